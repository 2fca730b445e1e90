"""FlatGeobuf, which is read and written through GDAL.

A file has a header, an optional spatial index, and then the features. Each feature begins with its own size.
"""

from ..format import Format
from .dataset import FlatGeobuf
from .driver import DRIVER

FGB = Format("fgb", (".fgb",), FlatGeobuf, DRIVER)
