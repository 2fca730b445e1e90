"""Point lists in Excel workbooks."""

from ..format import Format
from .dataset import Workbook

XLSX = Format("xlsx", (".xlsx",), Workbook, rewritten=True, checks_itself=True, names_crs=False, step=0.001)
