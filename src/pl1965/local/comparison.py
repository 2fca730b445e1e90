"""The methods side by side, each on the same control points."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import Error
from ..messages import Message
from .fit import Fit, Trial
from .method import COLLOCATION, Method
from .plane_fit import require_enough
from .prediction import root_mean_square

_METHODS = ("helmert", "conformal:2", "conformal:3", "general:1", "general:2", "general:3", COLLOCATION)
_CLEARLY_BETTER = (0.8, 0.005)  # at most this part of the error, and less by at least these metres
_POINTS_TO_ADVISE = 30
_SAMPLE = 2000


def compare(fit: Fit) -> tuple[Trial, ...]:
    """The chain alone, then each method that the points are enough for."""
    trials = []
    if fit.route.chain:
        misses, checks = fit.points.target - fit.route.held(fit.places), fit.check_points
        on_checks = root_mean_square(checks.target - fit.route.held(fit.route.places(checks))) if checks else None
        trials.append(Trial("none", Message("fit.chain_alone"), root_mean_square(misses[fit.measured]), on_checks))
    for name in _METHODS:
        with suppress(Error):
            other = fit if name == fit.method else _refitted(fit, name)
            trials.append(Trial(name, other.method_name, other.prediction_error, other.check_error))
    return tuple(trials)


def advice(fit: Fit) -> Message | None:
    """Whether collocation would do clearly better."""
    if fit.surface or fit.used.sum() < _POINTS_TO_ADVISE:
        return None
    errors = {trial.method: trial.prediction_error for trial in fit.comparison}
    with suppress(Error):
        if not errors:
            errors = {name: _part_refitted(fit, name) for name in (fit.method, COLLOCATION)}
        own, better = errors[fit.method], errors.get(COLLOCATION)
        if own and better is not None and better < min(_CLEARLY_BETTER[0] * own, own - _CLEARLY_BETTER[1]):
            return Message("fit.collocation_is_better", percent=100 * (1 - better / own))
    return None


def _part_refitted(fit: Fit, name: str) -> float | None:
    """The prediction error; of a very large network, that of its middle, so that advice is quick."""
    if fit.used.sum() <= 2 * _SAMPLE:
        return (fit if name == fit.method else _refitted(fit, name)).prediction_error
    distances = np.abs(fit.places - fit.plane.centre)
    near = distances <= np.sort(distances[fit.used])[_SAMPLE]
    part = replace(fit, used=fit.used & near, measured=fit.measured & near, boundary=None, check_points=None)
    return _refitted(part, name).prediction_error


def _refitted(fit: Fit, name: str) -> Fit:
    method = Method.parse(name, fit.hausbrandt)
    require_enough(method, fit.problem.control)
    plane, surface = fit.problem.solve(method)
    return replace(fit, plane=plane, surface=surface)
