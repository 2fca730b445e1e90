"""The data of one fit, and how a correction is made from it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Points
from ...geodesy.steps import Pipeline
from ..correcting.correction import ExtrapolationLimit, LocalCorrection, compute_fitted
from ..correcting.hausbrandt import Hausbrandt
from ..correcting.plane_fit import HELMERT, PlaneFit
from ..correcting.surface import Surface
from ..inputs.boundary import WEIGHT_IN_FIT, Boundary
from ..inputs.route import Route
from .least_squares import fit_plane
from .method import FitMethod


class Equations(NamedTuple):
    """The observations of the least squares. The control points come first, then any vertices of the boundary."""

    source: Points
    target: Points
    weights: Floats


@dataclass(frozen=True, eq=False)
class FitProblem:
    """The control points that a fit uses, and the boundary that it holds. Any method can be applied to them."""

    route: Route
    control: Points  # in the plane of the fit
    catalogue: Points  # where the control points belong, in the target system
    boundary: Boundary | None  # in the plane of the fit
    mirrored: bool

    def among(self, chosen: Bools) -> "FitProblem":
        """Return the same problem with only some of its control points."""
        return replace(self, control=self.control[chosen], catalogue=self.catalogue[chosen])

    @property
    def equations(self) -> Equations:
        if not self.boundary or not self.boundary.hold.in_fit:
            return Equations(self.control, self.catalogue, np.ones(len(self.control)))
        weights = np.repeat([1.0, WEIGHT_IN_FIT], [len(self.control), len(self.boundary.vertices)])
        return Equations(self._places(), self._targets(), weights)

    def solve(self, method: FitMethod, needed_at: Points | None = None) -> tuple[PlaneFit, Surface | None]:
        """Make the plane fit, and collocation's surface if the method has one.

        With `needed_at`, the surface is right at those points alone, and is much quicker to make.
        """
        plane = fit_plane(method.kind, *self.equations, mirrored=self.mirrored)
        if not method.collocation:
            return plane, None
        from .collocation import collocate  # scipy is slow to import

        return plane, collocate(self.control, self.catalogue - plane.formula(self.control), needed_at)

    def correction(self, plane: PlaneFit, surface: Surface | None, hausbrandt: bool) -> LocalCorrection:
        """Complete a solution into the step that moves points. Hausbrandt's mean spreads what the solution leaves."""
        mean = limit = None
        if hausbrandt:
            residuals = self._targets() - compute_fitted(plane, surface, self._places())
            mean = Hausbrandt(self.control, self.boundary, residuals)
        if plane.kind.degree > 1:
            helmert = fit_plane(HELMERT, self.control, self.catalogue, mirrored=plane.mirrored)
            limit = ExtrapolationLimit.of(plane, helmert, self.control)
        held = self.route.held if self.boundary and self.boundary.hold.edges else Pipeline()
        return LocalCorrection(plane, surface, mean, held, limit)

    def correction_at(self, method: FitMethod, points: Points) -> LocalCorrection:
        """Quickly make a correction that is right at these points, and need not be right elsewhere."""
        plane, surface = self.solve(method, needed_at=np.concatenate([points, self._places()]))
        return self.correction(plane, surface, method.hausbrandt)

    def _places(self) -> Points:
        return Hausbrandt.places(self.control, self.boundary)

    def _targets(self) -> Points:
        """Return where each of `_places` belongs. A vertex of the boundary belongs where the chain puts it."""
        if not self.boundary:
            return self.catalogue
        return np.concatenate([self.catalogue, self.route.held(self.boundary.vertices)])
