"""Collocation's surface as a model keeps it: shifts on a square grid, and cubic convolution between the nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Box, Floats, Ints, Points, join
from ..compute.jit import inlined, kernel
from ..messages import Message

UNIT = 1e-5  # metres; nodes are whole numbers of these, so that a model file holds them exactly

_MARGIN = 0.1  # of the network's size, on each side


@dataclass(frozen=True)
class Covariance:
    """Between two points d apart, with r = d/length: exp(−r), or (1 + r)·exp(−r) in Matérn's smoother family."""

    family: str  # "exponential" or "matern"
    length: float
    noise: float  # a point's own variance, as a part of the surface's

    @property
    def name(self) -> Message:
        code = "fit.matern_covariance" if self.family == "matern" else "fit.exponential_covariance"
        return Message(code, length=self.length, noise=self.noise)


@dataclass(frozen=True)
class Grid:
    origin: complex
    spacing: float
    shape: tuple[int, int]  # nodes along x and along y

    @classmethod
    def over(cls, places: Points, cells: int) -> "Grid":
        box = Box.around(places)
        size = max(box.north - box.south, box.east - box.west)
        box, spacing = box.grown(_MARGIN * size), (1 + 2 * _MARGIN) * size / cells
        along_x, along_y = (round(side / spacing) + 3 for side in (box.north - box.south, box.east - box.west))
        return cls(complex(box.south - spacing, box.west - spacing), spacing, (along_x, along_y))

    def node(self, numbers: Ints) -> Points:
        along_x, along_y = np.divmod(numbers, self.shape[1])
        return self.origin + self.spacing * join(along_y, along_x)

    def cell(self, points: Points) -> tuple[Ints, Floats, Floats]:
        """The first of each point's 4 × 4 nodes, and how far it is across its cell. Past the grid, the edge's."""
        offsets = points - self.origin
        x = np.fmin(np.fmax(offsets.real * (1 / self.spacing), 1.0), self.shape[0] - 2.0)
        y = np.fmin(np.fmax(offsets.imag * (1 / self.spacing), 1.0), self.shape[1] - 2.0)
        i, j = np.minimum(x.astype(np.int64), self.shape[0] - 3), np.minimum(y.astype(np.int64), self.shape[1] - 3)
        return (i - 1) * self.shape[1] + j - 1, x - i, y - j

    def nodes_under(self, points: Points) -> Ints:
        square = (np.arange(4)[:, None] * self.shape[1] + np.arange(4)).ravel()
        return np.unique(np.unique(self.cell(points)[0])[:, None] + square)


@dataclass(frozen=True, eq=False)
class Surface:
    covariance: Covariance
    grid: Grid
    units: Ints  # [node, x or y]

    @property
    def spacing(self) -> float:
        return self.grid.spacing

    @cached_property
    def _shifts(self) -> Floats:
        return np.ascontiguousarray(self.units * UNIT)

    def formula(self, points: Points) -> Points:
        """The shift at each point."""
        first, across_x, across_y = self.grid.cell(points)
        shifts, along_y = self._shifts.view(complex).ravel(), _weights(across_y)
        total = np.zeros(points.shape, dtype=complex)
        for i, weight in enumerate(_weights(across_x)):
            row = first + i * self.grid.shape[1]
            total += weight * sum(along_y[j] * shifts[j:].take(row) for j in range(4))
        return total

    def compute(self, easting: Floats, northing: Floats, new_easting: Floats, new_northing: Floats) -> None:
        """Add the shift at each point to its new coordinates."""
        grid = self.grid
        _add(easting, northing, grid.origin, 1 / grid.spacing, *grid.shape, self._shifts, new_easting, new_northing)


def _weights(t: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Keys's cubic convolution (Catmull and Rom's spline): it passes through the nodes, with no kink."""
    return (
        ((1 - 0.5 * t) * t - 0.5) * t,
        (1.5 * t - 2.5) * t * t + 1,
        ((2 - 1.5 * t) * t + 0.5) * t,
        0.5 * (t - 1) * t * t,
    )


_compiled_weights = inlined(_weights)


@kernel
def _add(
    easting: Floats,
    northing: Floats,
    origin: complex,
    scale: float,
    along_x: int,
    along_y: int,
    shifts: Floats,
    new_easting: Floats,
    new_northing: Floats,
) -> None:
    for k in range(len(easting)):
        x, y = (northing[k] - origin.real) * scale, (easting[k] - origin.imag) * scale
        x = min(x, along_x - 2.0) if x > 1.0 else 1.0  # NaN too must stay on the grid
        y = min(y, along_y - 2.0) if y > 1.0 else 1.0
        i, j = min(int(x), along_x - 3), min(int(y), along_y - 3)
        by_row, (a, b, c, d) = _compiled_weights(x - i), _compiled_weights(y - j)  # type: ignore[arg-type]
        shift_x = shift_y = 0.0
        for row in range(4):
            # Unsigned, so that no index is tested for being negative.
            first = np.uint64((i - 1 + row) * along_y + j - 1)
            second, third, fourth = first + np.uint64(1), first + np.uint64(2), first + np.uint64(3)
            x_part = a * shifts[first, 0] + b * shifts[second, 0] + (c * shifts[third, 0] + d * shifts[fourth, 0])
            y_part = a * shifts[first, 1] + b * shifts[second, 1] + (c * shifts[third, 1] + d * shifts[fourth, 1])
            shift_x += by_row[row] * x_part
            shift_y += by_row[row] * y_part
        new_northing[k] += shift_x
        new_easting[k] += shift_y
