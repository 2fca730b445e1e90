"""SWDE, the exchange format of the cadastre, as annex 4 to the regulation of 2001 defines it.

A file is made of lines. Each line has a keyword and then fields, parted by commas:

    RP,,G5PZG,17,1,11;            a record opens: RP is a point, RL a line, RO an area
    P,G,5584000.00,3832000.00,;   a position, northing first
    D,G5OZR,D,12/3                an attribute
    XC,1234567890;                the record closes, here with a checksum
"""

from ..format import Format
from .dataset import Swde

SWDE = Format(
    "swde",
    (".swde", ".swd"),
    Swde,
    rewritten=True,
    checks_itself=True,
    names_crs=False,  # its header may name the system, and need not
    disguises=(".txt", ".egb", ".dat", ".asc", ""),
)
