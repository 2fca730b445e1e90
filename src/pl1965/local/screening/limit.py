"""The limit on residuals (`--max-residual`): the worst control point is dropped until all the rest are within it."""

from collections.abc import Iterator

import numpy as np

from ...errors import Error
from ...messages import Message
from ..correcting.correction import compute_fitted
from ..fitting.least_squares import normal_matrix
from ..fitting.method import FitMethod
from ..fitting.problem import FitProblem

_NEARLY_WORST = 0.75  # of the worst residual


def over_limit(problem: FitProblem, method: FitMethod, limit: float) -> Iterator[tuple[int, float]]:
    """Yield the index of each point that is to be dropped, with its residual at the time."""
    worst_first = _from_surface if method.collocation else _from_plane
    for dropped_count, dropped in enumerate(worst_first(problem, method, limit), start=1):
        if len(problem.control) - dropped_count < method.points_needed:
            raise Error(
                Message("fit.limit_leaves_too_few", limit=limit, needed=method.points_needed, method=method.name)
            )
        yield dropped


def _from_plane(problem: FitProblem, method: FitMethod, limit: float) -> Iterator[tuple[int, float]]:
    """Drop one point at a time. Nothing is refitted: the point's row is taken out of the normal equations."""
    plane, _ = problem.solve(method)
    equations, count = problem.equations, len(problem.control)
    basis, residuals = plane.basis(equations.source), equations.target - plane.formula(equations.source)
    normal = normal_matrix(basis, equations.weights)
    basis, residuals = basis[:count], residuals[:count]  # the boundary's vertices are never dropped
    kept = np.ones(count, dtype=bool)
    while (sizes := np.abs(residuals) * kept).max() > limit:
        worst = int(sizes.argmax())
        yield worst, float(sizes[worst])
        kept[worst] = False
        normal = normal - np.outer(basis[worst].conj(), basis[worst])
        fall_of_coefficients = np.linalg.lstsq(normal, basis[worst].conj() * residuals[worst])[0]
        residuals = residuals + np.einsum("nk,k->n", basis, fall_of_coefficients)


def _from_surface(problem: FitProblem, method: FitMethod, limit: float) -> Iterator[tuple[int, float]]:
    """Drop the worst point together with those that are nearly as bad, and refit.

    A refit is slow, and a point bends the surface only nearby, so dropping it would seldom save the others.
    """
    kept = np.ones(len(problem.control), dtype=bool)
    while True:
        plane, surface = problem.among(kept).solve(method, needed_at=problem.control[kept])
        sizes = np.abs(problem.catalogue - compute_fitted(plane, surface, problem.control)) * kept
        if sizes.max() <= limit:
            return
        for index in np.flatnonzero(sizes > max(limit, _NEARLY_WORST * sizes.max())).tolist():
            yield index, float(sizes[index])
            kept[index] = False
