"""The Delaunay triangulation of control points. Two points are neighbours if one of its edges joins them."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints, Points, join

NO_NEIGHBOUR = -1

_METRES_IN_KILOMETRE = 1000
_EQUALLY_NEAR = 0.3  # kilometres. A nearer neighbour weighs no more, so that a close pair does not tilt a plane
_RIDGE = 1e-9  # makes the equations solvable for a point whose neighbours do not fix a plane


@dataclass(frozen=True, eq=False)
class Mesh:
    """The edges between neighbours, with ways to compare a value at each point with the values at its neighbours.

    Every edge is listed in both directions. They are sorted by the point that they start from, and then by length.
    """

    places: Points
    members: Ints  # the places that are triangulated. The others have no edges
    edge_starts: Ints
    edge_ends: Ints

    @classmethod
    def of(cls, places: Points, members: Ints) -> "Mesh":
        import shapely

        # Each point carries its index through the triangulation as its z.
        offsets = places[members] - places[members[:1]]
        points = shapely.multipoints(np.column_stack([offsets.imag, offsets.real, members]))
        edges = shapely.delaunay_triangles(points, only_edges=True)
        pairs = shapely.get_coordinates(edges, include_z=True)[:, 2].astype(np.int64).reshape(-1, 2)
        starts, ends = np.concatenate([pairs, pairs[:, ::-1]]).T
        order = np.lexsort((np.abs(places[starts] - places[ends]), starts))
        return cls(places, members, starts[order], ends[order])

    def among(self, kept: Bools) -> "Mesh":
        """Triangulate those of the members that are kept."""
        return self if kept[self.members].all() else Mesh.of(self.places, self.members[kept[self.members]])

    @property
    def forward(self) -> Bools:
        """A mask that picks one of the two directions of every edge."""
        return self.edge_starts < self.edge_ends

    @property
    def lengths(self) -> Floats:
        return self.differences(self.places)

    def changes(self, values: Points) -> Points:
        """Return, for each edge, the value at its start less the value at its end."""
        return values[self.edge_starts] - values[self.edge_ends]

    def differences(self, values: Points) -> Floats:
        """Return, for each edge, how far apart the values at its two ends are."""
        return np.abs(self.changes(values))

    def nearest(self, count: int) -> Ints:
        """Return each point's nearest neighbours, as [point, rank], padded with NO_NEIGHBOUR."""
        first_edge_of_start = np.searchsorted(self.edge_starts, self.edge_starts)
        rank = np.arange(len(self.edge_starts)) - first_edge_of_start
        wanted = rank < count
        neighbours = np.full((len(self.places), count), NO_NEIGHBOUR)
        neighbours[self.edge_starts[wanted], rank[wanted]] = self.edge_ends[wanted]
        return neighbours

    def off_median(self, values: Points, count: int) -> Floats:
        """Return how far each member's value is from the median of itself and its nearest neighbours' values."""
        padded = np.append(values, complex(np.nan, np.nan))  # as an index, NO_NEIGHBOUR picks this NaN
        compared = np.column_stack([padded[self.nearest(count)], values])[self.members]
        medians = join(np.nanmedian(compared.imag, axis=1), np.nanmedian(compared.real, axis=1))
        sizes = np.zeros(len(values))
        sizes[self.members] = np.abs(values[self.members] - medians)
        return sizes

    def off_plane(self, values: Points) -> tuple[Floats, Floats]:
        """Return how far each value is from a plane through its neighbours' values, and the noise gain of that.

        The gain says how many times the distance magnifies the values' own noise. It is large where the plane is
        extrapolated, at the rim of the network.
        """
        shares = self._shares_in_plane()
        parts = shares * (values[self.edge_ends] - values[self.edge_starts])
        sizes = np.hypot(self._sum_by_point(parts.real), self._sum_by_point(parts.imag))
        return sizes, np.sqrt(1 + self._sum_by_point(shares**2))

    def _shares_in_plane(self) -> Floats:
        """Return, for each edge, the share that the value at its end has in the plane's height at its start.

        Each point has its own plane, fitted to its neighbours by least squares with the weights 1/d². The point is the
        origin, so the height there is the first coefficient, which the first row of the inverse normal matrix gives.
        """
        offsets = (self.places[self.edge_ends] - self.places[self.edge_starts]) / _METRES_IN_KILOMETRE
        basis = np.stack([np.ones(len(offsets)), offsets.real, offsets.imag])
        weighted = basis / np.maximum(np.abs(offsets), _EQUALLY_NEAR) ** 2
        normal = np.array([[self._sum_by_point(row * column) for row in weighted] for column in basis]).T
        first_rows = np.linalg.inv(normal + _RIDGE * np.eye(3))[self.edge_starts, 0]
        return (first_rows * weighted.T).sum(axis=1)

    def _sum_by_point(self, by_edge: Floats) -> Floats:
        return np.asarray(np.bincount(self.edge_starts, by_edge, len(self.places)))
