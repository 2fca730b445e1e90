"""A smooth step's formula for many points at the cost of a few: interpolated over the points' own box."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....arrays import Box, Floats, Points, join
from ....geodesy.steps import Step

_NODES = 7  # each way
_FEW = 2000  # points, which the formula takes as they are
_PROBES = 100  # of the points, at which the formula must confirm the interpolation
_AGREEMENT = 1e-13  # of the coordinates' size: under a micrometre
_BLOCK = 2048  # points; few enough for the cache, and for BLAS to start no threads


@dataclass(frozen=True)
class Interpolated:
    step: Step

    def formula(self, points: Points) -> Points:
        result = np.full(len(points), complex(np.nan, np.nan))
        waiting = [np.flatnonzero(np.isfinite(points))]
        while waiting:
            chosen = waiting.pop()
            part = points if len(chosen) == len(points) else points[chosen]
            values = self.step.formula(part) if len(part) <= _FEW else self._interpolated(part)
            if values is None:
                waiting += [chosen[half] for half in _halves(part)]
            elif part is points:
                return values
            else:
                result[chosen] = values
        return result

    def _interpolated(self, points: Points) -> Points | None:
        """None if the box is too large for it, or reaches where the step refuses."""
        box, stride = Box.around(points).grown(1e-6), len(points) // _PROBES
        half = complex(box.north - box.south, box.east - box.west) / 2
        nodes = box.centre + join(half.imag * _nodes(), half.real * _nodes()[:, None]).ravel()
        probes = np.concatenate([box.grid(_NODES - 1).ravel(), points[::stride]])
        at_nodes, truth = np.split(self.step.formula(np.concatenate([nodes, probes])), [len(nodes)])
        middle = at_nodes[len(nodes) // 2]
        terms = _to_terms() @ (at_nodes - middle).reshape(_NODES, _NODES) @ _to_terms().T

        def polynomial(places: Points) -> Points:
            offsets = places - box.centre
            return np.asarray(middle + _evaluated(terms, offsets.real / half.real, offsets.imag / half.imag))

        if not np.abs(polynomial(probes) - truth).max() <= _AGREEMENT * max(abs(middle), abs(box.centre) * 1e-6):
            return None
        return np.concatenate([polynomial(points[start : start + _BLOCK]) for start in range(0, len(points), _BLOCK)])


@cache
def _nodes() -> Floats:
    return np.cos(np.linspace(np.pi, 0, _NODES))


@cache
def _to_terms() -> Floats:
    return np.asarray(np.linalg.inv(np.vander(_nodes(), increasing=True)), dtype=float)


def _evaluated(terms: Points, first: Floats, second: Floats) -> Points:
    """The sum of terms[i, j]·firstⁱ·secondʲ."""
    powers = np.ones((_NODES, 2, len(first)))
    powers[1] = first, second
    for degree in range(2, _NODES):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    northing, easting = (np.einsum("ik,ik->k", part @ powers[:, 1], powers[:, 0]) for part in (terms.real, terms.imag))
    return join(easting, northing)


def _halves(points: Points) -> list[np.ndarray]:
    along = points.real if np.ptp(points.real) > np.ptp(points.imag) else points.imag
    return np.array_split(np.argpartition(along, len(along) // 2), 2)
