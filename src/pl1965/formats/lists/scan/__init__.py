"""Finding the points of a text list, a chunk of lines at a time."""

from .chunk import Chunk, PointLine, chunks
from .regular import RegularLines

__all__ = ["Chunk", "PointLine", "RegularLines", "chunks"]
