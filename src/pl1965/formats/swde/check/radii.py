"""The check of the arcs' radii. An arc is right if its rise, from the chord to its middle, has scaled with the grid."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ....arrays import MapPoints, split_map_points
from ....messages import Message
from ...witness import Witness
from .records import End, SwdeRecord, WrittenArc

_RISE_TOLERANCE = 1.1  # steps of the positions' last digit
_RADIUS_ROUNDING = 1e-6  # metres by which a radius may fall short of half its chord


def check_radii(
    arcs: Sequence[tuple[WrittenArc, WrittenArc]],
    records: Iterable[tuple[SwdeRecord, SwdeRecord]],
    step: float,
    witness: Witness,
) -> None:
    """`arcs` and `records` pair the source's with the output's. The records are read only if an arc refers to one."""
    arcs = [(old, new) for old, new in arcs if len(old.ends) == len(new.ends) == 2]
    referred = _referred_points({end for old, _ in arcs for end in old.ends if not isinstance(end, complex)}, records)
    located = []
    for old, new in arcs:
        ends = [referred.get(old_end, (old_end, new_end)) for old_end, new_end in zip(old.ends, new.ends, strict=True)]
        if all(isinstance(point, complex) for pair in ends for point in pair):
            old_ends, new_ends = np.array(ends).T
            located.append((old, new, old_ends, new_ends))
    if not located:
        return
    anchors = MapPoints(np.array([old_ends[0] for _, _, old_ends, _ in located]))
    for (old, new, old_ends, new_ends), scale in zip(
        located, witness.turn(*split_map_points(anchors)).scale, strict=True
    ):
        if not _is_right(old, new, old_ends, new_ends, scale, step):
            witness.fault(Message("swde.radius_differs"), [old.line])


def _referred_points(
    wanted: set[End], records: Iterable[tuple[SwdeRecord, SwdeRecord]]
) -> dict[End, tuple[complex, complex]]:
    """The old and the new position of each point that is wanted."""
    points: dict[End, tuple[complex, complex]] = {}
    for old, new in records if wanted else ():
        if old and new and old.points and new.points:
            points |= dict.fromkeys(wanted.intersection(old.names), (old.points[0], new.points[0]))
    return points


def _is_right(
    old: WrittenArc, new: WrittenArc, old_ends: MapPoints, new_ends: MapPoints, scale: float, step: float
) -> bool:
    if np.any(old_ends == new_ends) or not old.radius:  # an end has stayed, or it is a straight line
        return old.radius == new.radius
    old_half, new_half = abs(old_ends[1] - old_ends[0]) / 2, abs(new_ends[1] - new_ends[0]) / 2
    on_same_side = old.radius * new.radius > 0
    spans_chord = abs(new.radius) >= new_half - _RADIUS_ROUNDING
    rise_miss = abs(_rise(new, new_half) - scale * _rise(old, old_half))
    return bool(on_same_side and spans_chord and rise_miss <= _RISE_TOLERANCE * step)


def _rise(arc: WrittenArc, half_chord: float) -> float:
    radius = max(abs(arc.radius), half_chord)
    centre_to_chord = radius * math.cos(math.asin(half_chord / radius))
    return radius + centre_to_chord if arc.is_large else radius - centre_to_chord
