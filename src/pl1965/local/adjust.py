"""From control points to a fit: screen them, drop what may be dropped, and solve."""

from collections import defaultdict

import numpy as np

from ..arrays import Floats, Points, join
from ..errors import Error
from ..geodesy.chain import chain
from ..geodesy.steps import Step
from ..geodesy.systems import ZONES_1965, ZONES_2000
from ..messages import listing
from .boundary import Boundary
from .control import ControlPoints, is_mirrored, screen
from .fit import Fit, Route
from .plane_fit import Kind, drop_worst, fit_plane, require_enough

_ON_BOUNDARY = 0.01  # metres
_NEAR_BOUNDARY = 5.0
_USUAL_OFFSET = 2.0
_LOCAL_RESIDUAL = 1.0
_EXPLAINED = 20  # points whose gross error is looked into; a message has no room for more


def adjust(
    route: Route,
    points: ControlPoints,
    kind: Kind,
    hausbrandt: bool,
    boundary: Boundary | None,
    max_residual: float | None,
) -> Fit:
    require_enough(kind, points.source)
    used = np.ones(len(points.ids), dtype=bool)
    notes: dict[int, list[str]] = defaultdict(list)
    budget = iter(range(_EXPLAINED))

    def diagnose(index: int) -> str | None:
        return None if next(budget, None) is None else _diagnose(route, points.source[index], points.target[index])

    findings = screen(points, route.chain, diagnose)
    gross = [f"point {points.ids[found.index]} {found.cause}" for found in findings if found.gross]
    if gross and (max_residual is None or len(used) - len(gross) < kind.points_needed):
        lines = "".join(f"\n  {line}" for line in gross[:_EXPLAINED])
        remedy = "Correct them, or drop them with --max-residual" if max_residual is None else "Correct them"
        raise Error(f"{len(gross)} of {len(used)} control points have gross errors. {remedy}:{lines}")
    for found in findings:
        notes[found.index].append(found.cause)
        used[found.index] &= not (found.gross or found.repeat)

    places, held = route.before(points.source), route.in_plane(boundary)
    if held and hausbrandt:
        distances = held.distance(places, 2 * _NEAR_BOUNDARY)
        for index in np.flatnonzero(used & (distances < _NEAR_BOUNDARY)).tolist():
            used[index] = distances[index] >= _ON_BOUNDARY
            pulls = f"is {distances[index]:.2f} m from the PRG boundary, and distorts the map between them"
            notes[index].append(pulls if used[index] else "lies on the PRG boundary, which wins")

    require_enough(kind, places[used])
    mirrored = not route.chain and is_mirrored(places[used], points.target[used])
    equations = route.equations(places[used], points.target[used], held)
    plane = fit_plane(kind, *equations, mirrored=mirrored)
    if max_residual is not None:
        candidates = np.flatnonzero(used)
        for index, size in drop_worst(plane, *equations, len(candidates), max_residual):
            used[candidates[index]] = False
            notes[int(candidates[index])].append(f"had a residual of {size:.3f} m, over {max_residual:g} m")
        require_enough(kind, places[used])
        plane = fit_plane(kind, *route.equations(places[used], points.target[used], held), mirrored=mirrored)
    elif not route.chain:
        _require_small_residuals(points, np.abs(points.target - plane.formula(places)) * used)

    texts = tuple("; ".join(notes.get(index, ())) for index in range(len(used)))
    warnings = [*_point_warnings(points, used, texts), *_offset_warning(route, points, used)]
    return Fit(route, points, used, texts, plane, hausbrandt, boundary, warnings=tuple(warnings))


def _require_small_residuals(points: ControlPoints, sizes: Floats) -> None:
    """With no chain and few points, a blunder shows only in the fit, and not always at its own point."""
    if sizes.max() > _LOCAL_RESIDUAL:
        raise Error(
            f"the common points disagree: the residual at point {points.ids[sizes.argmax()]} is {sizes.max():.2f} m. "
            "Check them all, add more, or raise the degree; --max-residual sets what is acceptable."
        )


def _point_warnings(points: ControlPoints, used: np.ndarray, notes: tuple[str, ...]) -> list[str]:
    noted = [index for index, note in enumerate(notes) if note]
    warnings = [
        f"control point {points.ids[i]} {'is kept, but' if used[i] else 'is dropped:'} it {notes[i]}"
        for i in noted[:_EXPLAINED]
    ]
    if rest := noted[_EXPLAINED:]:
        warnings.append(f"more control points are suspect or dropped: {listing([points.ids[i] for i in rest])}")
    return warnings


def _offset_warning(route: Route, points: ControlPoints, used: np.ndarray) -> list[str]:
    if not route.chain:
        return []
    offset = np.median(np.abs(points.target[used] - route.chain(points.source[used])))
    if offset <= _USUAL_OFFSET:
        return []
    return [f"the whole network is {offset:.1f} m from the chain, where decimetres are usual: check its systems"]


def _diagnose(route: Route, source: complex, target: complex) -> str | None:
    """The slip, if any, that would put a point back on the chain."""

    def matches(step: Step, start: complex, end: complex) -> bool:
        return bool(abs(step.formula(np.array([start]))[0] - end) < _USUAL_OFFSET)

    def swapped(point: complex) -> Points:
        return join(point.real, point.imag)

    official = chain(route.source, route.target, "none", 0.0)
    for start, end, where in (
        (swapped(source), target, f"in {route.source}"),
        (source, swapped(target), f"in {route.target}"),
        (swapped(source), swapped(target), "in both systems"),
    ):
        if matches(official, complex(start), complex(end)):
            return f"has X and Y swapped {where}"
    for first in ZONES_1965.values():
        for second in ZONES_2000.values():
            plausible = first.valid.contains(np.array(source)) and second.usual.contains(np.array(target))
            if plausible and matches(chain(first, second, "none", 0.0), source, target):
                return f"is in the wrong zone: it goes from {first} to {second}, not {route.source} to {route.target}"
    return None
