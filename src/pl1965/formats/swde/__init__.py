"""SWDE, the cadastre's exchange format of 2001."""

from ..format import Format
from .dataset import Swde

SWDE = Format("swde", (".swde", ".swd"), Swde, patched=True)
