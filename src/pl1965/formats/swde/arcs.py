"""Arcs, which are given by a radius between two positions."""

import math
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...messages import Message
from ..mover import Mover
from ..text.lines import among, key, latest, shown
from .chunks import Chunk, read_chunks

_MOST_DECIMALS = 9

Reference = tuple[int, ...]  # the keys of a point's type and id, or of its record's id


class Arc(NamedTuple):
    line: int
    radius: float
    decimals: int
    large: bool
    ends: list[complex | Reference]  # as easting + i·northing


def arcs_in(chunk: Chunk) -> Iterator[Arc]:
    if not len(lines := chunk.of_kind("OAD", "OAM")):
        return
    # The last arc of a ring leads back to its first position.
    steps = chunk.of_kind("P", "PZ", "GL", "GX", "K")
    kinds = chunk.kinds[steps]
    is_point = kinds == key("P")
    ring_starts = latest(is_point & ~np.append(False, is_point[:-1]))
    after = np.searchsorted(steps, lines)
    whole = (after > 0) & (after < len(steps))
    whole[whole] = is_point[after[whole] - 1] & among(kinds[after[whole]], "P", "PZ")
    radii, decimals = chunk.numbers(lines, 1)
    if (bad := ~whole | np.isnan(radii)).any():
        raise chunk.error(lines[bad][0], Message("swde.bad_arc", text=shown(chunk.text(lines[bad][0]))))
    firsts, lasts = steps[after - 1], steps[np.where(is_point[after], after, ring_starts[after - 1])]
    ends = map(list, zip(_ends(chunk, firsts), _ends(chunk, lasts), strict=True))
    yield from map(Arc, lines.tolist(), radii.tolist(), decimals.tolist(), chunk.kinds[lines] == key("OAD"), ends)


def _ends(chunk: Chunk, lines: Ints) -> Iterator[complex | Reference]:
    points = chunk.numbers(lines, 3)[0] + 1j * chunk.numbers(lines, 2)[0]
    for point, way, *names in zip(points.tolist(), *(chunk.words(lines, n).tolist() for n in (1, 2, 3)), strict=True):
        yield point if way == key("G") else tuple(names if way == key("P") else names[:1])


class ReferredPoints:
    """The points that arcs end on by reference. Few files have any, so they are sought when first needed."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path, threading.Lock()
        self._points: dict[Reference, complex] | None = None

    def __call__(self, end: complex | Reference) -> complex:
        if isinstance(end, complex):
            return end
        with self._lock:
            if self._points is None:
                self._points = self._find()
        return self._points.get(end, complex(math.nan))

    def _find(self) -> dict[Reference, complex]:
        arcs = (arc for chunk in read_chunks(self._path) for arc in arcs_in(chunk))
        wanted = {end for arc in arcs for end in arc.ends if isinstance(end, tuple)}
        found: dict[Reference, complex] = {}
        for chunk in read_chunks(self._path):
            lines, northing, easting, _, is_label = chunk.positions
            own = ~is_label & (chunk.kinds[chunk.records[lines]] == key("RP"))
            names = (chunk.words(chunk.records[lines[own]], number).tolist() for number in (2, 3, 4))
            for point, kind, name, record in zip((easting + 1j * northing)[own].tolist(), *names, strict=True):
                found |= dict.fromkeys(wanted & {(kind, name), (record,)}, point)
        return found


def new_radii(chunk: Chunk, mover: Mover, referred: ReferredPoints, decimals: int) -> dict[int, bytes]:
    """By line. `decimals` are those of the positions. An arc with an end that stays has none."""
    if not (arcs := list(arcs_in(chunk))):
        return {}
    if mover.mirrors:
        raise chunk.error(arcs[0].line, Message("swde.mirrored_arc"))
    old = np.array([[referred(end) for end in arc.ends] for arc in arcs])
    if (lost := np.isnan(old).any(axis=1)).any():
        raise chunk.error(arcs[lost.argmax()].line, Message("swde.arc_without_end"))
    easting, northing = mover.way.move(old.real.flatten(), old.imag.flatten())
    new = (easting + 1j * northing).round(decimals).reshape(old.shape)
    scales = mover.turn(old.real[:, 0].copy(), old.imag[:, 0].copy()).scale
    halves = (np.abs(ends[:, 1] - ends[:, 0]).tolist() for ends in (old / 2, new / 2))
    return {
        arc.line: _radius(arc, old_half, new_half, scale, 10.0**-decimals)
        for arc, old_half, new_half, scale in zip(arcs, *halves, scales.tolist(), strict=True)
        if arc.radius and math.isfinite(new_half)
    }


def _radius(arc: Arc, old_half: float, new_half: float, scale: float, step: float) -> bytes:
    """At least half the chord, and with as few more decimals as keep the arc's middle within a step.

    Near a half circle, a centimetre of radius moves the middle by decimetres.
    """

    def rise(radius: float, half: float) -> float:
        return radius + math.sqrt(max(radius**2 - half**2, 0)) * (1 if arc.large else -1)

    radius = max(abs(arc.radius), old_half)
    wanted = rise(radius, old_half) * scale
    similar = radius * new_half / old_half if old_half else radius * scale
    exact = (wanted**2 + new_half**2) / (2 * wanted) if wanted else similar
    for decimals in range(min(arc.decimals, _MOST_DECIMALS), _MOST_DECIMALS + 1):
        least = math.ceil(new_half * 10**decimals - 1e-6) / 10**decimals
        for choice in (radius * scale, exact, similar):
            if abs(rise(new := max(round(choice, decimals), least), new_half) - wanted) <= step:
                return b"%.*f" % (decimals, math.copysign(new, arc.radius))
    return b"%.*f" % (decimals, math.copysign(new, arc.radius))
