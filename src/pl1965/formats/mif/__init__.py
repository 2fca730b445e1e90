"""MapInfo MIF."""

from ..format import Format
from ..gdal import drivers
from .dataset import Mif

MIF = Format("mif", (".mif",), Mif, drivers.MIF, rewritten=True, checks_itself=True, companions=(".mid",))
