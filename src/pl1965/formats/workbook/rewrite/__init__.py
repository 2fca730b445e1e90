"""Writing the copy of a workbook, in which only the XML of some cells is replaced."""

from .archive import rewrite

__all__ = ["rewrite"]
