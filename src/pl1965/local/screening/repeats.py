"""Control points that are listed more than once, by id or by place."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Ints, Points, median_point
from ...messages import Message
from ..inputs.control import SAME_PLACE, ControlPoints
from .findings import PointFinding, PointVerdict

_IDENTICAL = 0.0005  # metres. Targets that are nearer to each other than this are the same
_UNDER_SAME_PLACE = 0.99 * SAME_PLACE  # shapely's "dwithin" includes its limit


def repeated_ids(points: ControlPoints, candidates: Ints) -> Iterator[PointFinding]:
    """Find the points whose id an earlier point at another place has too."""
    first_with_id: dict[str, int] = {}
    for index in candidates.tolist():
        first = first_with_id.setdefault(points.ids[index], index)
        if first != index and abs(points.source[index] - points.source[first]) >= SAME_PLACE:
            yield PointFinding(index, Message("fit.duplicate_id"), PointVerdict.REMARK)


def repeated_places(points: ControlPoints, places: Points, candidates: Ints, offsets: Points) -> Iterator[PointFinding]:
    """Of the points at one place, find all but the one whose offset is the most typical of the network.

    Such a point is a mere repeat if its target is the same, and otherwise a gross error.
    """
    if not len(candidates):
        return
    atypicality = np.abs(offsets[candidates] - median_point(offsets[candidates]))
    best_first = candidates[np.argsort(atypicality, kind="stable")]
    kept_instead = best_first[_first_at_same_place(places[best_first])]
    for index, kept in zip(best_first.tolist(), kept_instead.tolist(), strict=True):
        if index == kept:
            continue
        gap = abs(points.target[index] - points.target[kept])
        if min(gap, abs(offsets[index] - offsets[kept])) < _IDENTICAL:
            yield PointFinding(index, Message("fit.repeats", other=points.ids[kept]), PointVerdict.REPEAT)
        else:
            yield PointFinding(index, Message("fit.same_place", other=points.ids[kept], size=gap), PointVerdict.GROSS)


def _first_at_same_place(places: Points) -> Ints:
    """Return, for each place, the index of the first that counts as the same place, which may be itself."""
    import shapely

    # Exact repeats are merged first, because the search would list every pair of them.
    _, first_of_distinct, distinct_of_place = np.unique(places, return_index=True, return_inverse=True)
    distinct = shapely.points(places[first_of_distinct].imag, places[first_of_distinct].real)
    queried, nearby = shapely.STRtree(distinct).query(distinct, "dwithin", _UNDER_SAME_PLACE)
    first_nearby = first_of_distinct.copy()
    np.minimum.at(first_nearby, queried, first_of_distinct[nearby])
    return first_nearby[distinct_of_place]
