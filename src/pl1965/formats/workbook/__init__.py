"""Point lists in Excel workbooks (.xlsx), which are zips of XML parts as ECMA-376 defines them.

Only the XML of the converted cells is replaced, so styles, charts and everything else stay as they are.
"""

from ..format import Format
from .dataset import Workbook

XLSX = Format("xlsx", (".xlsx",), Workbook, rewritten=True, checks_itself=True, names_crs=False, step=0.001)
