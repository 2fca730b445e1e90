"""Point lists in Excel workbooks."""

from ..format import Format
from .dataset import Workbook

XLSX = Format("xlsx", (".xlsx",), Workbook, patched=True, names_crs=False, step=0.001)
