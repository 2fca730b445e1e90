"""A layer as the check reads it, which is a table that comes in batches of rows, and how two are read side by side."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Box, Floats, Ints
from ....formats.gdal.fields import LayerField
from ..geometry.wkb_reader import WkbBlobs

ColumnValues = Sequence[object]  # plain Python values, with dates and times as text
IsUntyped = Callable[[str], bool]  # tells, by a field's name, whether some of its values are not of its declared type

_BYTES_AT_ONCE = 400_000  # of geometry. Comparing it takes about ten times as much memory
_MOST_BYTES_AT_ONCE = 1.5 * _BYTES_AT_ONCE  # a batch up to this size is not cut, so that no tiny one is left


class RowBatch(NamedTuple):
    """Some consecutive features of a layer."""

    ids: Ints
    geometries: WkbBlobs
    columns: list[ColumnValues]  # one for each field, or none if the attributes are not read
    boxes: Floats | None = None  # the stored box by which a GIS finds each feature: west, south, east, north, or NaN

    @property
    def rows_at_once(self) -> int:
        """How many of the first rows to compare at once."""
        bytes_so_far = np.cumsum(self.geometries.ends - self.geometries.starts)
        if bytes_so_far[-1] < _MOST_BYTES_AT_ONCE:
            return len(self.ids)
        return max(1, int(np.searchsorted(bytes_so_far, _BYTES_AT_ONCE)))

    def part(self, rows: slice) -> "RowBatch":
        boxes = None if self.boxes is None else self.boxes[rows]
        return RowBatch(self.ids[rows], self.geometries.part(rows), [column[rows] for column in self.columns], boxes)


@dataclass
class LayerTable:
    """A layer that is open for reading. Its batches can be read once."""

    fields: list[LayerField]
    batches: Iterator[RowBatch]
    extent: Box | None = None  # as the file declares it
    is_untyped: IsUntyped = lambda _: False


class BatchPairs:
    """The rows of two tables, cut into pairs of equally long batches.

    The pairs end with the shorter table. The longer one is still read to its end, so that both counts are complete.
    """

    def __init__(self, old: LayerTable, new: LayerTable) -> None:
        self._old_batches, self._new_batches = old.batches, new.batches
        self.old_count = self.new_count = 0

    def __iter__(self) -> Iterator[tuple[RowBatch, RowBatch]]:
        old, new = self._next_old(), self._next_new()
        while old and new:
            size = min(old.rows_at_once, new.rows_at_once)
            yield old.part(slice(size)), new.part(slice(size))
            old = old.part(slice(size, None)) if size < len(old.ids) else self._next_old()
            new = new.part(slice(size, None)) if size < len(new.ids) else self._next_new()
        while self._next_old() or self._next_new():
            pass

    def _next_old(self) -> RowBatch | None:
        if batch := next(self._old_batches, None):
            self.old_count += len(batch.ids)
        return batch

    def _next_new(self) -> RowBatch | None:
        if batch := next(self._new_batches, None):
            self.new_count += len(batch.ids)
        return batch
