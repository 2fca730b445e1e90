"""One side of a comparison, and how to walk two sides in step."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Box, Floats, Ints
from ....formats.gdal.fields import LayerField
from ..geometry.shapes import Blobs

Column = Sequence[object]  # plain Python values. Dates and times are text

_HANDFUL = 400_000  # bytes of geometry. Comparing them takes some ten times as much


class Rows(NamedTuple):
    ids: Ints
    geometries: Blobs
    columns: list[Column]
    boxes: Floats | None = None  # by which a GIS would find each: west, south, east, north, or NaN

    @property
    def handful(self) -> int:
        """How many of the first to work on at once."""
        sizes = np.cumsum(self.geometries.ends - self.geometries.starts)
        return len(sizes) if sizes[-1] < 1.5 * _HANDFUL else max(1, int(np.searchsorted(sizes, _HANDFUL)))

    def part(self, rows: slice) -> "Rows":
        boxes = None if self.boxes is None else self.boxes[rows]
        return Rows(self.ids[rows], self.geometries.part(rows), [column[rows] for column in self.columns], boxes)


@dataclass
class Table:
    fields: list[LayerField]
    batches: Iterator[Rows]
    extent: Box | None = None  # as the file declares it
    untyped: Callable[[str], bool] = lambda _: False  # whether a field's values defy its declared type


class InStep:
    """Equally long batches of two tables. Afterwards `counts` has all their rows."""

    def __init__(self, old: Table, new: Table) -> None:
        self._sides, self.counts = (old.batches, new.batches), [0, 0]

    def __iter__(self) -> Iterator[tuple[Rows, Rows]]:
        old, new = self._next(0), self._next(1)
        while old and new:
            size = min(old.handful, new.handful)
            yield old.part(slice(size)), new.part(slice(size))
            old = old.part(slice(size, None)) if size < len(old.ids) else self._next(0)
            new = new.part(slice(size, None)) if size < len(new.ids) else self._next(1)
        while self._next(0) or self._next(1):
            pass

    def _next(self, side: int) -> Rows | None:
        rows = next(self._sides[side], None)
        self.counts[side] += len(rows.ids) if rows else 0
        return rows
