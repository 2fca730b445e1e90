"""SWDE, the cadastre's exchange format: annex 4 to the regulation of 2001."""

from ..format import Format
from .dataset import Swde

# Its header may name the system, and need not.
SWDE = Format(
    "swde", (".swde", ".swd"), Swde, patched=True, names_crs=False, disguises=(".txt", ".egb", ".dat", ".asc", "")
)
