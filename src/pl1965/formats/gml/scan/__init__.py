"""Finding where the elements, features and numbers are in the bytes of a GML file.

`cutting` makes chunks of whole features, each with its table of `elements`. `positions` then finds a chunk's vertices,
and `values` reads its fields. All of them work on arrays, with the compiled loops of `kernels` underneath.
"""

from .cutting import Chunk, chunks

__all__ = ["Chunk", "chunks"]
