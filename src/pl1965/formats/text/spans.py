"""Spans of a buffer, and lists of short texts, held as arrays so that kernels can work on many at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes, Ints

Spans = tuple[Ints, Ints]  # starts and ends: span k is buffer[starts[k]:ends[k]]


class Texts(NamedTuple):
    """A list of texts. Text k is data[bounds[k]:bounds[k + 1]]."""

    data: Bytes
    bounds: Ints

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "Texts":
        bounds = np.cumsum([0, *map(len, texts)], dtype=np.int64)
        return cls(np.frombuffer(bytearray().join(texts), np.uint8), bounds)

    @classmethod
    def repeated(cls, text: bytes, count: int) -> "Texts":
        return cls(np.frombuffer(bytearray(text * count), np.uint8), len(text) * np.arange(count + 1))

    @classmethod
    def joined(cls, *parts: "Texts") -> "Texts":
        """One list after another."""
        lengths = np.concatenate([[0], *(part.lengths for part in parts)])
        return cls(np.concatenate([part.data for part in parts]), np.cumsum(lengths, dtype=np.int64))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.bounds)


def safe_spans(buffer: Bytes, starts: ArrayLike, ends: ArrayLike) -> Spans:
    """Spans that are known to lie in the buffer. A kernel checks no bounds, so it must be given no others."""
    starts, ends = np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)
    if starts.shape != ends.shape or not ((starts >= 0) & (starts <= ends) & (ends <= len(buffer))).all():
        raise ValueError("spans outside the buffer")
    return starts, ends


def read_only(buffer: Bytes) -> Bytes:
    """A read-only view. numba would compile a kernel once for writable arrays, and again for the others."""
    view = np.ascontiguousarray(buffer).view()
    view.flags.writeable = False
    return view
