"""MapInfo MIF."""

from ..format import Format
from .dataset import Mif
from .driver import DRIVER

MIF = Format("mif", (".mif",), Mif, DRIVER, rewritten=True, checks_itself=True, companions=(".mid",))
