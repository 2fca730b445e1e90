"""Writing the copy of a drawing, with new positions, angles and sizes, and every other byte kept."""

from .drawing import rewrite

__all__ = ["rewrite"]
