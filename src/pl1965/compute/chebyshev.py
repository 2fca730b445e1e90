"""Polynomials through a smooth function's values on the square [-1, 1]²."""

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats


def nodes(count: int) -> Floats:
    """The places in [-1, 1] at which a function is sampled."""
    return chebyshev.chebpts1(count)


@cache
def _to_series(count: int) -> Floats:
    """The matrix from values at the nodes to Chebyshev coefficients."""
    matrix = chebyshev.chebvander(nodes(count), count - 1).T * 2 / count
    matrix[0] /= 2
    return matrix


@cache
def _to_powers(count: int) -> Floats:
    """The matrix from Chebyshev coefficients to those of plain powers."""
    columns = [chebyshev.cheb2poly(row) for row in np.eye(count)]
    return np.column_stack([np.pad(column, (0, count - len(column))) for column in columns])


def resampling(count: int, places: Floats) -> Floats:
    """The matrix from values at the nodes to values at other places."""
    return chebyshev.chebvander(places, count - 1) @ _to_series(count)


def along_both(first: Floats, second: Floats, values: Floats) -> Floats:
    """Return first · V · secondᵀ for each matrix V in a stack of values.

    The stack is flattened, because two large products are much quicker than many small ones.
    """
    for matrix in (second, first):
        product = values.reshape(-1, values.shape[-1]) @ matrix.T
        values = product.reshape(*values.shape[:-1], len(matrix)).swapaxes(-1, -2)
    return values


def power_terms(values: Floats, degree: int) -> Floats:
    """From values[..., i, j] at nodes i and j, the coefficients of uⁱvʲ up to a total degree."""
    to_series, to_powers = _to_series(values.shape[-1])[: degree + 1], _to_powers(degree + 1)
    powers = np.arange(degree + 1)
    within_degree = powers[:, None] + powers <= degree
    series = along_both(to_series, to_series, values) * within_degree
    return np.ascontiguousarray(along_both(to_powers, to_powers, series))
