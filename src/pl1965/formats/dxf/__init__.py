"""AutoCAD's DXF, as text."""

from ..format import Format
from .dataset import Dxf

DXF = Format("dxf", (".dxf",), Dxf, rewritten=True, checks_itself=True, names_crs=False)
