"""Hausbrandt's weighted mean, Σpᵢvᵢ / Σpᵢ with pᵢ = 1/dᵢ², over control points and a boundary.

A boundary vertex weighs W/d². Holding edges adds one more term, for the nearest point of the line,
whose value belongs to the point asked about: it is passed as `own`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, join, split
from ..compute.jit import kernel
from ..compute.threads import in_blocks
from .boundary import Boundary
from .cells import TINY, Cells

_PAIRS_AT_ONCE = 500_000
_FEW_PAIRS = 100_000_000  # up to here, summing directly is quicker than building cells


@dataclass(frozen=True, eq=False)
class Hausbrandt:
    control: Points
    boundary: Boundary | None
    values: Points  # at `places`

    @staticmethod
    def places(control: Points, boundary: Boundary | None) -> Points:
        return np.concatenate([control, boundary.vertices]) if boundary else control

    def formula(self, points: Points, own: Points) -> Points:
        """The direct sum."""
        places = self.places(self.control, self.boundary)
        result = np.empty_like(points)

        def work(block: slice) -> None:
            distance = np.abs(points[block, None] - places)
            p = 1 / (distance**2 + TINY)
            on_edge = np.zeros(len(p))
            if self.boundary:
                hold, vertices = self.boundary.hold, slice(len(self.control), None)
                p[:, vertices] *= hold.strength(distance[:, vertices])
                if hold.edges:
                    to_line = self.boundary.direct_distance(points[block])
                    on_edge = hold.strength(to_line) / (to_line**2 + TINY)
            total = (p * self.values).sum(axis=1) + on_edge * own[block]
            result[block] = total / (p.sum(axis=1) + on_edge)

        in_blocks(work, len(points), max(1, _PAIRS_AT_ONCE // len(places)))
        return result

    def compute(self, easting: Floats, northing: Floats, own_easting: Floats, own_northing: Floats) -> None:
        """Overwrite `own` with the mean."""
        self._mean(self.cells, easting, northing, own_easting, own_northing, skip_own=False)

    def __call__(self, points: Points, own: Points, *, skip_own: bool = False) -> Points:
        """For use once. `skip_own` gives, at a control point, the mean of all the others."""
        cells = self._build(direct=len(points) * len(self.values) <= _FEW_PAIRS)
        arrays = (*split(points), *split(own))
        in_blocks(lambda block: self._mean(cells, *(a[block] for a in arrays), skip_own=skip_own), len(points), 512)
        return join(*arrays[2:])

    def prepare(self) -> None:
        _ = self.cells
        if self.boundary:
            _ = self.boundary.search

    @cached_property
    def cells(self) -> tuple[Cells, Cells | None]:
        return self._build(direct=False)

    def _build(self, *, direct: bool) -> tuple[Cells, Cells | None]:
        """Cells for the points that count everywhere, and for a boundary that fades out.

        They are kept apart so that, past Dmax, the result is plain Hausbrandt's to the last bit.
        """
        count, places = len(self.control), self.places(self.control, self.boundary)
        weights = np.ones(len(places))
        if self.boundary:
            hold, weights[count:] = self.boundary.hold, self.boundary.hold.weight
            if hold.dmax < np.inf:
                fading = Cells.build(places[count:], self.values[count:], weights[count:], hold.dmax, direct=direct)
                return Cells.build(self.control, self.values[:count], weights[:count], direct=direct), fading
        return Cells.build(places, self.values, weights, direct=direct), None

    def _mean(self, cells: tuple[Cells, Cells | None], *arrays: Floats, skip_own: bool) -> None:
        (everywhere, fading), (easting, northing, own_easting, own_northing) = cells, arrays
        order, leaves = everywhere.sort(easting, northing)
        easting, northing = easting[order], northing[order]
        sums = everywhere.sums(easting, northing, leaves, skip_own=skip_own)
        edge_weight, dmax, to_line = 0.0, np.inf, np.empty(0)
        if self.boundary and (fading or self.boundary.hold.edges):
            edge_weight, dmax = self.boundary.hold.weight * self.boundary.hold.edges, self.boundary.hold.dmax
            to_line = self.boundary.search.distance(easting, northing, dmax)
        if fading:
            band = np.flatnonzero(to_line < dmax)
            within, leaves = fading.sort(easting[band], northing[band])
            band = band[within]
            for total, part in zip(sums, fading.sums(easting[band], northing[band], leaves), strict=True):
                total[band] += part
        _divide(*sums, to_line, edge_weight, dmax, order, own_easting, own_northing)


@kernel
def _divide(
    weights: Floats,
    sum_x: Floats,
    sum_y: Floats,
    to_line: Floats,
    weight: float,
    dmax: float,
    order: np.ndarray,
    own_easting: Floats,
    own_northing: Floats,
) -> None:
    """Add the line's term to the sums, and put their ratio back in the points' own order."""
    fading = 1 / dmax
    for k in range(len(order)):
        on_edge = 0.0
        if weight and to_line[k] < dmax:
            on_edge = weight * (1 - to_line[k] * fading) / (to_line[k] * to_line[k] + TINY)
        i, share = order[k], 1 / (weights[k] + on_edge)
        own_northing[i] = (sum_x[k] + on_edge * own_northing[i]) * share
        own_easting[i] = (sum_y[k] + on_edge * own_easting[i]) * share
