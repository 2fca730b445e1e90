"""Control points that are too near to each other, or to the boundary, for what they ask of Hausbrandt's correction.

Between two places that are d apart, and whose corrections differ by Δ, the steepest slope of the mean is 2Δ/d. Lengths
change by that much if Δ lies along the line between the places, and by half as much if it lies across that line. This
relative change of length is the strain. At a strain of 1 the map can fold over.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Points
from ...messages import Message
from ..inputs.boundary import Boundary
from ..inputs.mesh import Mesh

SUSPECT_STRAIN = 0.01
FOLDING_STRAIN = 0.5  # other points add to a pair's slope, so this leaves room below 1

_NEAR_BOUNDARY = 5.0  # metres. A nearer point is named whatever its strain
# A boundary of small weight W gives way to a point until the last moment. The slope is then this/√W times as steep.
_STEEPENING = 0.33


class CrowdedPoint(NamedTuple):
    point: int
    strain: float
    cause: Message


def close_pairs(
    mesh: Mesh, offsets: Points, doubt: Floats, ids: tuple[str, ...], limit: float
) -> Iterator[CrowdedPoint]:
    """Of each pair of neighbours whose strain is over the limit, find the point that is more in doubt.

    The worst pairs come first, and a pair is passed over if one of its points has been found already.
    """
    lengths, differences = mesh.lengths, mesh.differences(offsets)
    strains = _strain(mesh.changes(offsets), mesh.changes(mesh.places))
    named: set[int] = set()
    strained = np.flatnonzero((strains > limit) & mesh.forward)
    for edge in strained[np.argsort(-strains[strained], kind="stable")]:
        pair = int(mesh.edge_starts[edge]), int(mesh.edge_ends[edge])
        if not named.isdisjoint(pair):
            continue
        better, worse = sorted(pair, key=lambda index: doubt[index])
        named.add(worse)
        values = {"other": ids[better], "distance": lengths[edge], "size": differences[edge]}
        if strains[edge] > FOLDING_STRAIN:
            cause = Message("fit.pair_folds", **values)
        else:
            cause = Message("fit.pair_strains", **values, percent=100 * strains[edge])
        yield CrowdedPoint(worse, strains[edge], cause)


def near_boundary(boundary: Boundary, places: Points, offsets: Points, used: Bools) -> Iterator[CrowdedPoint]:
    """Find the used points that strain the map between themselves and the boundary, or are very near to it.

    The boundary wants no correction at all, so a point pulls against it with its whole offset.
    """
    steepening = max(1.0, _STEEPENING / np.sqrt(boundary.hold.weight))
    candidates = np.flatnonzero(used)
    pulls = np.abs(offsets[candidates])
    harmless_from = 2 * steepening * pulls.max(initial=0) / SUSPECT_STRAIN  # the distance, for the strongest pull
    reach = max(_NEAR_BOUNDARY, min(harmless_from, boundary.hold.dmax))
    distances = boundary.distance(places[candidates], 2 * reach)
    from_boundary = distances * boundary.away(places[candidates], 2 * reach)
    strains = steepening * _strain(offsets[candidates], from_boundary)
    for rank in np.flatnonzero((distances < _NEAR_BOUNDARY) | ((strains > SUSPECT_STRAIN) & (distances < reach))):
        if strains[rank] > FOLDING_STRAIN:
            cause = Message("fit.boundary_folds", distance=distances[rank], size=pulls[rank])
        else:
            cause = Message("fit.boundary_strains", distance=distances[rank], percent=100 * strains[rank])
        yield CrowdedPoint(int(candidates[rank]), strains[rank], cause)


def _strain(difference: Points, separation: Points) -> Floats:
    distance = np.abs(separation)
    along_separation = np.abs((difference * separation.conj()).real) / distance
    return (np.abs(difference) + along_separation) / distance
