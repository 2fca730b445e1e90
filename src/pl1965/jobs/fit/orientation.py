"""Which systems a list of points joins, and in which order its columns stand: those under which the chain fits it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ...arrays import Bools, Points
from ...errors import Error
from ...geodesy.chain import chain
from ...geodesy.systems import LOCAL, SYSTEM_1992, ZONES_1965, ZONES_2000, System
from ...layers.identify import MOST, Reading
from ...local.control import ControlPoints
from ...local.screening import FAR_FROM_CHAIN
from ...messages import Message

_CATALOGUES = (*ZONES_2000.values(), SYSTEM_1992)
_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Oriented:
    points: ControlPoints  # with the targets as they were listed
    ends: tuple[System, ...]  # the system of each target

    @property
    def sources(self) -> list[System]:
        """The commonest first, as in `catalogues`."""
        return [system for system, _ in Counter(self.points.systems).most_common()]

    @property
    def catalogues(self) -> list[System]:
        return [system for system, _ in Counter(self.ends).most_common()]

    def with_targets_in(self, target: System) -> ControlPoints:
        """A target that cannot be brought there is left as it is, for the screening to name."""
        targets = self.points.target.copy()
        for system in self.catalogues:
            if system is not target:
                moved = chain(system, target, "none", 0.0).formula(self.points.target)
                chosen = np.array([end is system for end in self.ends]) & np.isfinite(moved)
                targets[chosen] = moved[chosen]
        return replace(self.points, target=targets)


def orient(points: ControlPoints, source: System | None, target: System | None, least: int = 2) -> Oriented | None:
    """A second pair of systems counts if `least` points are in it: one alone is likelier a slip."""
    sources = [source] if source and not source.is_1965 else list(ZONES_1965.values())
    targets = list(dict.fromkeys([target, *_CATALOGUES] if target else _CATALOGUES))
    if not (best := _commonest(points, sources, targets)):
        return None
    turned, start, end = best
    starts, ends = np.full(len(points.ids), start), np.full(len(points.ids), end)
    unmatched = np.flatnonzero(~_matches(start, end, turned.source, turned.target))
    for first, second in product(sources, targets):
        old, new = turned.source[unmatched], turned.target[unmatched]
        if (first.valid.contains(old) & second.valid.contains(new)).any():
            found = _matches(first, second, old, new)
            if found.sum() >= least:
                starts[unmatched[found]], ends[unmatched[found]] = first, second
                unmatched = unmatched[~found]
    if len(unmatched) >= MOST * len(points.ids):
        return None
    return Oriented(replace(turned, systems=tuple(starts)), tuple(ends))


def orient_local(points: ControlPoints, via: Sequence[System]) -> Oriented:
    """Common points of a local system. Only their targets can be recognised."""
    readings = _readings(points.target, via or [*ZONES_1965.values(), *ZONES_2000.values()], MOST)
    found = [end for end in readings if len(via) == 1 or end.usual_share(points.target) > MOST]
    if not found:
        raise Error(Message("fit.targets_not_in", systems=via) if via else Message("fit.targets_unknown"))
    if len(systems := list(dict.fromkeys(end.system for end in found))) > 1:
        raise Error(Message("fit.targets_ambiguous", systems=systems))
    count = len(points.ids)
    turned = replace(points, target=found[0].mended(points.target), systems=(LOCAL,) * count)
    return Oriented(turned, (systems[0],) * count)


def _commonest(
    points: ControlPoints, sources: list[System], targets: list[System]
) -> tuple[ControlPoints, System, System] | None:
    best, most, few = None, 0, slice(None, None, len(points.ids) // _SAMPLE + 1)
    for first, second in ((points.source, points.target), (points.target, points.source)):
        for start, end in product(_readings(first[few], sources, 0.1), _readings(second[few], targets, 0.1)):
            count = _matches(start.system, end.system, start.mended(first[few]), end.mended(second[few])).sum()
            if count > most:
                turned = ControlPoints(points.ids, start.mended(first), end.mended(second))
                best, most = (turned, start.system, end.system), count
    return best


def _matches(start: System, end: System, sources: Points, targets: Points) -> Bools:
    """The wrong zone makes kilometres."""
    return np.abs(chain(start, end, "none", 0.0).formula(sources) - targets) < FAR_FROM_CHAIN


def _readings(points: Points, systems: Sequence[System], share: float) -> list[Reading]:
    readings = (Reading(system, swap) for system in systems for swap in (False, True))
    return [reading for reading in readings if reading.valid_share(points, "none") >= share]
