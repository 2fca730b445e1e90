"""Where a grid's nodes are, and which of its cells can be written."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arrays import Bools, Box, Floats, Points, join
from ..geodesy.systems import METRES_IN_A_DEGREE
from .field import ShiftField
from .ntv2 import RECORD_BYTES, SECONDS_IN_A_DEGREE, Subgrid, bilinear

# With steps of whole 64ths of a second, every node's place is exact in the file.
_STEP_UNIT = 1 / 64 / SECONDS_IN_A_DEGREE
_NODES_AT_ONCE = 500_000
_MOST_BANDS = 300  # of rows, into which the grid is cut: each becomes one subgrid or a few


@dataclass(frozen=True)
class Lattice:
    """A grid's nodes, which are evenly spaced in latitude and longitude. Rows run from south to north."""

    spacing: float  # metres, nearly the same both ways
    corner: complex  # the south-western node
    step: complex  # to the next row + i·to the next column, in degrees
    rows: int
    columns: int

    @classmethod
    def over(cls, extent: Box, spacing: float) -> "Lattice":
        """The lattice that covers an extent in degrees, with nodes about `spacing` metres apart."""
        degrees = spacing / METRES_IN_A_DEGREE
        wanted = degrees, degrees / math.cos(math.radians(extent.centre.real))
        up, across = (max(1, round(step / _STEP_UNIT)) * _STEP_UNIT for step in wanted)
        south, west = math.floor(extent.south / up) * up, math.floor(extent.west / across) * across
        rows, columns = math.ceil((extent.north - south) / up) + 1, math.ceil((extent.east - west) / across) + 1
        return cls(spacing, complex(south, west), complex(up, across), rows, columns)

    @property
    def bytes(self) -> int:
        return RECORD_BYTES * self.rows * self.columns

    def would_give(self, field: ShiftField, places: Points) -> Points:
        """The shifts that a grid on this lattice would give at some places, computed from only the nearest nodes."""
        offsets = places - self.corner
        row, up = np.divmod(offsets.real / self.step.real, 1)
        column, across = np.divmod(offsets.imag / self.step.imag, 1)
        corners = [field.shift_at(self._node(row + i, column + j)) for i in (0, 1) for j in (0, 1)]
        return bilinear(corners, up, across)

    def subgrids(self, field: ShiftField, largest_miss: float | None = None) -> list[Subgrid]:
        """Compute the shift at every node, and cut the result to the shape of what the model accepts.

        NTv2 has no mark for a missing value, so this is how every program comes to refuse what the model refuses. With
        `largest_miss`, in metres, the cells that could miss by more are cut away too.
        """
        shifts = np.empty((self.rows, self.columns), dtype=np.complex64)
        rows_at_once = max(1, _NODES_AT_ONCE // self.columns)
        for first in range(0, self.rows, rows_at_once):
            row_numbers = np.arange(first, min(first + rows_at_once, self.rows))
            nodes = self._node(row_numbers[:, None], np.arange(self.columns))
            shifts[first : first + rows_at_once] = SECONDS_IN_A_DEGREE * field.shift_at(nodes.ravel()).reshape(
                nodes.shape
            )
        usable = np.isfinite(shifts) if largest_miss is None else self._interpolation_misses(shifts) <= largest_miss
        return [
            Subgrid(complex(self._node(rows.start, columns.start)), self.step, shifts[rows, columns])
            for rows, columns in _rectangles(usable)
        ]

    def _interpolation_misses(self, shifts: np.ndarray) -> Floats:
        """How far linear interpolation can miss at each node, in metres: an eighth of the second difference."""
        per_second = self.spacing / SECONDS_IN_A_DEGREE
        metres = join(shifts.imag * per_second / self.step.imag, shifts.real * per_second / self.step.real)
        up, across = (np.abs(np.diff(metres, 2, axis)) for axis in (0, 1))
        return (np.pad(up, ((1, 1), (0, 0)), "edge") + np.pad(across, ((0, 0), (1, 1)), "edge")) / 8

    def _node(self, row: np.ndarray | int, column: np.ndarray | int) -> Points:
        return self.corner + join(column * self.step.imag, row * self.step.real)


def _rectangles(usable: Bools) -> Iterator[tuple[slice, slice]]:
    """Cover the usable nodes with rectangles of rows and columns, which share their edges and do not overlap.

    The rows are cut into bands, and neighbouring bands with the same usable columns are joined.
    """
    band_height = math.ceil(len(usable) / _MOST_BANDS)

    def usable_columns(first_row: int) -> list[tuple[int, int]]:
        """The start and the stop of each run of two or more columns that are usable all through a band."""
        all_through = usable[first_row : first_row + band_height + 1].all(axis=0)
        changes = np.flatnonzero(np.diff(all_through, prepend=False, append=False))
        return [(start, stop) for start, stop in changes.reshape(-1, 2).tolist() if stop - start > 1]

    for runs, bands in groupby(range(0, len(usable) - 1, band_height), usable_columns):
        first_rows = list(bands)
        for start, stop in runs:
            yield slice(first_rows[0], first_rows[-1] + band_height + 1), slice(start, stop)
