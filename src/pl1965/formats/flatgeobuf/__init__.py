"""FlatGeobuf."""

from ..format import Format
from .dataset import FlatGeobuf
from .driver import DRIVER

FGB = Format("fgb", (".fgb",), FlatGeobuf, DRIVER)
