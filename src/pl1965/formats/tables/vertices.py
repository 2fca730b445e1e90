"""A table's rows as features, each with a vertex for every pair of coordinates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from .row import PointRow


class RowVertices(NamedTuple):
    """The arguments of `Mover.move`. A pair's first number is given as the northing, and the mover may swap them."""

    easting: Floats
    northing: Floats
    starts: Ints  # row k has the vertices starts[k]:starts[k + 1]
    row_numbers: Ints

    @classmethod
    def of(cls, rows: Sequence[PointRow]) -> "RowVertices":
        values = np.array([value for row in rows for value in row.values])
        starts = np.cumsum([0, *(len(row.pairs) for row in rows)], dtype=np.int64)
        row_numbers = np.array([row.number for row in rows], dtype=np.int64)
        return cls(values[1::2].copy(), values[::2].copy(), starts, row_numbers)

    @classmethod
    def of_array(cls, values: Floats, row_numbers: Ints) -> "RowVertices":
        """From rows that all have the same number of pairs."""
        pairs_in_a_row = values.shape[1] // 2
        starts = np.arange(len(row_numbers) + 1) * pairs_in_a_row
        return cls(values[:, 1::2].flatten(), values[:, ::2].flatten(), starts, row_numbers)

    @property
    def anchors(self) -> tuple[Floats, Floats]:
        """Each row's first vertex, at which its angles turn."""
        return self.easting[self.starts[:-1]], self.northing[self.starts[:-1]]
