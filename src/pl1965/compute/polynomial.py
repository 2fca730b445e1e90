"""A polynomial map of the plane: the kernel behind the chain, the global correction and the fits."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Box, Floats, Points, join
from .jit import inlined, kernel
from .lanes import WIDTH, Lanes, fma, full, load, maximum, store, where_at_most


@dataclass(frozen=True, eq=False)
class Polynomial:
    """z′ = offset + Σ (terms[0, i, j] + i·terms[1, i, j])·uⁱvʲ, where u + iv = (z − centre)·scale.

    The degree is the last index of a row. A term whose i + j is over the degree must be zero.
    """

    centre: complex
    scale: float
    offset: complex
    terms: Floats

    def formula(self, points: Points) -> Points:
        w = (points - self.centre) * self.scale
        x, y = (np.polynomial.polynomial.polyval2d(w.real, w.imag, terms) for terms in self.terms)
        return self.offset + join(y, x)

    def compute(self, easting: Floats, northing: Floats, max_shift: float = np.inf) -> None:
        """Map in place. A point that would move further than max_shift becomes NaN."""
        _evaluate(easting, northing, self.centre, self.scale, self.offset, self.terms, max_shift)


@inlined
def horner(terms: Floats, which: int, u: Lanes, v: Lanes) -> Lanes:
    """Σ terms[which, i, j]·uⁱvʲ over i + j ≤ degree."""
    degree = terms.shape[1] - 1
    total = full(0.0)
    for i in range(degree, -1, -1):
        row = full(terms[which, i, degree - i])
        for j in range(degree - i - 1, -1, -1):
            row = fma(row, v, terms[which, i, j])
        total = fma(total, u, row)
    return total


@kernel
def _evaluate(
    easting: Floats, northing: Floats, centre: complex, scale: float, offset: complex, terms: Floats, max_shift: float
) -> None:
    count = len(easting)
    for start in range(0, count, WIDTH):
        x, y = load(northing, start, count), load(easting, start, count)
        u, v = (x - centre.real) * scale, (y - centre.imag) * scale
        new_x, new_y = horner(terms, 0, u, v) + offset.real, horner(terms, 1, u, v) + offset.imag
        shift = (new_x - x) * (new_x - x) + (new_y - y) * (new_y - y)
        store(northing, start, count, where_at_most(shift, max_shift * max_shift, new_x, np.nan))
        store(easting, start, count, where_at_most(shift, max_shift * max_shift, new_y, np.nan))


def refuse_outside(box: Box, easting: Floats, northing: Floats) -> None:
    """Turn the points outside a box into NaN, in place."""
    _refuse_outside(easting, northing, *box)


@kernel
def _refuse_outside(easting: Floats, northing: Floats, west: float, south: float, east: float, north: float) -> None:
    count = len(easting)
    for start in range(0, count, WIDTH):
        x, y = load(northing, start, count), load(easting, start, count)
        # A sum, so that NaN in either coordinate refuses both.
        excess = maximum(0.0, maximum(south - x, x - north)) + maximum(0.0, maximum(west - y, y - east))
        store(northing, start, count, where_at_most(excess, 0.0, x, np.nan))
        store(easting, start, count, where_at_most(excess, 0.0, y, np.nan))
