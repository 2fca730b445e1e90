"""MapInfo TAB."""

from ..format import Format
from ..gdal import drivers
from .dataset import MapInfo

TAB = Format("tab", (".tab",), MapInfo, drivers.TAB, step=0.001, companions=(".dat", ".map", ".id", ".ind"))
