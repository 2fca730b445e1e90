"""--max-residual: drop the worst control point and refit, until all are within the limit."""

from collections.abc import Iterator

import numpy as np

from ..errors import Error
from ..messages import Message
from .correction import compute_fitted
from .method import Method, Problem
from .plane_fit import normal_matrix

_NEARLY_WORST = 0.75


def over_limit(problem: Problem, method: Method, limit: float) -> Iterator[tuple[int, float]]:
    """Each dropped point's index, and its residual at the time."""
    worst_first = _from_surface if method.collocation else _from_plane
    for dropped, found in enumerate(worst_first(problem, method, limit), start=1):
        if len(problem.control) - dropped < method.points_needed:
            raise Error(
                Message("fit.limit_leaves_too_few", limit=limit, needed=method.points_needed, method=method.name)
            )
        yield found


def _from_plane(problem: Problem, method: Method, limit: float) -> Iterator[tuple[int, float]]:
    """The normal equations are downdated, so nothing is refitted."""
    (plane, _), (source, target, weights), count = problem.solve(method), problem.equations, len(problem.control)
    basis, misses = plane.basis(source), target - plane.formula(source)
    normal = normal_matrix(basis, weights)
    basis, misses, kept = basis[:count], misses[:count], np.ones(count, dtype=bool)
    while (sizes := np.abs(misses) * kept).max() > limit:
        worst = int(sizes.argmax())
        yield worst, float(sizes[worst])
        kept[worst] = False
        normal = normal - np.outer(basis[worst].conj(), basis[worst])
        change = np.linalg.lstsq(normal, basis[worst].conj() * misses[worst])[0]
        misses = misses + np.einsum("nk,k->n", basis, change)


def _from_surface(problem: Problem, method: Method, limit: float) -> Iterator[tuple[int, float]]:
    """A refit is dear, and a point bends the surface only nearby, so those nearly as bad as the worst go with it."""
    kept = np.ones(len(problem.control), dtype=bool)
    while True:
        fitted = compute_fitted(*problem.among(kept).solve(method, problem.control[kept]), problem.control)
        sizes = np.abs(problem.catalogue - fitted) * kept
        if sizes.max() <= limit:
            return
        for index in np.flatnonzero(sizes > max(limit, _NEARLY_WORST * sizes.max())).tolist():
            yield index, float(sizes[index])
            kept[index] = False
