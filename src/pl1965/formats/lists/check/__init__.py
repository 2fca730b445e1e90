"""The check of a converted point list."""

from .comparison import check

__all__ = ["check"]
