"""GML."""

from ..format import Format
from ..gdal import drivers
from .dataset import Gml

GML = Format("gml", (".gml",), Gml, drivers.GML, patched=True, disguises=(".xml",), companions=(".xsd", ".gfs"))
