"""FlatGeobuf."""

from ..format import Format
from ..gdal import drivers
from .dataset import FlatGeobuf

FGB = Format("fgb", (".fgb",), FlatGeobuf, drivers.FGB)
