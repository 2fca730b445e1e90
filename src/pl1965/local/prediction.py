"""What a fit misses by at a control point that it has not seen."""

from contextlib import suppress

import numpy as np

from ..arrays import Points, squared
from ..errors import Error
from ..geodesy.steps import REFUSED
from .correction import LocalCorrection
from .hausbrandt import Hausbrandt
from .method import Method, Problem
from .plane_fit import normal_matrix

_FOLDS, _FOLDS_OF_FEW, _FEW = 10, 20, 400


def root_mean_square(misses: Points) -> float | None:
    """Of those that are known."""
    known = misses[np.isfinite(misses)]
    return float(np.sqrt(np.mean(squared(known)))) if len(known) else None


def left_out(problem: Problem, method: Method, correction: LocalCorrection) -> Points:
    """Catalogue less the result of a whole new fit without that point; NaN where there is none."""
    return by_folds(problem, method) if method.collocation else _one_by_one(problem, correction)


def _one_by_one(problem: Problem, correction: LocalCorrection) -> Points:
    """Nothing is refitted: dropping point i changes the coefficients by a known −δᵢ, so every other
    residual grows by its basis row times δᵢ, and Hausbrandt's mean is linear in the residuals.
    """
    plane, control = correction.plane, problem.control
    fitted, _, weights = problem.equations
    basis = plane.basis(control)
    gains = np.linalg.solve(normal_matrix(plane.basis(fitted), weights), basis.conj().T).T
    freedom = 1 - (basis * gains).sum(axis=1).real
    alone = (problem.catalogue - plane.formula(control)) * (1 / np.where(freedom > 1e-9, freedom, np.nan))
    if mean := correction.hausbrandt:
        changes = gains * alone[:, None]
        columns = plane.basis(Hausbrandt.places(control, mean.boundary))
        own = correction.held(control) - plane.formula(control)
        alone = alone - mean(control, own, skip_own=True) - changes[:, 0]  # the constant's mean is 1
        for k in range(1, basis.shape[1]):
            column = Hausbrandt(control, mean.boundary, columns[:, k])
            alone -= changes[:, k] * column(control, basis[:, k], skip_own=True)
    return alone


def by_folds(problem: Problem, method: Method, enough: float = np.inf) -> Points:
    """Collocation chooses its covariance on the points, so that too is done anew without each share of them.

    It stops once `enough` points have their miss.
    """
    count = len(problem.control)
    folds = np.random.default_rng(0).permutation(count) % (_FOLDS_OF_FEW if count < _FEW else _FOLDS)
    misses = np.full(count, REFUSED)
    for fold in np.unique(folds):
        unseen = problem.among(folds == fold)
        with suppress(Error):  # the others do not fix a fit
            correction = problem.among(folds != fold).trial(method, unseen.control)
            misses[folds == fold] = unseen.catalogue - correction.once(unseen.control)
        if np.isfinite(misses).sum() >= enough:
            break
    return misses
