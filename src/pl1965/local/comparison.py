"""The methods side by side, each on the same control points."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..errors import Error
from ..messages import Message
from .fit import Fit, Trial
from .method import COLLOCATION, Method
from .plane_fit import require_enough
from .prediction import by_folds, root_mean_square

_METHODS = ("helmert", "conformal:2", "conformal:3", "general:1", "general:2", "general:3", COLLOCATION)
_CLEARLY_BETTER = (0.8, 0.005)  # at most this part of the error, and less by at least these metres
_POINTS_TO_ADVISE = 30
_SAMPLE = 400  # points that advice is judged on, so that it is quick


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
    if errors:
        own, better = errors[fit.method], errors.get(COLLOCATION)
    else:
        misses = by_folds(fit.problem, Method.parse(COLLOCATION, fit.hausbrandt), _SAMPLE)
        own, better = root_mean_square(fit.leave_one_out[fit.used][np.isfinite(misses)]), root_mean_square(misses)
    if own and better is not None and better < min(_CLEARLY_BETTER[0] * own, own - _CLEARLY_BETTER[1]):
        return Message("fit.collocation_is_better", percent=5 * round(20 * (1 - better / own)))
    return None


def _refitted(fit: Fit, name: str) -> Fit:
    method = Method.parse(name, fit.hausbrandt)
    require_enough(method, fit.problem.control)
    plane, surface = fit.problem.solve(method)
    return replace(fit, plane=plane, surface=surface)
