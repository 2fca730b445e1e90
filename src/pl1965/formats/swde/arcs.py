"""Arcs. A line `OAM,radius` or `OAD,radius` between two positions joins them by the smaller or the larger arc."""

import math
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, map_points
from ...messages import Message
from ..mover import Mover
from ..text.keywords import among, key
from ..text.lines import latest, shown
from .scan import EASTING, NORTHING, Chunk, chunks

_MOST_DECIMALS = 9

Reference = tuple[int, ...]  # to a point in another record: the keys of its type and id, or of its record's id
ArcEnd = complex | Reference  # a position is easting + i·northing


class RadiusArc(NamedTuple):
    line: int
    radius: float  # its sign tells on which side of the chord the arc lies
    decimals: int
    is_large: bool
    ends: tuple[ArcEnd, ArcEnd]


class ReferredPoints:
    """The points on which arcs end by reference. Few files have any, so they are sought only when first needed."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._points: dict[Reference, complex] | None = None

    def position_of(self, end: ArcEnd) -> complex:
        """NaN for a reference that leads nowhere."""
        if isinstance(end, complex):
            return end
        with self._lock:
            if self._points is None:
                self._points = self._find()
        return self._points.get(end, complex(math.nan))

    def _find(self) -> dict[Reference, complex]:
        arcs = (arc for chunk in chunks(self._path) for arc in _arcs_in(chunk))
        wanted = {end for arc in arcs for end in arc.ends if isinstance(end, tuple)}
        points: dict[Reference, complex] = {}
        for chunk in chunks(self._path):
            lines, northing, easting, _, is_label = chunk.positions
            of_point_record = ~is_label & (chunk.keywords[chunk.records[lines]] == key("RP"))
            records = chunk.records[lines[of_point_record]]
            types, ids, record_ids = (chunk.words(records, field).tolist() for field in (2, 3, 4))
            positions = map_points(easting, northing)[of_point_record].tolist()
            for position, point_type, point_id, record_id in zip(positions, types, ids, record_ids, strict=True):
                points |= dict.fromkeys(wanted & {(point_type, point_id), (record_id,)}, position)
        return points


def new_radii(chunk: Chunk, mover: Mover, referred: ReferredPoints, decimals: int) -> dict[int, bytes]:
    """The text of each arc's new radius, by its line. An arc with an end that cannot be moved has none.

    `decimals` are those to which the positions are written.
    """
    if not (arcs := list(_arcs_in(chunk))):
        return {}
    if mover.mirrors:
        raise chunk.error(arcs[0].line, Message("swde.mirrored_arc"))
    old_ends = np.array([[referred.position_of(end) for end in arc.ends] for arc in arcs])
    if (lacks_end := np.isnan(old_ends).any(axis=1)).any():
        raise chunk.error(arcs[lacks_end.argmax()].line, Message("swde.arc_without_end"))
    moved = map_points(*mover.way.move(old_ends.real.flatten(), old_ends.imag.flatten()))
    new_ends = moved.round(decimals).reshape(old_ends.shape)
    scales = mover.turn(old_ends.real[:, 0].copy(), old_ends.imag[:, 0].copy()).scale.tolist()
    old_halves, new_halves = ((np.abs(ends[:, 1] - ends[:, 0]) / 2).tolist() for ends in (old_ends, new_ends))
    return {
        arc.line: _new_radius(arc, old_half, new_half, scale, 10.0**-decimals)
        for arc, old_half, new_half, scale in zip(arcs, old_halves, new_halves, scales, strict=True)
        if arc.radius and math.isfinite(new_half)
    }


def _arcs_in(chunk: Chunk) -> Iterator[RadiusArc]:
    if not len(lines := chunk.lines_of("OAD", "OAM")):
        return
    # A path is a run of P lines. PZ closes it into a ring, and the other three keywords break it.
    steps = chunk.lines_of("P", "PZ", "GL", "GX", "K")
    keywords = chunk.keywords[steps]
    is_position = keywords == key("P")
    follows_position = np.append(False, is_position[:-1])
    path_starts = latest(is_position & ~follows_position)

    step_after = np.searchsorted(steps, lines)
    step_before = step_after - 1
    is_whole = (step_before >= 0) & (step_after < len(steps))
    is_whole[is_whole] = is_position[step_before[is_whole]] & among(keywords[step_after[is_whole]], "P", "PZ")
    radii, decimals = chunk.numbers(lines, 1)
    if (is_bad := ~is_whole | np.isnan(radii)).any():
        raise chunk.error(lines[is_bad][0], Message("swde.bad_arc", text=shown(chunk.text(lines[is_bad][0]))))

    # The last arc of a ring leads back to the ring's first position.
    end_steps = np.where(is_position[step_after], step_after, path_starts[step_before])
    ends = zip(_ends(chunk, steps[step_before]), _ends(chunk, steps[end_steps]), strict=True)
    is_large = chunk.keywords[lines] == key("OAD")
    yield from map(RadiusArc, lines.tolist(), radii.tolist(), decimals.tolist(), is_large, ends)


def _ends(chunk: Chunk, lines: Ints) -> Iterator[ArcEnd]:
    """What each line gives: `P,G` a position, `P,P` a point's type and id, and `P,K` a record's id."""
    positions = map_points(chunk.numbers(lines, EASTING)[0], chunk.numbers(lines, NORTHING)[0]).tolist()
    forms, firsts, seconds = (chunk.words(lines, field).tolist() for field in (1, 2, 3))
    for position, form, first, second in zip(positions, forms, firsts, seconds, strict=True):
        if form == key("G"):
            yield position
        else:
            yield (first, second) if form == key("P") else (first,)


def _new_radius(arc: RadiusArc, old_half: float, new_half: float, scale: float, step: float) -> bytes:
    """A radius of at least half the new chord, with as few more decimals as keep the arc's middle within a step.

    Near a half circle, a centimetre of radius moves the middle by decimetres, so the scaled radius may not do.
    """

    def rise(radius: float, half_chord: float) -> float:
        """How far the arc's middle is from its chord."""
        return radius + math.sqrt(max(radius**2 - half_chord**2, 0)) * (1 if arc.is_large else -1)

    old_radius = max(abs(arc.radius), old_half)
    wanted_rise = rise(old_radius, old_half) * scale
    scaled = old_radius * scale
    of_same_shape = old_radius * new_half / old_half if old_half else scaled
    of_exact_rise = (wanted_rise**2 + new_half**2) / (2 * wanted_rise) if wanted_rise else of_same_shape
    for decimals in range(min(arc.decimals, _MOST_DECIMALS), _MOST_DECIMALS + 1):
        least = math.ceil(new_half * 10**decimals - 1e-6) / 10**decimals
        for candidate in (scaled, of_exact_rise, of_same_shape):
            radius = max(round(candidate, decimals), least)
            if abs(rise(radius, new_half) - wanted_rise) <= step:
                return b"%.*f" % (decimals, math.copysign(radius, arc.radius))
    return b"%.*f" % (decimals, math.copysign(radius, arc.radius))
