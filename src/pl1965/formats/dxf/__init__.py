"""AutoCAD's DXF, as text."""

from ..format import Format
from .dataset import Dxf

DXF = Format("dxf", (".dxf",), Dxf, patched=True, names_crs=False)
