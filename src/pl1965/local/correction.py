"""The local correction as a step: a plane fit, perhaps a surface, then Hausbrandt's mean of what is left."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, join, split, squared
from ..geodesy.steps import REFUSED, NearlyLinear, Pipeline, Step
from ..messages import Message
from .boundary import Boundary
from .hausbrandt import Hausbrandt
from .plane_fit import HELMERT, PlaneFit, fit_plane
from .surface import Surface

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


def compute_fitted(plane: PlaneFit, surface: Surface | None, points: Points) -> Points:
    easting, northing = split(points)
    plane.polynomial.compute(easting, northing)
    if surface:
        surface.compute(*split(points), easting, northing)
    return join(easting, northing)


@dataclass(frozen=True, eq=False)
class LocalCorrection(NearlyLinear):
    plane: PlaneFit
    surface: Surface | None
    hausbrandt: Hausbrandt | None
    held: Step  # where the boundary wants a point: unmoved, or in one stage where the chain puts it
    leash: _Leash | None

    @classmethod
    def of(
        cls,
        plane: PlaneFit,
        surface: Surface | None,
        control: Points,
        catalogue: Points,
        hausbrandt: bool,
        boundary: Boundary | None,
        held: Step,
    ) -> "LocalCorrection":
        mean = leash = None
        if hausbrandt:
            wanted = np.concatenate([catalogue, held(boundary.vertices)]) if boundary else catalogue
            fitted = compute_fitted(plane, surface, Hausbrandt.places(control, boundary))
            mean = Hausbrandt(control, boundary, wanted - fitted)
        if plane.kind.degree > 1:
            helmert = fit_plane(HELMERT, control, catalogue, mirrored=plane.mirrored)
            departure = float(np.abs(plane.formula(control) - helmert.formula(control)).max())
            leash = _Leash(helmert, _REACH * departure + _ALLOWANCE)
        return cls(plane, surface, mean, held if boundary and boundary.hold.edges else Pipeline(), leash)

    @property
    def name(self) -> Message:
        method = Message("fit.collocation") if self.surface else self.plane.kind.name
        parts = [Message("fit.mirrored_step" if self.plane.mirrored else "fit.step", method=method)]
        if self.hausbrandt:
            parts.append(Message("fit.hausbrandt_step"))
            if self.hausbrandt.boundary:
                parts.append(Message("fit.prg_step", hold=self.hausbrandt.boundary.hold.name))
        return Message("fit.steps", parts=parts)

    @property
    def refusal(self) -> Message:
        if not self.leash:
            return Message("fit.outside_area")
        return Message("fit.too_far_to_extrapolate", method=self.plane.kind.name)

    @property
    def smooth(self) -> Step:
        return replace(self, hausbrandt=None)

    @property
    def unguarded(self) -> "LocalCorrection":
        return replace(self, leash=None)

    def formula(self, points: Points) -> Points:
        flat = points.ravel()
        fitted = self.plane.formula(flat)
        if self.surface:
            fitted = fitted + self.surface.formula(flat)
        result = fitted
        if self.hausbrandt:
            result = fitted + self.hausbrandt.formula(flat, self.held.formula(flat) - fitted)
        if self.leash:
            result = np.where(self.leash.holds(flat, fitted, self.leash.helmert.formula(flat)), result, REFUSED)
        return result.reshape(points.shape)

    def compute(self, easting: Floats, northing: Floats) -> None:
        old_easting, old_northing = easting.copy(), northing.copy()
        self.plane.polynomial.compute(easting, northing)
        if self.surface:
            self.surface.compute(old_easting, old_northing, easting, northing)
        if self.leash:
            points = join(old_easting, old_northing)
            wild = ~self.leash.holds(points, join(easting, northing), compute_fitted(self.leash.helmert, None, points))
            easting[wild] = northing[wild] = np.nan
        if self.hausbrandt:
            own_easting, own_northing = old_easting.copy(), old_northing.copy()
            self.held.compute(own_easting, own_northing)
            own_easting -= easting
            own_northing -= northing
            self.hausbrandt.compute(old_easting, old_northing, own_easting, own_northing)
            easting += own_easting
            northing += own_northing

    def once(self, points: Points) -> Points:
        """For measuring: nothing is refused, and nothing is built that a few points would not repay."""
        fitted = compute_fitted(self.plane, self.surface, points)
        return fitted + self.hausbrandt(points, self.held(points) - fitted) if self.hausbrandt else fitted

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
