"""The local correction as a step: a plane fit, then Hausbrandt's mean of its residuals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, join, split, squared
from ..geodesy.steps import REFUSED, NearlyLinear, Pipeline, Step
from .boundary import Boundary
from .hausbrandt import Hausbrandt
from .plane_fit import HELMERT, PlaneFit, fit_plane

# A curved fit is refused past this many radii of the control points, and wherever it departs from a
# Helmert fit this many times more than it does among them (plus the allowance, in metres).
_REACH = 3.0
_ALLOWANCE = 0.1


@dataclass(frozen=True, eq=False)
class _Leash:
    """Where a polynomial's extrapolation is still tame."""

    helmert: PlaneFit
    departure: float

    def holds(self, points: Points, fitted: Points, by_helmert: Points) -> np.ndarray:
        near = squared(points - self.helmert.centre) <= (_REACH * self.helmert.radius) ** 2
        return near & (squared(fitted - by_helmert) <= self.departure**2)


def compute_plane(plane: PlaneFit, points: Points) -> Points:
    easting, northing = split(points)
    plane.polynomial.compute(easting, northing)
    return join(easting, northing)


@dataclass(frozen=True, eq=False)
class LocalCorrection(NearlyLinear):
    plane: PlaneFit
    hausbrandt: Hausbrandt | None
    held: Step  # where the boundary wants a point: unmoved, or in one stage where the chain puts it
    leash: _Leash | None

    @classmethod
    def of(
        cls,
        plane: PlaneFit,
        control: Points,
        catalogue: Points,
        hausbrandt: bool,
        boundary: Boundary | None,
        held: Step,
    ) -> "LocalCorrection":
        mean = leash = None
        if hausbrandt:
            wanted = np.concatenate([catalogue, held(boundary.vertices)]) if boundary else catalogue
            mean = Hausbrandt(control, boundary, wanted - compute_plane(plane, Hausbrandt.places(control, boundary)))
        if plane.kind.degree > 1:
            helmert = fit_plane(HELMERT, control, catalogue, mirrored=plane.mirrored)
            departure = float(np.abs(plane.formula(control) - helmert.formula(control)).max())
            leash = _Leash(helmert, _REACH * departure + _ALLOWANCE)
        return cls(plane, mean, held if boundary and boundary.hold.edges else Pipeline(), leash)

    @property
    def name(self) -> str:
        parts = [f"{'mirrored ' * self.plane.mirrored}{self.plane.kind} fit"]
        if self.hausbrandt:
            parts.append("Hausbrandt")
            if self.hausbrandt.boundary:
                parts.append(f"PRG ({self.hausbrandt.boundary.hold})")
        return " + ".join(parts)

    @property
    def refusal(self) -> str:
        if not self.leash:
            return "is outside the area of the fit"
        return f"is too far outside the control points for a {self.plane.kind} fit to extrapolate (a Helmert fit can)"

    @property
    def smooth(self) -> Step:
        return replace(self, hausbrandt=None)

    @property
    def unguarded(self) -> Step:
        return replace(self, leash=None)

    def formula(self, points: Points) -> Points:
        flat = points.ravel()
        result = fitted = self.plane.formula(flat)
        if self.hausbrandt:
            result = fitted + self.hausbrandt.formula(flat, self.held.formula(flat) - fitted)
        if self.leash:
            result = np.where(self.leash.holds(flat, fitted, self.leash.helmert.formula(flat)), result, REFUSED)
        return result.reshape(points.shape)

    def compute(self, easting: Floats, northing: Floats) -> None:
        old_easting, old_northing = easting.copy(), northing.copy()
        self.plane.polynomial.compute(easting, northing)
        if self.leash:
            points = join(old_easting, old_northing)
            wild = ~self.leash.holds(points, join(easting, northing), compute_plane(self.leash.helmert, points))
            easting[wild] = northing[wild] = np.nan
        if self.hausbrandt:
            own_easting, own_northing = old_easting.copy(), old_northing.copy()
            self.held.compute(own_easting, own_northing)
            own_easting -= easting
            own_northing -= northing
            self.hausbrandt.compute(old_easting, old_northing, own_easting, own_northing)
            easting += own_easting
            northing += own_northing

    def prepare(self) -> None:
        self.held.prepare()
        if self.hausbrandt:
            self.hausbrandt.prepare()

    @cached_property
    def _image_of_centre(self) -> complex:
        return self.plane.offset + complex(self.plane.coefficients[0])

    def first_guess(self, targets: Points) -> Points:
        return self.plane.centre + self.plane.undo_linear(targets - self._image_of_centre)

    def undo_linear(self, misses: Points) -> Points:
        return self.plane.undo_linear(misses)
