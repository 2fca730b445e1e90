"""MapInfo TAB."""

from ..format import Format
from .dataset import MapInfo
from .driver import DRIVER

TAB = Format("tab", (".tab",), MapInfo, DRIVER, step=0.001, companions=(".dat", ".map", ".id", ".ind"))
