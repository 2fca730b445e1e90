"""GML."""

from ..format import Format
from ..gdal import drivers
from .dataset import Gml

GML = Format(
    "gml",
    (".gml",),
    Gml,
    drivers.GML,
    rewritten=True,
    checks_itself=True,
    disguises=(".xml",),
    companions=(".xsd", ".gfs"),
)
