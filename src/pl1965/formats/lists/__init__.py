"""Point lists (wykazy współrzędnych)."""

from ..format import Format
from .dataset import PointList

_SUFFIXES = (".txt", ".csv", ".tsv", ".xyz", ".pkt", ".wsp", ".asc", ".lst", ".dat")

LIST = Format("list", _SUFFIXES, PointList, rewritten=True, checks_itself=True, names_crs=False, step=0.001)
