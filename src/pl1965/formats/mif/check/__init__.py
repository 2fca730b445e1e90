"""The check of a converted MIF. It reads both files in plain Python, and shares no scanning with the rewrite."""

from .comparison import MifFiles, check

__all__ = ["MifFiles", "check"]
