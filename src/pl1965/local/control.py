"""Control points (punkty dostosowania), and the checks that they pass before they are trusted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Points, join
from ..geodesy.steps import Step
from .plane_fit import HELMERT, fit_plane

MAX_POINTS = 500_000

_SAME_PLACE = 0.01  # metres
_FAR_FROM_CHAIN = 50.0
# A point's misfit against its neighbours: at least these metres, and this many times what is usual.
_SUSPECT = (0.08, 4.0)
_GROSS = (0.5, 10.0)
_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class ControlPoints:
    ids: tuple[str, ...]
    source: Points
    target: Points


@dataclass(frozen=True)
class Finding:
    index: int
    cause: str
    gross: bool = False  # stops the fit, unless the point may be dropped
    repeat: bool = False  # says nothing new, so it is left out


def screen(points: ControlPoints, chain: Step | None, diagnose: Callable[[int], str | None]) -> list[Finding]:
    """Compare each point with the chain, if there is one, and with its neighbours.

    `diagnose` may know a better explanation than a typing error for a point far from the chain.
    """
    expected = chain(points.source) if chain else _robust_similarity(points.source, points.target)
    misfit = points.target - expected
    findings = list(_repeated_ids(points))
    sound = np.abs(misfit) <= (_FAR_FROM_CHAIN if chain else np.inf)
    for index in np.flatnonzero(~sound).tolist():
        size = abs(misfit[index])
        plain = f"is {size:,.1f} m from where the chain puts it" if np.isfinite(size) else "is outside its zone"
        findings.append(Finding(index, diagnose(index) or f"{plain}: a typing error?", gross=True))

    candidates = np.flatnonzero(sound)
    twins = list(_same_place(points, candidates, misfit))
    distinct = np.setdiff1d(candidates, [finding.index for finding in twins])
    against, usual = _against_neighbours(points.source[distinct], misfit[distinct])
    suspect, gross = (max(metres, times * usual) for metres, times in (_SUSPECT, _GROSS))
    for index, size in zip(distinct[against > suspect].tolist(), against[against > suspect], strict=True):
        findings.append(Finding(index, f"disagrees with its neighbours by {size:.2f} m: a typing error?", size > gross))
    return sorted(findings + twins, key=lambda finding: finding.index)


def is_mirrored(source: Points, target: Points) -> bool:
    """Whether the source's axes turn the other way from the target's."""
    return _best_pair(source.conj(), target)[0] < _best_pair(source, target)[0]


def _repeated_ids(points: ControlPoints) -> Iterator[Finding]:
    first: dict[str, int] = {}
    for index, name in enumerate(points.ids):
        other = first.setdefault(name, index)
        if abs(points.source[index] - points.source[other]) >= _SAME_PLACE:
            yield Finding(index, "is a duplicate id: an earlier point elsewhere has it too")


def _same_place(points: ControlPoints, candidates: Ints, misfit: Points) -> Iterator[Finding]:
    """Of the points at one place, all but the one that fits the rest best."""
    import shapely

    if not len(candidates):
        return
    typical = complex(np.median(misfit[candidates].real), np.median(misfit[candidates].imag))
    ranked = candidates[np.argsort(np.abs(misfit[candidates] - typical), kind="stable")]
    _, firsts, groups = np.unique(points.source[ranked], return_index=True, return_inverse=True)
    places = shapely.points(points.source[ranked[firsts]].imag, points.source[ranked[firsts]].real)
    one, other = shapely.STRtree(places).query(places, "dwithin", 0.99 * _SAME_PLACE)
    best = firsts.copy()
    np.minimum.at(best, one, firsts[other])
    for index, kept in zip(ranked.tolist(), ranked[best[groups]].tolist(), strict=True):
        if index == kept:
            continue
        if (gap := abs(misfit[index] - misfit[kept])) < 0.0005:
            yield Finding(index, f"repeats point {points.ids[kept]}", repeat=True)
        else:
            cause = f"is at the same place as point {points.ids[kept]}, but their targets are {gap:.3f} m apart"
            yield Finding(index, cause, gross=True)


def _against_neighbours(places: Points, misfit: Points) -> tuple[Floats, float]:
    """How far each misfit is from the median of its neighbourhood, and how much neighbours usually differ."""
    import shapely

    if len(places) < 3:
        return np.zeros(len(places)), 0.0
    numbered = np.column_stack([places.imag - places[0].imag, places.real - places[0].real, np.arange(len(places))])
    edges = shapely.delaunay_triangles(shapely.multipoints(numbered), only_edges=True)
    pairs = shapely.get_coordinates(edges, include_z=True)[:, 2].astype(np.int64).reshape(-1, 2)
    # The lower quartile, because among few points one blunder spoils most pairs.
    usual = 1.5 * float(np.quantile(np.abs(misfit[pairs[:, 0]] - misfit[pairs[:, 1]]), 0.25, method="lower"))

    one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    order = np.lexsort((np.abs(places[one] - places[other]), one))
    one, other = one[order], other[order]
    rank = np.arange(len(one)) - np.searchsorted(one, one)
    nearest = rank < _NEIGHBOURS
    around = np.full((len(places), _NEIGHBOURS + 1), complex(np.nan, np.nan))
    around[:, -1] = misfit
    around[one[nearest], rank[nearest]] = misfit[other[nearest]]
    return np.abs(misfit - join(np.nanmedian(around.imag, axis=1), np.nanmedian(around.real, axis=1))), usual


def _best_pair(source: Points, target: Points) -> tuple[float, Floats]:
    """Of the similarities through two points, the one that best fits the rest: its score and misfits."""
    rng = np.random.default_rng(0)
    judges = rng.permutation(len(source))[:500]
    a, b = rng.choice(judges, (2, 200))
    a, b = a[source[a] != source[b]], b[source[a] != source[b]]
    factors = (target[b] - target[a]) / (source[b] - source[a])
    misfits = np.abs(target[a, None] + factors[:, None] * (source[judges] - source[a, None]) - target[judges])
    scores = np.sort(misfits, axis=1)[:, len(judges) // 2 + 1]  # the median of all but the pair itself
    best = scores.argmin()
    return float(scores[best]), np.abs(target[a[best]] + factors[best] * (source - source[a[best]]) - target)


def _robust_similarity(source: Points, target: Points) -> Points:
    """Where a Helmert fit that ignores blunders puts each point."""
    mirrored = is_mirrored(source, target)
    score, misfits = _best_pair(source.conj() if mirrored else source, target)
    sound = misfits <= 5 * score + 0.01
    return fit_plane(HELMERT, source[sound], target[sound], mirrored=mirrored).formula(source)
