"""A finished fit: what went into it, the steps that it gives, and how good it is."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Points, grads
from ..geodesy.chain import chain
from ..geodesy.reprojection import Reprojection
from ..geodesy.steps import Pipeline, Step
from ..geodesy.systems import LOCAL, System
from .boundary import WEIGHT_IN_FIT, Boundary
from .control import ControlPoints
from .correction import LocalCorrection
from .hausbrandt import Hausbrandt
from .plane_fit import PlaneFit, normal_matrix


@dataclass(frozen=True)
class Route:
    """The two systems that a fit joins, and what it does before its own work."""

    source: System
    target: System
    correction: str
    height: float
    one_stage: bool

    @property
    def chain(self) -> Pipeline | None:
        return None if self.source is LOCAL else chain(self.source, self.target, self.correction, self.height)

    @property
    def before(self) -> Pipeline:
        """From the source to the plane in which the fit is made."""
        return Pipeline() if self.one_stage else self.chain or Pipeline()

    @property
    def held(self) -> Step:
        """From that plane to where the PRG has a point."""
        return (self.chain if self.one_stage else None) or Pipeline()

    def in_plane(self, boundary: Boundary | None) -> Boundary | None:
        """A boundary in the target zone, brought to the fit's plane. None if it has no weight."""
        if not boundary or not boundary.hold.weight:
            return None
        if not self.one_stage:
            return boundary
        return Boundary(tuple(self.held.inverse(line) for line in boundary.lines), boundary.hold)

    def equations(self, control: Points, catalogue: Points, boundary: Boundary | None) -> tuple[Points, Points, Floats]:
        """The sources, targets and weights of the least squares, control points first."""
        if not boundary or not boundary.hold.in_fit:
            return control, catalogue, np.ones(len(control))
        weights = np.repeat([1.0, WEIGHT_IN_FIT], [len(control), len(boundary.vertices)])
        return (
            Hausbrandt.places(control, boundary),
            np.concatenate([catalogue, self.held(boundary.vertices)]),
            weights,
        )


@dataclass(frozen=True, eq=False)
class Fit:
    route: Route
    points: ControlPoints
    used: Bools
    notes: tuple[str, ...]  # for each point, why it is suspect or dropped
    plane: PlaneFit
    hausbrandt: bool
    boundary: Boundary | None = None  # in the target zone
    county: str | None = None
    warnings: tuple[str, ...] = ()
    inputs: dict[str, str] = field(default_factory=dict)  # file name to SHA-256

    def __repr__(self) -> str:
        return f"<Fit {self.correction.name}: {int(self.used.sum())} control points, error {self.error:.3f} m>"

    @cached_property
    def _places(self) -> Points:
        return self.route.before(self.points.source)

    @cached_property
    def _held_boundary(self) -> Boundary | None:
        return self.route.in_plane(self.boundary)

    @cached_property
    def correction(self) -> LocalCorrection:
        control, catalogue = self._places[self.used], self.points.target[self.used]
        return LocalCorrection.of(self.plane, control, catalogue, self.hausbrandt, self._held_boundary, self.route.held)

    @property
    def steps(self) -> tuple[Step, ...]:
        steps = (*self.route.before.steps, self.correction)
        if not self.route.one_stage:
            return steps
        # With no chain to refuse stray vertices, the target's extent does it.
        return (*steps, Reprojection(self.route.target, self.route.target))

    @cached_property
    def residuals(self) -> Points:
        """Catalogue less fit, before Hausbrandt, as x + iy in metres. Dropped points have theirs too."""
        return self.points.target - self.plane.formula(self._places)

    @property
    def error(self) -> float:
        """The error of the fit, sqrt(Σ|v|²/n)."""
        return float(np.sqrt(np.mean(np.abs(self.residuals[self.used]) ** 2)))

    @cached_property
    def leave_one_out(self) -> Points:
        """Catalogue less the result of a whole new fit without that point; NaN where there is none.

        Nothing is refitted: dropping point i changes the coefficients by a known −δᵢ, so every other
        residual grows by its basis row times δᵢ, and Hausbrandt's mean is linear in the residuals.
        """
        control, misses = self._places[self.used], self.residuals[self.used]
        fitted, _, weights = self.route.equations(control, control, self._held_boundary)
        basis = self.plane.basis(control)
        gains = np.linalg.solve(normal_matrix(self.plane.basis(fitted), weights), basis.conj().T).T
        freedom = 1 - (basis * gains).sum(axis=1).real
        alone = misses / np.where(freedom > 1e-9, freedom, np.nan)
        if mean := self.correction.hausbrandt:
            changes = gains * alone[:, None]
            columns = self.plane.basis(Hausbrandt.places(control, mean.boundary))
            own = self.correction.held(control) - self.plane.formula(control)
            alone = alone - mean(control, own, skip_own=True) - changes[:, 0]  # the constant's mean is 1
            for k in range(1, basis.shape[1]):
                column = Hausbrandt(control, mean.boundary, columns[:, k])
                alone -= changes[:, k] * column(control, basis[:, k], skip_own=True)
        result = np.full(len(self.used), complex(np.nan, np.nan))
        result[self.used] = alone
        return result

    @property
    def leave_one_out_error(self) -> float | None:
        sizes = np.abs(self.leave_one_out[np.isfinite(self.leave_one_out)])
        return float(np.sqrt(np.mean(sizes**2))) if len(sizes) else None

    @property
    def scale(self) -> float:
        return abs(self.plane.factor)

    @property
    def rotation(self) -> float:
        """In grads, clockwise."""
        return float(grads(self.plane.factor))

    def prg_share(self, points: Points) -> Floats:
        """The boundary's part of the sum of weights at source points, in per cent."""
        mean, places = self.correction.hausbrandt, self.route.before(points)
        if not mean or not mean.boundary:
            return 0.0 * places.real
        is_boundary = (np.arange(len(mean.values)) >= len(mean.control)).astype(complex)
        share = Hausbrandt(mean.control, mean.boundary, is_boundary)(places, np.ones_like(places))
        return 100 * np.clip(share.real, 0, 1)

    def distance_outside(self, points: Points) -> float:
        """How far the furthest of some source points lies outside the control points' convex hull."""
        import shapely

        return float(shapely.distance(self._hull, shapely.points(points.imag, points.real)).max())

    @cached_property
    def _hull(self) -> Any:
        import shapely

        control = self.points.source[self.used]
        return shapely.convex_hull(shapely.linestrings(control.imag, control.real))

    def status(self, index: int) -> str:
        return "dropped" if not self.used[index] else "suspect" if self.notes[index] else "ok"

    def as_dict(self) -> dict[str, Any]:
        """The parameters and each point's residual, ready for JSON."""

        def pair(value: complex) -> dict[str, float] | None:
            return {"x": float(value.real), "y": float(value.imag)} if np.isfinite(value) else None

        plane = self.plane
        return {
            "source_system": self.route.source.name,
            "target_system": self.route.target.name,
            "county": self.county,
            "fit": str(plane.kind),
            "one_stage": self.route.one_stage,
            "hausbrandt": self.hausbrandt,
            "mirrored": plane.mirrored,
            "prg": str(self.boundary.hold) if self.boundary else None,
            "scale": self.scale,
            "rotation_grad": self.rotation,
            "centre": pair(plane.centre),
            "radius": plane.radius,
            "offset": pair(plane.offset),
            "coefficients": [pair(value) for value in plane.coefficients],
            "error": self.error,
            "leave_one_out_error": self.leave_one_out_error,
            "points": [
                {
                    "id": name,
                    "status": self.status(index),
                    "note": self.notes[index],
                    "residual": pair(self.residuals[index]),
                    "leave_one_out": pair(self.leave_one_out[index]),
                }
                for index, name in enumerate(self.points.ids)
            ],
            "warnings": list(self.warnings),
        }
