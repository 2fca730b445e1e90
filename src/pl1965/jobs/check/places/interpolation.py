"""A smooth step's formula for many points, at the cost of a few.

The formula is evaluated at a grid of nodes on the points' own bounding box, and a polynomial through those values gives
the rest. The formula must confirm the polynomial at some of the points. If it does not, the points are halved, and each
half gets its own polynomial.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....arrays import Box, Floats, Ints, Points, join
from ....geodesy.steps import REFUSED, Step

_NODES = 7  # along each side of the box
_FEW_POINTS = 2000  # up to here, the formula itself is used
_PROBES = 100  # points at which the formula must confirm the polynomial, besides a grid over the box
_AGREEMENT = 1e-13  # of the size of the coordinates, which is under a micrometre
_LEAST_SIZE = 1e-6  # of the input's size. The output's is taken to be no less, because it may be near its origin
_MARGIN = 1e-6  # around the box, so that it has a width even if the points are in line
_POINTS_IN_BLOCK = 2048  # few enough to stay in the processor's cache, and for BLAS to start no threads


@dataclass(frozen=True)
class Interpolated:
    """A stand-in for a step, whose `formula` gives the same result much faster."""

    step: Step

    def formula(self, points: Points) -> Points:
        result = np.full(len(points), REFUSED)
        waiting = [np.flatnonzero(np.isfinite(points))]
        while waiting:
            chosen = waiting.pop()
            is_all = len(chosen) == len(points)  # the usual case, in which nothing need be copied
            part = points if is_all else points[chosen]
            values = self.step.formula(part) if len(part) <= _FEW_POINTS else self._interpolated(part)
            if values is None:
                waiting += [chosen[half] for half in _halves(part)]
            elif is_all:
                return values
            else:
                result[chosen] = values
        return result

    def _interpolated(self, points: Points) -> Points | None:
        """Return None if the box is too large for one polynomial, or reaches where the step refuses points."""
        box = Box.around(points).grown(_MARGIN)
        half_size = complex(box.north - box.south, box.east - box.west) / 2
        nodes = box.centre + join(half_size.imag * _nodes(), half_size.real * _nodes()[:, None]).ravel()
        probes = np.concatenate([box.grid(_NODES - 1).ravel(), points[:: len(points) // _PROBES]])
        at_nodes, at_probes = np.split(self.step.formula(np.concatenate([nodes, probes])), [len(nodes)])
        at_centre = at_nodes[len(nodes) // 2]
        terms = _values_to_terms() @ (at_nodes - at_centre).reshape(_NODES, _NODES) @ _values_to_terms().T

        def polynomial(places: Points) -> Points:
            offsets = places - box.centre
            u, v = offsets.real / half_size.real, offsets.imag / half_size.imag
            return np.asarray(at_centre + _evaluated(terms, u, v))

        tolerance = _AGREEMENT * max(abs(at_centre), abs(box.centre) * _LEAST_SIZE)
        if not np.abs(polynomial(probes) - at_probes).max() <= tolerance:
            return None
        starts = range(0, len(points), _POINTS_IN_BLOCK)
        return np.concatenate([polynomial(points[start : start + _POINTS_IN_BLOCK]) for start in starts])


@cache
def _nodes() -> Floats:
    """Return Chebyshev's extreme points, from −1 to 1."""
    return np.cos(np.linspace(np.pi, 0, _NODES))


@cache
def _values_to_terms() -> Floats:
    """Return the matrix that turns values at the nodes into the coefficients of the polynomial through them."""
    return np.asarray(np.linalg.inv(np.vander(_nodes(), increasing=True)), dtype=float)


def _evaluated(terms: Points, u: Floats, v: Floats) -> Points:
    """Return the sum of terms[i, j]·uⁱ·vʲ."""
    powers = np.ones((_NODES, 2, len(u)))
    powers[1] = u, v
    for degree in range(2, _NODES):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    powers_of_u, powers_of_v = powers[:, 0], powers[:, 1]
    northing, easting = (np.einsum("ik,ik->k", part @ powers_of_v, powers_of_u) for part in (terms.real, terms.imag))
    return join(easting, northing)


def _halves(points: Points) -> list[Ints]:
    """Divide the points at the median of the axis along which they spread most."""
    along = points.real if np.ptp(points.real) > np.ptp(points.imag) else points.imag
    return np.array_split(np.argpartition(along, len(along) // 2), 2)
