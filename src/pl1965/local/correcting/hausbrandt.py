"""Hausbrandt's correction: the weighted mean Σpᵢvᵢ / Σpᵢ of values at control points, with pᵢ = 1/dᵢ².

A held boundary adds its vertices to the sum, each with the weight W/d² that `Hold` defines. If its edges are held too,
there is one more term, for the nearest point of the line. The value of that term belongs to the point at which the
mean is wanted: it is the shift that would put that point where the boundary wants it. Callers pass it as `own`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points, join, split
from ...compute.jit import kernel
from ...compute.threads import in_blocks
from ..inputs.boundary import Boundary
from .cells import TINY, Cells

_TERMS_IN_BLOCK = 500_000  # of the formula's sum, which bounds its memory
_POINTS_IN_BLOCK = 512
_FEW_TERMS = 100_000_000  # up to here, summing term by term is quicker than building a quadtree


class _Quadtrees(NamedTuple):
    """The sources of the sum, in two trees, so that past Dmax the result is plain Hausbrandt's to the last bit."""

    everywhere: Cells  # the control points, and a boundary of fixed weight
    fading: Cells | None  # a boundary whose weight ends at Dmax


@dataclass(frozen=True, eq=False)
class Hausbrandt:
    """The weighted mean of one set of values, to be taken at any point."""

    control: Points
    boundary: Boundary | None
    values: Points  # at `places`

    @staticmethod
    def places(control: Points, boundary: Boundary | None) -> Points:
        """Return the places that have a value: the control points, then the boundary's vertices."""
        return np.concatenate([control, boundary.vertices]) if boundary else control

    def formula(self, points: Points, own: Points) -> Points:
        """Take the mean term by term, in plain numpy. This defines the result that `compute` must match."""
        places = self.places(self.control, self.boundary)
        result = np.empty_like(points)

        def sum_block(block: slice) -> None:
            distances = np.abs(points[block, None] - places)
            weights = 1 / (distances**2 + TINY)
            edge_weights = np.zeros(len(weights))
            if self.boundary:
                hold, vertices = self.boundary.hold, slice(len(self.control), None)
                weights[:, vertices] *= hold.strength(distances[:, vertices])
                if hold.edges:
                    to_line = self.boundary.direct_distance(points[block])
                    edge_weights = hold.strength(to_line) / (to_line**2 + TINY)
            total = (weights * self.values).sum(axis=1) + edge_weights * own[block]
            result[block] = total / (weights.sum(axis=1) + edge_weights)

        in_blocks(sum_block, len(points), max(1, _TERMS_IN_BLOCK // len(places)))
        return result

    def compute(self, easting: Floats, northing: Floats, own_easting: Floats, own_northing: Floats) -> None:
        """Overwrite the two `own` arrays with the mean, using quadtrees that are built once and kept."""
        self._mean(self._quadtrees, easting, northing, own_easting, own_northing, skip_own=False)

    def __call__(self, points: Points, own: Points, *, skip_own: bool = False) -> Points:
        """Return the mean at points that are asked about once, and keep nothing.

        With `skip_own`, the result at a control point is the mean of all the other values.
        """
        trees = self._build(direct=len(points) * len(self.values) <= _FEW_TERMS)
        (easting, northing), (own_easting, own_northing) = split(points), split(own)

        def sum_block(block: slice) -> None:
            self._mean(trees, easting[block], northing[block], own_easting[block], own_northing[block], skip_own)

        in_blocks(sum_block, len(points), _POINTS_IN_BLOCK)
        return join(own_easting, own_northing)

    def prepare(self) -> None:
        """Build what `compute` needs, before several threads ask for it at once."""
        _ = self._quadtrees
        if self.boundary:
            _ = self.boundary.search

    @cached_property
    def _quadtrees(self) -> _Quadtrees:
        return self._build(direct=False)

    def _build(self, *, direct: bool) -> _Quadtrees:
        places = self.places(self.control, self.boundary)
        control, vertices = slice(len(self.control)), slice(len(self.control), None)
        weights = np.ones(len(places))
        if self.boundary:
            hold = self.boundary.hold
            weights[vertices] = hold.weight
            if hold.dmax < np.inf:
                fading = Cells.build(
                    places[vertices], self.values[vertices], weights[vertices], hold.dmax, direct=direct
                )
                everywhere = Cells.build(self.control, self.values[control], weights[control], direct=direct)
                return _Quadtrees(everywhere, fading)
        return _Quadtrees(Cells.build(places, self.values, weights, direct=direct), None)

    def _mean(
        self,
        trees: _Quadtrees,
        easting: Floats,
        northing: Floats,
        own_easting: Floats,
        own_northing: Floats,
        skip_own: bool,
    ) -> None:
        order, leaves = trees.everywhere.sort(easting, northing)
        easting, northing = easting[order], northing[order]
        sums = trees.everywhere.sums(easting, northing, leaves, skip_own=skip_own)
        edge_weight, dmax, to_line = 0.0, np.inf, np.empty(0)
        if self.boundary and (trees.fading or self.boundary.hold.edges):
            hold = self.boundary.hold
            edge_weight, dmax = hold.weight if hold.edges else 0.0, hold.dmax
            to_line = self.boundary.search.distance(easting, northing, dmax)
        if trees.fading:
            in_reach = np.flatnonzero(to_line < dmax)
            fading_order, leaves = trees.fading.sort(easting[in_reach], northing[in_reach])
            in_reach = in_reach[fading_order]
            boundary_sums = trees.fading.sums(easting[in_reach], northing[in_reach], leaves)
            for total, part in zip(sums, boundary_sums, strict=True):
                total[in_reach] += part
        _divide(*sums, to_line, edge_weight, dmax, order, own_easting, own_northing)


@kernel
def _divide(
    weights: Floats,
    sum_x: Floats,
    sum_y: Floats,
    to_line: Floats,
    edge_weight: float,
    dmax: float,
    order: Ints,
    own_easting: Floats,
    own_northing: Floats,
) -> None:
    """Add the edge's term to the sorted sums, and write their ratio over `own`, which is in the points' own order."""
    fading = 1 / dmax
    for rank in range(len(order)):
        on_edge = 0.0
        if edge_weight and to_line[rank] < dmax:
            on_edge = edge_weight * (1 - to_line[rank] * fading) / (to_line[rank] * to_line[rank] + TINY)
        point, share = order[rank], 1 / (weights[rank] + on_edge)
        own_northing[point] = (sum_x[rank] + on_edge * own_northing[point]) * share
        own_easting[point] = (sum_y[rank] + on_edge * own_easting[point]) * share
