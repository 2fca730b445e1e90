"""The check of a converted SWDE file. It reads both files line by line, and shares no code with the rewrite."""

from .comparison import check

__all__ = ["check"]
