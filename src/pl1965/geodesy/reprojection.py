"""The mathematical way between two systems: unproject, shift the datum, project."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Points, join
from ..compute import chebyshev
from ..compute.polynomial import Polynomial, refuse_outside
from ..messages import Message
from . import datum
from .steps import REFUSED, Step
from .systems import METRES_IN_A_DEGREE, System

_NODES = 19  # Chebyshev nodes along each side: an odd number, so that one is at the centre
_PROBES = 12  # along each side, at which a polynomial is compared with the formulas
_LOWEST_DEGREE = 4
_TOLERANCE = 5e-8  # metres; the formulas' own rounding is a tenth of it


@dataclass(frozen=True)
class Reprojection(Step):
    """A step between two systems, at one Krasovsky height. Within one system, it only refuses points outside it."""

    source: System
    target: System
    height: float = 0.0

    @property
    def name(self) -> Message:
        if self.source == self.target:
            return Message("steps.within", system=self.source.label)
        return Message("steps.reprojection", source=self.source.label, target=self.target.label)

    @property
    def refusal(self) -> Message:
        if self.source == self.target:
            return Message("geodesy.outside_system", system=self.source.label)
        return Message("geodesy.outside_either_system", source=self.source.label, target=self.target.label)

    @property
    def inverse(self) -> "Reprojection":
        return Reprojection(self.target, self.source, self.height)

    def exact(self, points: Points) -> Points:
        """The formulas alone, with no point refused."""
        if self.source == self.target:
            return points
        degrees = self.source.to_degrees(points)
        shifted = datum.shift(degrees, self.source.ellipsoid, self.target.ellipsoid, self.height)
        return self.target.from_degrees(shifted)

    def formula(self, points: Points) -> Points:
        result = self.exact(points)
        return np.where(self.source.valid.contains(points) & self.target.valid.contains(result), result, REFUSED)

    def compute(self, easting: Floats, northing: Floats) -> None:
        refuse_outside(self.source.valid, easting, northing)
        if self.source != self.target:
            _matching_polynomial(self).compute(easting, northing)
            refuse_outside(self.target.valid, easting, northing)

    def prepare(self) -> None:
        if self.source != self.target:
            _matching_polynomial(self)


@lru_cache(maxsize=256)
def _matching_polynomial(step: Reprojection) -> Polynomial:
    """The polynomial of the lowest degree that matches a step's formulas, for the kernel to compute in their place.

    It is laid on the whole source system and never on the data, so that a vertex's result depends on nothing else.
    """
    box = step.source.valid
    half = box.longer_side / 2
    nodes = half * chebyshev.nodes(_NODES)
    values = step.exact(box.centre + join(nodes, nodes[:, None]))
    offset = complex(values[_NODES // 2, _NODES // 2])
    centred = np.stack([values.real - offset.real, values.imag - offset.imag])
    probes = box.grid(_PROBES)
    truth = step.exact(probes)
    tolerance = _TOLERANCE if step.target.projection else _TOLERANCE / METRES_IN_A_DEGREE
    for degree in range(_LOWEST_DEGREE, _NODES):
        polynomial = Polynomial(box.centre, 1 / half, offset, chebyshev.power_terms(centred, degree))
        if np.abs(polynomial.formula(probes) - truth).max() <= tolerance:
            return polynomial
    raise AssertionError(f"no polynomial matches {step.name}")
