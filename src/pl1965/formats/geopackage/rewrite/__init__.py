"""Writing a copy of a GeoPackage with its layers moved, and with all that depends on their coordinates renewed."""

from .database import rewrite

__all__ = ["rewrite"]
