"""Point lists (wykazy współrzędnych): text files with a row for each point, as people type and export them.

    Wykaz punktów                          a title
    nr    X            Y            opis   a header
    0017  5584000.12   3832000.50   słup   a point

There is no standard, so the encoding, the delimiter and the columns are all worked out from the first lines.
"""

from ..format import Format
from .dataset import PointList

_SUFFIXES = (".txt", ".csv", ".tsv", ".xyz", ".pkt", ".wsp", ".asc", ".lst", ".dat")

LIST = Format("list", _SUFFIXES, PointList, rewritten=True, checks_itself=True, names_crs=False, step=0.001)
