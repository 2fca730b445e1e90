"""The checks that control points pass before they are trusted. They find blunders, and not a bent network."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..arrays import Bools, Floats, Ints, Points, join
from ..geodesy.chain import chain
from ..geodesy.steps import Step
from ..geodesy.systems import ZONES_1965, ZONES_2000
from ..messages import Message
from .control import SAME_PLACE, ControlPoints
from .mesh import Mesh
from .route import Route

USUAL_OFFSET = 2.0  # metres; no old network is further than this from the chain
FAR_FROM_CHAIN = 50.0
EXPLAINED = 20  # points whose gross error is looked into; a message has no room for more

# A point's misfit against its neighbours: at least these metres, and this many times what is usual.
_SUSPECT = (0.08, 4.0)
_GROSS = (0.5, 10.0)
_OFF_SLOPE = (5.0, 3.0)  # times what is usual in the network, and around the point
_POINTS_FOR_SLOPES = 100
_NEIGHBOURS = 6
_ANOTHER_MARK = 10.0  # metres; a nearer point may be the same one, with the same blunder
_IDENTICAL = 0.0005  # metres


class Verdict(Enum):
    GROSS = auto()  # stops the fit, unless the point may be dropped
    SUSPECT = auto()
    STEP = auto()  # unlike some neighbours and like others: the network's fault, not the point's
    REPEAT = auto()  # says nothing new, so it is left out
    REMARK = auto()  # its coordinates are not in doubt


@dataclass(frozen=True)
class Finding:
    index: int
    cause: Message
    verdict: Verdict
    spared: bool = False  # it would be gross, did no neighbour agree with it


@dataclass(frozen=True, eq=False)
class Screening:
    findings: list[Finding]
    mesh: Mesh
    misfit: Points  # catalogue less what was expected
    disagreement: Floats  # of each point with its neighbours


def screen(route: Route, points: ControlPoints, expected: Points, included: Bools) -> Screening:
    """Compare each point with where the chain, or else a robust Helmert fit, expects it, and with its neighbours."""
    misfit = points.target - expected
    sound = included & (np.abs(misfit) <= (FAR_FROM_CHAIN if route.chain else np.inf))
    findings = list(_repeated_ids(points, np.flatnonzero(included)))
    for rank, index in enumerate(np.flatnonzero(included & ~sound).tolist()):
        findings.append(Finding(index, far_off(route, points, index, misfit[index], rank < EXPLAINED), Verdict.GROSS))

    twins = list(_same_place(points, expected, np.flatnonzero(sound), misfit))
    mesh = Mesh.of(expected, np.setdiff1d(np.flatnonzero(sound), [finding.index for finding in twins]))
    if len(mesh.members) < 3:
        return Screening(sorted(findings + twins, key=_index), mesh, misfit, np.zeros(len(misfit)))
    disagreement = mesh.off_median(misfit, _NEIGHBOURS)
    # The lower quartile, because among few points one blunder spoils most pairs.
    usual = 1.5 * float(np.quantile(mesh.differences(misfit)[mesh.one < mesh.other], 0.25, method="lower"))
    suspect, gross = (max(metres, times * usual) for metres, times in (_SUSPECT, _GROSS))
    in_pair, in_group, astray = _groups(mesh, misfit, disagreement, suspect, gross)
    for index in np.flatnonzero(astray).tolist():
        size = abs(misfit[index] - _typical(misfit[mesh.members]))
        findings.append(Finding(index, Message("fit.group_astray", size=size), Verdict.GROSS))
    for index in np.flatnonzero((disagreement > suspect) & ~in_group).tolist():
        size = disagreement[index]
        spared = bool(in_pair[index] and gross < size <= USUAL_OFFSET)
        verdict = Verdict.GROSS if size > gross and not spared else Verdict.SUSPECT
        findings.append(Finding(index, Message("fit.disagrees", size=size), verdict, spared))
    for index in np.flatnonzero((disagreement > gross) & in_group & ~astray).tolist():
        findings.append(Finding(index, Message("fit.at_step", size=disagreement[index]), Verdict.STEP, spared=True))
    unnamed = np.ones(len(misfit), dtype=bool)
    unnamed[[finding.index for finding in findings if finding.verdict in (Verdict.GROSS, Verdict.SUSPECT)]] = False
    findings += _off_slope(mesh.among(unnamed), misfit, disagreement)
    return Screening(sorted(findings + twins, key=_index), mesh, misfit, disagreement)


def far_off(route: Route, points: ControlPoints, index: int, misfit: complex, explain: bool) -> Message:
    """What is wrong with a point that is nowhere near the chain."""
    own = route.starting_from(points.zone(index))
    if explain and (slip := _slip(own, complex(points.source[index]), complex(points.target[index]))):
        return slip
    return Message("fit.far_from_chain", size=abs(misfit)) if np.isfinite(misfit) else Message("fit.outside_zone")


def _index(finding: Finding) -> int:
    return finding.index


def _typical(misfit: Points) -> complex:
    return complex(np.median(misfit.real), np.median(misfit.imag))


def _groups(mesh: Mesh, misfit: Points, disagreement: Floats, suspect: float, gross: float) -> tuple[Bools, ...]:
    """The points that agree with a neighbour; those among three or more that do; and those of groups too far off."""
    tolerance = np.clip(disagreement / 4, suspect / 2, gross)
    agreeing = mesh.differences(misfit) < np.maximum(tolerance[mesh.one], tolerance[mesh.other])
    agreeing &= mesh.lengths > _ANOTHER_MARK
    one, other = mesh.one[agreeing], mesh.other[agreeing]
    company = np.bincount(one, minlength=len(misfit))
    in_group = company >= 2
    in_group[one[in_group[other]]] = True

    limit = max(USUAL_OFFSET, gross)
    far = in_group & (np.abs(misfit - _typical(misfit[mesh.members])) > limit)
    astray = far & (disagreement > limit)
    while len(inside := other[astray[one] & far[other] & ~astray[other]]):  # only a group's edge disagrees
        astray[inside] = True
    return company >= 1, in_group, astray


def _off_slope(mesh: Mesh, misfit: Points, disagreement: Floats) -> Iterator[Finding]:
    """Where offsets change steadily, neighbours differ much, and hide a small blunder from the median."""
    if len(mesh.members) < _POINTS_FOR_SLOPES:
        return
    sizes, noise = mesh.off_plane(misfit)
    scores, nearest = sizes / noise, mesh.nearest(_NEIGHBOURS)
    in_network, around = _OFF_SLOPE
    doubted = (np.minimum(sizes, disagreement) > _SUSPECT[0]) & (scores > in_network * np.median(scores[mesh.members]))
    doubted[mesh.one[(mesh.differences(misfit) < sizes[mesh.one] / 2) & (mesh.lengths > _ANOTHER_MARK)]] = False
    for index in np.flatnonzero(doubted).tolist():
        others = scores[nearest[index][nearest[index] >= 0]]
        if scores[index] > max(others.max(), around * np.median(others)):
            yield Finding(index, Message("fit.disagrees", size=sizes[index]), Verdict.SUSPECT)


def _repeated_ids(points: ControlPoints, candidates: Ints) -> Iterator[Finding]:
    first: dict[str, int] = {}
    for index in candidates.tolist():
        other = first.setdefault(points.ids[index], index)
        if other != index and abs(points.source[index] - points.source[other]) >= SAME_PLACE:
            yield Finding(index, Message("fit.duplicate_id"), Verdict.REMARK)


def _same_place(points: ControlPoints, expected: Points, candidates: Ints, misfit: Points) -> Iterator[Finding]:
    """Of the points at one place, all but the one that fits the rest best."""
    import shapely

    if not len(candidates):
        return
    ranked = candidates[np.argsort(np.abs(misfit[candidates] - _typical(misfit[candidates])), kind="stable")]
    _, firsts, groups = np.unique(expected[ranked], return_index=True, return_inverse=True)
    places = shapely.points(expected[ranked[firsts]].imag, expected[ranked[firsts]].real)
    one, other = shapely.STRtree(places).query(places, "dwithin", 0.99 * SAME_PLACE)
    best = firsts.copy()
    np.minimum.at(best, one, firsts[other])
    for index, kept in zip(ranked.tolist(), ranked[best[groups]].tolist(), strict=True):
        if index == kept:
            continue
        gap = abs(points.target[index] - points.target[kept])
        if min(gap, abs(misfit[index] - misfit[kept])) < _IDENTICAL:
            yield Finding(index, Message("fit.repeats", other=points.ids[kept]), Verdict.REPEAT)
        else:
            yield Finding(index, Message("fit.same_place", other=points.ids[kept], size=gap), Verdict.GROSS)


def _slip(route: Route, source: complex, target: complex) -> Message | None:
    """The slip, if any, that would put a point back on the chain."""

    def matches(step: Step, start: complex, end: complex) -> bool:
        return bool(abs(step.formula(np.array([start]))[0] - end) < USUAL_OFFSET)

    def swapped(point: complex) -> complex:
        return complex(join(point.real, point.imag))

    official = chain(route.source, route.target, "none", 0.0)
    if matches(official, swapped(source), target):
        return Message("fit.swapped_in", system=route.source)
    if matches(official, source, swapped(target)):
        return Message("fit.swapped_in", system=route.target)
    if matches(official, swapped(source), swapped(target)):
        return Message("fit.swapped_in_both")
    for first in ZONES_1965.values():
        for second in ZONES_2000.values():
            plausible = first.valid.contains(np.array(source)) and second.usual.contains(np.array(target))
            if plausible and matches(chain(first, second, "none", 0.0), source, target):
                return Message("fit.wrong_zone", start=first, end=second, source=route.source, target=route.target)
    return None
