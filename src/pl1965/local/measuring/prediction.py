"""Cross-validation: what a fit misses by at a control point that it has not seen.

A miss is the point's catalogue coordinates less the result of a whole new fit without it. It is NaN where the other
points do not fix a fit.
"""

from contextlib import suppress

import numpy as np

from ...arrays import Points, squared
from ...errors import Error
from ...geodesy.steps import REFUSED
from ..correcting.correction import LocalCorrection
from ..correcting.hausbrandt import Hausbrandt
from ..fitting.least_squares import normal_matrix
from ..fitting.method import FitMethod
from ..fitting.problem import FitProblem

_FOLDS = 10
_FEW_POINTS, _FOLDS_OF_FEW = 400, 20
_LEAST_REDUNDANCY = 1e-9  # a point with less is one that the fit cannot do without


def root_mean_square(misses: Points) -> float | None:
    """Return the root mean square of the misses that are known, or None if none is."""
    known = misses[np.isfinite(misses)]
    return float(np.sqrt(np.mean(squared(known)))) if len(known) else None


def left_out(problem: FitProblem, method: FitMethod, correction: LocalCorrection) -> Points:
    """Return each control point's miss, by the way that suits the method."""
    return by_folds(problem, method) if method.collocation else _one_by_one(problem, correction)


def by_folds(problem: FitProblem, method: FitMethod, enough: float = np.inf) -> Points:
    """Leave out one random share (a fold) of the points at a time, and stop once `enough` of them have their miss.

    Collocation needs this, because it chooses its covariance on the points, and that too must be done without them.
    """
    count = len(problem.control)
    folds = np.random.default_rng(0).permutation(count) % (_FOLDS_OF_FEW if count < _FEW_POINTS else _FOLDS)
    misses = np.full(count, REFUSED)
    for fold in np.unique(folds):
        unseen = problem.among(folds == fold)
        with suppress(Error):  # the other points do not fix a fit
            correction = problem.among(folds != fold).correction_at(method, unseen.control)
            misses[folds == fold] = unseen.catalogue - correction.once(unseen.control)
        if np.isfinite(misses).sum() >= enough:
            break
    return misses


def _one_by_one(problem: FitProblem, correction: LocalCorrection) -> Points:
    """Leave out each point in turn, exactly, and without refitting.

    Without point i, the coefficients fall by a known δᵢ, so every residual grows by its row of the basis times δᵢ.
    Hausbrandt's mean is linear in the residuals, so it grows by δᵢ times the means of the basis's columns.
    """
    plane, control, equations = correction.plane, problem.control, problem.equations
    basis = plane.basis(control)
    normal = normal_matrix(plane.basis(equations.source), equations.weights)
    influences = np.linalg.solve(normal, basis.conj().T).T  # of each point's target on each coefficient
    redundancies = 1 - (basis * influences).sum(axis=1).real  # one less the leverage
    residuals = problem.catalogue - plane.formula(control)
    plane_misses = residuals * (1 / np.where(redundancies > _LEAST_REDUNDANCY, redundancies, np.nan))
    if not (mean := correction.hausbrandt):
        return plane_misses

    deltas = influences * plane_misses[:, None]
    basis_at_places = plane.basis(Hausbrandt.places(control, mean.boundary))
    held_shifts = correction.held(control) - plane.formula(control)
    # The first column of the basis is the constant 1, and so is its mean.
    misses = plane_misses - mean(control, held_shifts, skip_own=True) - deltas[:, 0]
    for term in range(1, basis.shape[1]):
        mean_of_column = Hausbrandt(control, mean.boundary, basis_at_places[:, term])
        misses -= deltas[:, term] * mean_of_column(control, basis[:, term], skip_own=True)
    return misses
