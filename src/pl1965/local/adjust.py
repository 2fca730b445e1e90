"""From control points to a fit: screen them, drop what may be dropped, and solve."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Box, Floats, Points
from ..errors import Error
from ..messages import Message, listing, several
from .boundary import Boundary
from .control import SAME_PLACE, ControlPoints
from .crowding import FOLDING_STRAIN, SUSPECT_STRAIN, close_pairs, near_boundary
from .fit import Fit
from .gaps import error_in_gaps
from .limit import over_limit
from .method import Method, Problem
from .plane_fit import require_enough
from .route import Route
from .screening import EXPLAINED, USUAL_OFFSET, Screening, Verdict, screen
from .similarity import is_mirrored, robust_similarity

DROPS = ("gross", "suspect")

_LOCAL_RESIDUAL = 1.0  # metres
_ABRUPT, _FOLDED = 0.03, 0.9  # strains
_TOO_MANY = 0.1  # of the points
_NAMED = 10  # points that get a warning of their own
_FOLDS = ("fit.pair_folds", "fit.boundary_folds")


@dataclass(frozen=True)
class Dropping:
    """Which points the user lets go."""

    drop: str | None = None
    max_residual: float | None = None
    excluded: Mapping[int, Message] = field(default_factory=dict)


class _Ledger:
    """What has become of each point."""

    def __init__(self, count: int) -> None:
        self.used, self.measured = np.ones((2, count), dtype=bool)
        self.notes: dict[int, list[Message]] = defaultdict(list)

    def drop(self, index: int, cause: Message, *, measured: bool = False) -> None:
        """A point that is no blunder, and no repeat, still measures the fit."""
        self.notes[index].append(cause)
        self.used[index] = False
        self.measured[index] &= measured

    def having(self, *codes: str) -> list[int]:
        return sorted(index for index, notes in self.notes.items() if any(note.code in codes for note in notes))


def adjust(route: Route, points: ControlPoints, method: Method, boundary: Boundary | None, dropping: Dropping) -> Fit:
    ledger, places = _Ledger(len(points.ids)), route.places(points)
    for index, cause in dropping.excluded.items():
        ledger.drop(index, cause)
    if route.chain:
        expected = route.held(places)
    else:
        require_enough(method, places[ledger.used])
        expected = robust_similarity(places[ledger.used], points.target[ledger.used]).formula(places)
    screening = screen(route, points, expected, ledger.used)
    _judge(screening, points, method, dropping, ledger)

    held = route.in_plane(boundary)
    if held and method.hausbrandt:
        for index in np.flatnonzero(ledger.used & (held.distance(places, 1.0) < SAME_PLACE)).tolist():
            ledger.drop(index, Message("fit.on_boundary"), measured=True)
    require_enough(method, places[ledger.used])
    mirrored = not route.chain and is_mirrored(places[ledger.used], points.target[ledger.used])
    problem = Problem(route, places, points.target, held, mirrored)

    _apply_limit(problem, method, dropping.max_residual, ledger)
    if method.hausbrandt and _relieve_crowding(problem, screening, points.ids, dropping.drop == "suspect", ledger):
        _apply_limit(problem, method, dropping.max_residual, ledger)
    require_enough(method, places[ledger.used])
    plane, surface = problem.among(ledger.used).solve(method)

    notes = tuple(several(ledger.notes[index]) if index in ledger.notes else "" for index in range(len(places)))
    fit = Fit(route, points, ledger.used, ledger.measured, notes, plane, surface, method.hausbrandt, boundary)
    if not route.chain and dropping.max_residual is None:
        _require_small_residuals(fit)
    abrupt = _abrupt_fading(fit)
    warnings = (
        *(_many_dropped(ledger, dropping) or _gaps_warning(fit)),
        *_offset_warning(route, screening.misfit[ledger.used]),
        *_step_warning(screening, fit),
        *abrupt,
        *_unheld_warning(fit),
        *_point_warnings(fit, ledger, screening.disagreement),
    )
    return replace(fit, warnings=warnings)


def _judge(screening: Screening, points: ControlPoints, method: Method, dropping: Dropping, ledger: _Ledger) -> None:
    gross = [found for found in screening.findings if found.verdict is Verdict.GROSS]
    may_drop = dropping.drop is not None or dropping.max_residual is not None
    if gross and (not may_drop or ledger.used.sum() - len(gross) < method.points_needed):
        lines = [Message("fit.about_point", id=points.ids[one.index], note=one.cause) for one in gross[:EXPLAINED]]
        if len(gross) > EXPLAINED:
            lines.append(Message("fit.and_more", count=len(gross) - EXPLAINED))
        code = "fit.too_many_gross_errors" if may_drop else "fit.gross_errors"
        raise Error(Message(code, count=len(gross), all=len(points.ids), points=lines))
    for found in screening.findings:
        if found.spared and dropping.max_residual is not None and dropping.drop is None:  # a limit alone spares none
            ledger.drop(found.index, found.cause, measured=True)
        elif found.verdict is Verdict.STEP:
            continue
        elif found.verdict is Verdict.REMARK or (found.verdict is Verdict.SUSPECT and dropping.drop != "suspect"):
            ledger.notes[found.index].append(found.cause)
        else:
            ledger.drop(found.index, found.cause)


def _apply_limit(problem: Problem, method: Method, limit: float | None, ledger: _Ledger) -> None:
    if limit is None:
        return
    require_enough(method, problem.control[ledger.used])
    candidates, suspects = np.flatnonzero(ledger.used).tolist(), set(ledger.having("fit.disagrees"))
    for rank, size in over_limit(problem.among(ledger.used), method, limit):
        index = candidates[rank]
        # Collocation follows a bent network, so a suspect that it cannot follow is a blunder.
        blunder = method.collocation and index in suspects
        ledger.drop(index, Message("fit.over_limit", size=size, limit=limit), measured=not blunder)


def _relieve_crowding(
    problem: Problem, screening: Screening, ids: tuple[str, ...], drop_suspects: bool, ledger: _Ledger
) -> bool:
    """Drop what would fold the map, and name what strains it. Whether any point was dropped."""
    before, mesh, misfit, doubt = ledger.used.sum(), screening.mesh, screening.misfit, screening.disagreement
    if problem.boundary:
        for index, strain, cause in near_boundary(problem.boundary, problem.control, misfit, ledger.used):
            if drop_suspects or strain > FOLDING_STRAIN:
                ledger.drop(index, cause, measured=True)
            else:
                ledger.notes[index].append(cause)
    limit = SUSPECT_STRAIN if drop_suspects else FOLDING_STRAIN
    # With one of three gone, the other two become neighbours.
    while found := list(close_pairs(mesh := mesh.among(ledger.used), misfit, doubt, ids, limit)):
        for index, _, cause in found:
            ledger.drop(index, cause)
    for index, _, cause in close_pairs(mesh, misfit, doubt, ids, SUSPECT_STRAIN):
        ledger.notes[index].append(cause)
    return bool(ledger.used.sum() < before)


def _require_small_residuals(fit: Fit) -> None:
    """With no chain and few points, a blunder shows only in the fit, and not always at its own point."""
    sizes = np.abs(fit.residuals) * fit.used
    if sizes.max() > _LOCAL_RESIDUAL:
        raise Error(Message("fit.common_points_disagree", id=fit.points.ids[sizes.argmax()], size=sizes.max()))


def _abrupt_fading(fit: Fit) -> list[Message]:
    """Where the control points' weights sum to S, the boundary lets go over the last S·Dmax³ metres of Dmax."""
    if not fit.boundary or not (mean := fit.correction.hausbrandt) or not (boundary := mean.boundary):
        return []
    control = mean.control
    furthest = abs(np.diff(Box.around(np.concatenate([control, boundary.vertices])).corners)[0])
    narrowest = len(control) / furthest**2 * boundary.hold.dmax**3
    if np.abs(mean.values).max() < _ABRUPT * narrowest or fit.strain.size < _ABRUPT:
        return []
    size, place = fit.strain
    where = Message("fit.place", x=place.real, y=place.imag)
    if size > _FOLDED:
        raise Error(Message("fit.dmax_folds", dmax=boundary.hold.dmax, place=where))
    (distance,) = boundary.distance(fit.route.held.inverse(np.array([place])))
    if not 0.8 < distance / boundary.hold.dmax < 1.1:  # it is some control point's doing, and named with that point
        return []
    return [Message("fit.dmax_strains", dmax=boundary.hold.dmax, percent=100 * size, place=where)]


def _gaps_warning(fit: Fit) -> list[Message]:
    error = error_in_gaps(fit)
    return [Message("fit.clustered", size=error)] if error else []


def _unheld_warning(fit: Fit) -> list[Message]:
    """The surface takes back whatever the boundary's vertices did to the plane."""
    return [Message("fit.boundary_not_held")] if fit.boundary and fit.surface and not fit.hausbrandt else []


def _step_warning(screening: Screening, fit: Fit) -> list[Message]:
    steps = [found.index for found in screening.findings if found.verdict is Verdict.STEP and fit.used[found.index]]
    if not steps:
        return []
    names = listing([fit.points.ids[index] for index in steps])
    return [Message("fit.network_has_step", size=screening.disagreement[steps].max(), points=names)]


def _many_dropped(ledger: _Ledger, dropping: Dropping) -> list[Message]:
    count, limited = len(ledger.used), len(ledger.having("fit.over_limit"))
    if limited > _TOO_MANY * count:
        return [Message("fit.limit_dropped_many", limit=dropping.max_residual, count=limited, all=count)]
    screened = len(ledger.having("fit.disagrees", "fit.pair_strains", "fit.boundary_strains", "fit.group_astray"))
    if dropping.drop == "suspect" and screened > max(_TOO_MANY * count, _NAMED):
        return [Message("fit.screening_dropped_many", count=screened, all=count)]
    return []


def _point_warnings(fit: Fit, ledger: _Ledger, doubt: Floats) -> list[Message]:
    """First the points that were dropped unasked, then those that await a decision. Of many, the worst are named."""
    folding, excluded = set(ledger.having(*_FOLDS)), set(ledger.having("fit.excluded"))
    noted = sorted(set(ledger.notes) - excluded, key=lambda index: (index not in folding, not fit.used[index], index))
    if len(limited := set(ledger.having("fit.over_limit"))) > max(_TOO_MANY * len(fit.used), _NAMED):
        noted = [index for index in noted if index not in limited]  # the first warning speaks for them
    if len(noted) > _NAMED:
        noted.sort(key=lambda index: (index not in folding, not fit.used[index], -doubt[index] * fit.used[index]))
    warnings = [
        Message("fit.point_kept" if fit.used[k] else "fit.point_dropped", id=fit.points.ids[k], cause=fit.notes[k])
        for k in noted[:_NAMED]
    ]
    for code, used in (("fit.more_suspects", True), ("fit.more_dropped", False)):
        if rest := [fit.points.ids[index] for index in noted[_NAMED:] if fit.used[index] == used]:
            warnings.append(Message(code, count=len(rest), points=listing(rest)))
    return warnings


def _offset_warning(route: Route, misfit: Points) -> list[Message]:
    offset = np.median(np.abs(misfit))
    return [Message("fit.network_offset", size=offset)] if route.chain and offset > USUAL_OFFSET else []
