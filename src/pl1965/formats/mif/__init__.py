"""MIF, the text format of MapInfo. The .mif has a header and the objects, and the .mid has a row for each object.

CoordSys Earth Projection 31, 1001, "m", ...    a clause of the header
Columns 1
  numer Char(10)                                a column of the .mid
Data                                            the end of the header
Pline 2                                         an object, here a line of two vertices
3832000.00 5584000.00                           a vertex, easting first
3832010.00 5584000.00
    Pen (1,2,0)                                 a clause with the object's style
"""

from ..format import Format
from .dataset import Mif
from .driver import DRIVER

MIF = Format("mif", (".mif",), Mif, DRIVER, rewritten=True, checks_itself=True, companions=(".mid",))
