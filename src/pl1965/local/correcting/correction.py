"""The local correction as a step of a pipeline.

It has up to three parts, and each corrects what the one before has left: a plane fit, collocation's surface, and
Hausbrandt's mean.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Points, join, split, squared
from ...geodesy.steps import REFUSED, NearlyLinear, Step
from ...messages import Message
from .hausbrandt import Hausbrandt
from .plane_fit import PlaneFit
from .surface import Surface

_MAX_RADII = 3.0  # of the control points, from their centre
_MAX_DEPARTURE = 3.0  # times a curved fit's largest departure from a Helmert fit at the control points
_DEPARTURE_ALLOWANCE = 0.1  # metres, on top of that


@dataclass(frozen=True, eq=False)
class ExtrapolationLimit:
    """Where a polynomial of degree 2 or 3 may be trusted: near the control points, and close to a Helmert fit."""

    helmert: PlaneFit  # to the same control points
    max_departure: float  # metres

    @classmethod
    def of(cls, plane: PlaneFit, helmert: PlaneFit, control: Points) -> "ExtrapolationLimit":
        departure = float(np.abs(plane.formula(control) - helmert.formula(control)).max())
        return cls(helmert, _MAX_DEPARTURE * departure + _DEPARTURE_ALLOWANCE)

    def allows(self, points: Points, fitted: Points, by_helmert: Points) -> Bools:
        near = squared(points - self.helmert.centre) <= (_MAX_RADII * self.helmert.radius) ** 2
        return near & (squared(fitted - by_helmert) <= self.max_departure**2)


def compute_fitted(plane: PlaneFit, surface: Surface | None, points: Points) -> Points:
    """Apply a plane fit and its surface, with compiled code. This is the result before Hausbrandt's correction."""
    easting, northing = split(points)
    plane.polynomial.compute(easting, northing)
    if surface:
        surface.compute(*split(points), easting, northing)
    return join(easting, northing)


@dataclass(frozen=True, eq=False)
class LocalCorrection(NearlyLinear):
    """The step from the plane of a fit to its target system."""

    plane: PlaneFit
    surface: Surface | None
    hausbrandt: Hausbrandt | None
    held: Step  # takes a point to where a held edge wants it: nowhere else, or in one stage where the chain puts it
    limit: ExtrapolationLimit | None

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
        if not self.limit:
            return Message("fit.outside_area")
        return Message("fit.too_far_to_extrapolate", method=self.plane.kind.name)

    @property
    def smooth(self) -> Step:
        return replace(self, hausbrandt=None)

    @property
    def unguarded(self) -> "LocalCorrection":
        return replace(self, limit=None)

    def formula(self, points: Points) -> Points:
        flat = points.ravel()
        fitted = self.plane.formula(flat)
        if self.surface:
            fitted = fitted + self.surface.formula(flat)
        result = fitted
        if self.hausbrandt:
            result = fitted + self.hausbrandt.formula(flat, self.held.formula(flat) - fitted)
        if self.limit:
            result = np.where(self.limit.allows(flat, fitted, self.limit.helmert.formula(flat)), result, REFUSED)
        return result.reshape(points.shape)

    def compute(self, easting: Floats, northing: Floats) -> None:
        old_easting, old_northing = easting.copy(), northing.copy()
        self.plane.polynomial.compute(easting, northing)
        if self.surface:
            self.surface.compute(old_easting, old_northing, easting, northing)
        if self.limit:
            points = join(old_easting, old_northing)
            by_helmert = compute_fitted(self.limit.helmert, None, points)
            refused = ~self.limit.allows(points, join(easting, northing), by_helmert)
            easting[refused] = northing[refused] = np.nan
        if self.hausbrandt:
            # These arrays go in as the shift that a held edge asks for, and come out as the mean.
            shift_easting, shift_northing = old_easting.copy(), old_northing.copy()
            self.held.compute(shift_easting, shift_northing)
            shift_easting -= easting
            shift_northing -= northing
            self.hausbrandt.compute(old_easting, old_northing, shift_easting, shift_northing)
            easting += shift_easting
            northing += shift_northing

    def once(self, points: Points) -> Points:
        """Correct a few points in order to measure the fit. None is refused, and no quadtree is kept."""
        fitted = compute_fitted(self.plane, self.surface, points)
        if not self.hausbrandt:
            return fitted
        return fitted + self.hausbrandt(points, self.held(points) - fitted)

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
