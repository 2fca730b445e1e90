"""The check of a converted GML file. It reads both files as trees, and shares no scanning with the rewrite."""

from .comparison import check

__all__ = ["check"]
