"""Writing the copy of a GML file, with new coordinates, envelopes, angles and srsNames, and every other byte kept."""

from .rewriter import rewrite

__all__ = ["rewrite"]
