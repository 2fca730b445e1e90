"""The check of a converted workbook."""

from .comparison import check

__all__ = ["check"]
