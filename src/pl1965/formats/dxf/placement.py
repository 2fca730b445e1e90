"""Where a block's content is drawn. In this package a point is x + iy as the file has it, so easting first."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from ..mover import Mover
from .roles import Roles


class Placement(NamedTuple):
    """p ↦ direct·p + mirror·p̄ + offset. The parts are complex numbers, or arrays of them."""

    direct: Any = 1 + 0j
    mirror: Any = 0j
    offset: Any = 0j

    @classmethod
    def of_inserts(cls, roles: Roles, records: Ints) -> "Placement":
        """For points measured from the block's base point."""
        chunk, flipped = roles.chunk, roles.flipped[records]
        across, up = chunk.value(41, records, 1), chunk.value(42, records, 1)
        half = np.exp(1j * np.radians(chunk.value(50, records))) / 2
        direct, mirror, offset = half * (across + up), half * (across - up), chunk.pairs(chunk.first(10, records))
        return cls(*np.where(flipped, -np.conj([mirror, direct, offset]), [direct, mirror, offset]))

    def __call__(self, points: Any) -> Any:
        return self.vector(points) + self.offset

    def vector(self, vectors: Any) -> Any:
        return self.direct * vectors + self.mirror * vectors.conjugate()

    def back(self, points: Any) -> Any:
        return self.vector_back(points - self.offset)

    def vector_back(self, vectors: Any) -> Any:
        determinant = abs(self.direct) ** 2 - abs(self.mirror) ** 2
        return (self.direct.conjugate() * vectors - self.mirror * vectors.conjugate()) / determinant

    def around(self, inner: "Placement") -> "Placement":
        return Placement(
            self.direct * inner.direct + self.mirror * inner.mirror.conjugate(),
            self.direct * inner.mirror + self.mirror * inner.direct.conjugate(),
            self(inner.offset),
        )

    def chosen(self, indices: Any) -> "Placement":
        return Placement(*(part[indices] for part in self))

    @property
    def scale(self) -> Any:
        """The larger, where there are two."""
        return abs(self.direct) + abs(self.mirror)

    @property
    def keeps_shapes(self) -> bool:
        return 1e-9 < self.scale < 1e9 and min(abs(self.direct), abs(self.mirror)) < 1e-12 * self.scale


def image(mover: Mover, points: Points) -> Points:
    """Where points would go, unrounded and uncounted. NaN for one that would be refused."""
    if not points.size:
        return points
    easting, northing = mover.way.move(points.real.flatten(), points.imag.flatten())
    return (easting + 1j * northing).reshape(points.shape)


def factor(mover: Mover, anchors: Points) -> Points:
    """What multiplies a vector at each anchor; under a mirror, its conjugate."""
    if not anchors.size:
        return anchors
    turn = mover.turn(anchors.real.copy(), anchors.imag.copy())
    return turn.scale * np.exp(1j * turn.angle)


def misses(mover: Mover, anchors: Points, factors: Points, points: Points) -> Floats:
    """How far from their true places points fall at most, when they are carried rigidly. Each anchor has a column."""
    arms = (points - anchors).conj() if mover.mirrors else points - anchors
    gaps = np.abs(image(mover, points) - image(mover, anchors) - factors * arms)
    return np.where(np.isnan(gaps), np.inf, gaps).max(axis=0)
