"""Finding where the objects and numbers are in the bytes of a MIF.

Line breaks mean nothing after the header, so the text is first split into `tokens`. The `grammar` then gives each token
its role, and `cutting` makes chunks of whole objects.
"""

from .cutting import Chunk, chunks

__all__ = ["Chunk", "chunks"]
