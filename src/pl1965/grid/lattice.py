"""Where a grid's nodes are, and which of its cells can be written."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arrays import Bools, Box, Floats, Points, join
from ..geodesy.systems import METRES_IN_A_DEGREE
from .field import Field
from .ntv2 import RECORD, Subgrid, bilinear

_FINEST = 1 / 64 / 3600  # degrees: every node's place is then exact in seconds
_NODES_AT_ONCE = 500_000
_MOST_BANDS = 300


@dataclass(frozen=True)
class Lattice:
    spacing: float  # metres, nearly the same both ways
    corner: complex
    step: complex
    rows: int
    columns: int

    @classmethod
    def over(cls, extent: Box, spacing: float) -> "Lattice":
        degrees = spacing / METRES_IN_A_DEGREE
        wanted = degrees, degrees / math.cos(math.radians(extent.centre.real))
        up, across = (max(1, round(step / _FINEST)) * _FINEST for step in wanted)
        south, west = math.floor(extent.south / up) * up, math.floor(extent.west / across) * across
        rows, columns = math.ceil((extent.north - south) / up) + 1, math.ceil((extent.east - west) / across) + 1
        return cls(spacing, complex(south, west), complex(up, across), rows, columns)

    @property
    def bytes(self) -> int:
        return RECORD * self.rows * self.columns

    def would_give(self, field: Field, places: Points) -> Points:
        """The shifts that the grid would give, from just the nodes around these places."""
        offsets = places - self.corner
        (row, up), (column, across) = (
            np.divmod(offsets.real / self.step.real, 1),
            np.divmod(offsets.imag / self.step.imag, 1),
        )
        corners = [field.shift_at(self._node(row + i, column + j)) for i in (0, 1) for j in (0, 1)]
        return bilinear(corners, up, across)

    def subgrids(self, field: Field, worst: float | None = None) -> list[Subgrid]:
        """NTv2 has no mark for a missing value, so the file is cut to the shape of what the model accepts.

        Every program then takes a refused point for one outside the grid. With `worst`, in metres, the cells
        that could miss by more are cut away too.
        """
        shifts = np.empty((self.rows, self.columns), dtype=np.complex64)
        at_once = max(1, _NODES_AT_ONCE // self.columns)
        for first in range(0, self.rows, at_once):
            nodes = self._node(np.arange(first, min(first + at_once, self.rows))[:, None], np.arange(self.columns))
            shifts[first : first + at_once] = 3600 * field.shift_at(nodes.ravel()).reshape(nodes.shape)
        sound = np.isfinite(shifts) if worst is None else self._bends(shifts) <= worst
        return [
            Subgrid(complex(self._node(rows.start, columns.start)), self.step, shifts[rows, columns])
            for rows, columns in _rectangles(sound)
        ]

    def _bends(self, shifts: np.ndarray) -> Floats:
        """At each node, in metres: linear interpolation misses by an eighth of the second difference."""
        per_second = self.spacing / 3600
        metres = join(shifts.imag * per_second / self.step.imag, shifts.real * per_second / self.step.real)
        up, across = (np.abs(np.diff(metres, 2, axis)) for axis in (0, 1))
        return (np.pad(up, ((1, 1), (0, 0)), "edge") + np.pad(across, ((0, 0), (1, 1)), "edge")) / 8

    def _node(self, row: np.ndarray | int, column: np.ndarray | int) -> Points:
        return self.corner + join(column * self.step.imag, row * self.step.real)


def _rectangles(sound: Bools) -> Iterator[tuple[slice, slice]]:
    """Rectangles of sound nodes that share edges, and do not overlap."""
    height = math.ceil(len(sound) / _MOST_BANDS)

    def runs(first: int) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(sound[first : first + height + 1].all(axis=0), prepend=False, append=False))
        return [(start, stop) for start, stop in edges.reshape(-1, 2).tolist() if stop - start > 1]

    for found, bands in groupby(range(0, len(sound) - 1, height), runs):
        firsts = list(bands)
        for start, stop in found:
            yield slice(firsts[0], firsts[-1] + height + 1), slice(start, stop)
