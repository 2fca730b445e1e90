"""The list of edits, through which every text format writes. A byte that no edit covers is copied as it is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes, Floats, Ints
from ...compute.jit import inlined, kernel
from .decimals import render
from .spans import Texts, read_only, safe_spans


class Edits:
    """Replacements for spans of one chunk. They are gathered in any order, and then applied all at once.

    Spans must not overlap. An empty span inserts its text, and several at one place keep the order they were added in.
    """

    def __init__(self, data: bytes | Bytes) -> None:
        self._buffer = np.frombuffer(data, np.uint8)
        self._starts = [np.empty(0, dtype=np.int64)]
        self._ends = [np.empty(0, dtype=np.int64)]
        self._texts = [Texts.of([])]

    def replace(self, starts: ArrayLike, ends: ArrayLike, texts: Texts | Sequence[bytes]) -> None:
        """Put each text in place of its span."""
        self._starts.append(np.asarray(starts, dtype=np.int64))
        self._ends.append(np.asarray(ends, dtype=np.int64))
        self._texts.append(texts if isinstance(texts, Texts) else Texts.of(texts))

    def numbers(self, starts: Ints, ends: Ints, values: Floats, decimals: ArrayLike, comma: ArrayLike = False) -> None:
        """Put each value in place of its span. `decimals` and `comma` are one for all values, or arrays."""
        self.replace(starts, ends, render(values, decimals, comma=comma))

    def applied(self) -> memoryview:
        """The chunk's bytes with all the edits made."""
        starts, ends = safe_spans(self._buffer, np.concatenate(self._starts), np.concatenate(self._ends))
        texts = Texts.joined(*self._texts)
        # Sorting by the middle puts an insertion after the span that ends there, and before the one that starts there.
        order = np.argsort(starts + ends, kind="stable")
        if len(texts.lengths) != len(starts) or (starts[order][1:] < ends[order][:-1]).any():
            raise ValueError("overlapping spans")
        growth = len(texts.data) - int((ends - starts).sum())
        result = np.empty(len(self._buffer) + growth, dtype=np.uint8)
        _splice(read_only(self._buffer), starts, ends, order, read_only(texts.data), texts.bounds, result)
        return result.data

    def shifted(self, offsets: Ints) -> Ints:
        """Where these offsets into the chunk are, once the edits have been applied. None may lie inside a span."""
        starts, ends = np.concatenate(self._starts), np.concatenate(self._ends)
        growths = np.concatenate([texts.lengths for texts in self._texts]) - (ends - starts)
        order = np.argsort(ends, kind="stable")
        edits_before = np.searchsorted(ends[order], offsets, "right")
        return offsets + np.append(0, np.cumsum(growths[order]))[edits_before]


@kernel
def _splice(buffer: Bytes, starts: Ints, ends: Ints, order: Ints, texts: Bytes, bounds: Ints, result: Bytes) -> None:
    read, written = 0, 0
    for edit in order:
        written = _copy(buffer, read, starts[edit], result, written)
        written = _copy(texts, bounds[edit], bounds[edit + 1], result, written)
        read = ends[edit]
    _copy(buffer, read, len(buffer), result, written)


@inlined
def _copy(source: Bytes, start: int, end: int, result: Bytes, written: int) -> int:
    """Append source[start:end] to the bytes already written, and return their new count."""
    for byte in range(end - start):
        # Unsigned indices spare the test for negative ones, so that this loop becomes a block copy.
        result[np.uint64(written + byte)] = source[np.uint64(start + byte)]
    return written + end - start
