"""Collocation's surface as a model keeps it: shifts at the nodes of a square grid, and cubic convolution between them.

Here x is the northing and y the easting. Nodes are numbered row by row, from south to north, and each row runs from
west to east.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Box, Floats, Ints, Points, join
from ...compute.jit import inlined, kernel
from ...messages import Message

UNIT = 1e-5  # metres. Shifts are whole numbers of these, so that a model file holds them exactly
STENCIL = 4  # nodes along each side of the square that one shift is interpolated from

_MARGIN = 0.1  # of the network's size, by which the grid reaches past it on each side


@dataclass(frozen=True)
class Covariance:
    """The covariance of the surface at two places that are d apart.

    With r = d/length, it is exp(−r) in the exponential family, and (1 + r)·exp(−r) in Matérn's smoother one.
    """

    family: str  # "exponential" or "matern"
    length: float
    noise: float  # a point's own variance, as a fraction of the surface's

    @property
    def name(self) -> Message:
        code = "fit.matern_covariance" if self.family == "matern" else "fit.exponential_covariance"
        return Message(code, length=self.length, noise=self.noise)


@dataclass(frozen=True)
class SurfaceGrid:
    """Where a surface's nodes are. The outermost ring of nodes serves only to interpolate the cells inside it."""

    origin: complex  # the south-western node
    spacing: float
    shape: tuple[int, int]  # the numbers of rows and of columns

    @classmethod
    def over(cls, places: Points, cells: int) -> "SurfaceGrid":
        """Lay a grid over some places and a margin around them, with this many cells along its longer side."""
        box = Box.around(places)
        size = box.longer_side
        box, spacing = box.grown(_MARGIN * size), (1 + 2 * _MARGIN) * size / cells
        rows, columns = (round(side / spacing) + STENCIL - 1 for side in (box.north - box.south, box.east - box.west))
        return cls(complex(box.south - spacing, box.west - spacing), spacing, (rows, columns))

    @property
    def node_count(self) -> int:
        return self.shape[0] * self.shape[1]

    def node(self, numbers: Ints) -> Points:
        row, column = np.divmod(numbers, self.shape[1])
        return self.origin + self.spacing * join(column, row)

    def locate(self, points: Points) -> tuple[Ints, Floats, Floats]:
        """Return the first node of each point's stencil, and how far across its cell the point is, along x and y.

        A point past the grid is treated as the nearest point of the grid's edge.
        """
        (rows, columns), offsets = self.shape, points - self.origin
        x = np.fmin(np.fmax(offsets.real * (1 / self.spacing), 1.0), rows - 2.0)
        y = np.fmin(np.fmax(offsets.imag * (1 / self.spacing), 1.0), columns - 2.0)
        row, column = np.minimum(x.astype(np.int64), rows - 3), np.minimum(y.astype(np.int64), columns - 3)
        return (row - 1) * columns + column - 1, x - row, y - column

    def nodes_under(self, points: Points) -> Ints:
        """Return the numbers of all the nodes that the shifts at some points depend on."""
        first_nodes, _, _ = self.locate(points)
        stencil = (np.arange(STENCIL)[:, None] * self.shape[1] + np.arange(STENCIL)).ravel()
        return np.unique(np.unique(first_nodes)[:, None] + stencil)


@dataclass(frozen=True, eq=False)
class Surface:
    """A smooth field of shifts, which is added to the result of a Helmert fit."""

    covariance: Covariance
    grid: SurfaceGrid
    units: Ints  # the shifts, in multiples of UNIT: [node, x or y]

    @property
    def spacing(self) -> float:
        return self.grid.spacing

    @cached_property
    def _shifts(self) -> Floats:
        return np.ascontiguousarray(self.units * UNIT)

    def formula(self, points: Points) -> Points:
        """Return the shift at each point, in plain numpy."""
        first_nodes, across_x, across_y = self.grid.locate(points)
        shifts, column_weights = self._shifts.view(complex).ravel(), _cubic_weights(across_y)
        total = np.zeros(points.shape, dtype=complex)
        for row, row_weight in enumerate(_cubic_weights(across_x)):
            first_in_row = first_nodes + row * self.grid.shape[1]
            along_row = sum(weight * shifts[column:].take(first_in_row) for column, weight in enumerate(column_weights))
            total += row_weight * along_row
        return total

    def compute(self, easting: Floats, northing: Floats, new_easting: Floats, new_northing: Floats) -> None:
        """Add the shift at each point to its new coordinates, with compiled code."""
        origin, scale, (rows, columns) = self.grid.origin, 1 / self.grid.spacing, self.grid.shape
        _add_shifts(easting, northing, origin, scale, rows, columns, self._shifts, new_easting, new_northing)


def _cubic_weights(t: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the weights of four nodes in a line, for a point that is t of the way from the second to the third.

    This is Keys's cubic convolution (Catmull and Rom's spline). It passes through the nodes, and has no kinks.
    """
    return (
        ((1 - 0.5 * t) * t - 0.5) * t,
        (1.5 * t - 2.5) * t * t + 1,
        ((2 - 1.5 * t) * t + 0.5) * t,
        0.5 * (t - 1) * t * t,
    )


_compiled_weights = inlined(_cubic_weights)


@kernel
def _add_shifts(
    easting: Floats,
    northing: Floats,
    origin: complex,
    scale: float,
    rows: int,
    columns: int,
    shifts: Floats,
    new_easting: Floats,
    new_northing: Floats,
) -> None:
    for point in range(len(easting)):
        x, y = (northing[point] - origin.real) * scale, (easting[point] - origin.imag) * scale
        x = min(x, rows - 2.0) if x > 1.0 else 1.0  # written so that NaN too stays on the grid
        y = min(y, columns - 2.0) if y > 1.0 else 1.0
        row, column = min(int(x), rows - 3), min(int(y), columns - 3)
        row_weights = _compiled_weights(x - row)  # type: ignore[arg-type]
        a, b, c, d = _compiled_weights(y - column)  # type: ignore[arg-type]
        shift_x = shift_y = 0.0
        for stencil_row in range(STENCIL):
            # The indices are unsigned, so that numba does not test each for being negative.
            first = np.uint64((row - 1 + stencil_row) * columns + column - 1)
            second, third, fourth = first + np.uint64(1), first + np.uint64(2), first + np.uint64(3)
            x_part = a * shifts[first, 0] + b * shifts[second, 0] + (c * shifts[third, 0] + d * shifts[fourth, 0])
            y_part = a * shifts[first, 1] + b * shifts[second, 1] + (c * shifts[third, 1] + d * shifts[fourth, 1])
            shift_x += row_weights[stencil_row] * x_part
            shift_y += row_weights[stencil_row] * y_part
        new_northing[point] += shift_x
        new_easting[point] += shift_y
