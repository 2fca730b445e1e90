"""Writing the copy of a MIF and its .mid, with new coordinates, angles and CoordSys, and every other byte kept."""

from .rewriter import rewrite

__all__ = ["rewrite"]
