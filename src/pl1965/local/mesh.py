"""Which points are neighbours: those that Delaunay's triangulation joins."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, Points, join

_EQUALLY_NEAR = 0.3  # kilometres; a nearer neighbour weighs no more, so that a close pair does not tilt a plane


@dataclass(frozen=True, eq=False)
class Mesh:
    """Every edge both ways, from `one` to `other`. A point's edges come together, the shortest first."""

    places: Points
    members: Ints  # of the places, those that are joined
    one: Ints
    other: Ints

    @classmethod
    def of(cls, places: Points, members: Ints) -> "Mesh":
        import shapely

        offsets = places[members] - places[members[:1]]
        edges = shapely.delaunay_triangles(
            shapely.multipoints(np.column_stack([offsets.imag, offsets.real, members])), only_edges=True
        )
        pairs = shapely.get_coordinates(edges, include_z=True)[:, 2].astype(np.int64).reshape(-1, 2)
        one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.lexsort((np.abs(places[one] - places[other]), one))
        return cls(places, members, one[order], other[order])

    def among(self, kept: Bools) -> "Mesh":
        return self if kept[self.members].all() else Mesh.of(self.places, self.members[kept[self.members]])

    @property
    def lengths(self) -> Floats:
        return np.abs(self.places[self.one] - self.places[self.other])

    def differences(self, values: Points) -> Floats:
        return np.abs(values[self.one] - values[self.other])

    def nearest(self, count: int) -> Ints:
        """[point, neighbour], with −1 where a point has fewer."""
        rank = np.arange(len(self.one)) - np.searchsorted(self.one, self.one)
        table = np.full((len(self.places), count), -1)
        table[self.one[rank < count], rank[rank < count]] = self.other[rank < count]
        return table

    def off_plane(self, values: Points) -> tuple[Floats, Floats]:
        """How far each value is from a plane through its neighbours', and how many times noise is magnified in that."""
        count, offsets = len(values), (self.places[self.other] - self.places[self.one]) / 1000
        basis = np.stack([np.ones(len(offsets)), offsets.real, offsets.imag])
        weighted = basis / np.maximum(np.abs(offsets), _EQUALLY_NEAR) ** 2
        normal = np.array([[np.bincount(self.one, row * column, count) for row in weighted] for column in basis]).T
        shares = (np.linalg.inv(normal + 1e-9 * np.eye(3))[self.one, 0] * weighted.T).sum(axis=1)
        parts = shares * (values[self.other] - values[self.one])
        sizes = np.hypot(np.bincount(self.one, parts.real, count), np.bincount(self.one, parts.imag, count))
        return sizes, np.sqrt(1 + np.bincount(self.one, shares**2, count))

    def off_median(self, values: Points, count: int) -> Floats:
        """How far each member's value is from the median of its own and its nearest neighbours'."""
        padded = np.append(values, complex(np.nan, np.nan))
        around = np.column_stack([padded[self.nearest(count)], values])[self.members]
        medians = join(np.nanmedian(around.imag, axis=1), np.nanmedian(around.real, axis=1))
        sizes = np.zeros(len(values))
        sizes[self.members] = np.abs(values[self.members] - medians)
        return sizes
