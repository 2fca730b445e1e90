"""Control points too near to each other, or to the boundary, for what they ask of Hausbrandt's correction.

Between two places d apart whose corrections differ by Δ, the mean's steepest slope is 2Δ/d. Lengths change by that
much if Δ lies along the line between them, and by half as much if across it. At 1 the map can fold.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Points
from ..messages import Message
from .boundary import Boundary
from .mesh import Mesh

SUSPECT_STRAIN = 0.01
FOLDING_STRAIN = 0.5  # other points add to a pair's slope, so this leaves room

_NEAR_BOUNDARY = 5.0  # metres


class Crowded(NamedTuple):
    point: int
    strain: float
    cause: Message


def close_pairs(mesh: Mesh, misfit: Points, doubt: Floats, ids: tuple[str, ...], limit: float) -> Iterator[Crowded]:
    """Of each pair that strains the map past the limit, the point that is more in doubt."""
    lengths, differences = mesh.lengths, mesh.differences(misfit)
    strains = _strain(misfit[mesh.one] - misfit[mesh.other], mesh.places[mesh.one] - mesh.places[mesh.other])
    named: set[int] = set()
    edges = np.flatnonzero((strains > limit) & (mesh.one < mesh.other))
    for edge in edges[np.argsort(-strains[edges], kind="stable")]:
        pair = int(mesh.one[edge]), int(mesh.other[edge])
        if named.isdisjoint(pair):
            better, worse = sorted(pair, key=lambda index: doubt[index])
            named.add(worse)
            values = {"other": ids[better], "distance": lengths[edge], "size": differences[edge]}
            if strains[edge] > FOLDING_STRAIN:
                yield Crowded(worse, strains[edge], Message("fit.pair_folds", **values))
            else:
                yield Crowded(worse, strains[edge], Message("fit.pair_strains", **values, percent=100 * strains[edge]))


def near_boundary(boundary: Boundary, places: Points, misfit: Points, used: Bools) -> Iterator[Crowded]:
    """The boundary wants no correction at all, so a point pulls against it with its whole misfit."""
    steeper = max(1.0, 0.33 / np.sqrt(boundary.hold.weight))  # a light boundary gives way until the last moment
    candidates = np.flatnonzero(used)
    pulls = np.abs(misfit[candidates])
    reach = max(_NEAR_BOUNDARY, min(2 * steeper * pulls.max(initial=0) / SUSPECT_STRAIN, boundary.hold.dmax))
    distances = boundary.distance(places[candidates], 2 * reach)
    strains = steeper * _strain(misfit[candidates], distances * boundary.away(places[candidates], 2 * reach))
    for k in np.flatnonzero((distances < _NEAR_BOUNDARY) | ((strains > SUSPECT_STRAIN) & (distances < reach))):
        if strains[k] > FOLDING_STRAIN:
            cause = Message("fit.boundary_folds", distance=distances[k], size=pulls[k])
        else:
            cause = Message("fit.boundary_strains", distance=distances[k], percent=100 * strains[k])
        yield Crowded(int(candidates[k]), strains[k], cause)


def _strain(difference: Points, between: Points) -> Floats:
    distance = np.abs(between)
    return (np.abs(difference) + np.abs((difference * between.conj()).real) / distance) / distance
