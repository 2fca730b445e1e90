"""The weighted least-squares fit of a polynomial map of the plane."""

import numpy as np

from ...arrays import Floats, Points
from ...errors import Error
from ...messages import Message
from ..correcting.plane_fit import PlaneFit, PlaneKind

_MAX_CONDITION = 1e11  # of the normal matrix. Above it, the points do not fix the coefficients
_PASSES = 3  # of iterative refinement, which wins back the digits that normal equations lose


def normal_matrix(basis: Points, weights: Floats) -> Points:
    # This is einsum and not a matrix product, because BLAS's sums change with the number of threads.
    return np.einsum("ni,nj->ij", basis.conj() * weights[:, None], basis)


def fit_plane(
    kind: PlaneKind, source: Points, target: Points, weights: Floats | None = None, mirrored: bool = False
) -> PlaneFit:
    """Return the map of this kind that takes the source points closest to their targets."""
    weights = np.ones(len(source)) if weights is None else weights
    centre, offset = (complex(np.average(points, weights=weights)) for points in (source, target))
    radius = float(np.abs(source - centre).max())
    coefficients = np.zeros(len(kind.powers), dtype=complex)
    basis = PlaneFit(kind, centre, radius, offset, coefficients, mirrored).basis(source)
    normal = normal_matrix(basis, weights)
    if not np.linalg.cond(normal) < _MAX_CONDITION:
        raise Error(Message("fit.too_few_lines", method=kind.name, needed=kind.points_needed))
    for _ in range(_PASSES):
        misses = target - offset - np.einsum("nk,k->n", basis, coefficients)
        coefficients = coefficients + np.linalg.solve(normal, np.einsum("nk,n->k", basis.conj(), weights * misses))
    return PlaneFit(kind, centre, radius, offset, coefficients, mirrored)
