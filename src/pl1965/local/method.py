"""A method of fitting, and the equations that it is given."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Points
from ..messages import Message
from .boundary import WEIGHT_IN_FIT, Boundary
from .correction import LocalCorrection
from .hausbrandt import Hausbrandt
from .plane_fit import HELMERT, Kind, PlaneFit, fit_plane
from .route import Route
from .surface import Surface

COLLOCATION = "collocation"

_POINTS_FOR_COLLOCATION = 10  # with fewer, its covariance would be chosen by chance


@dataclass(frozen=True)
class Method:
    kind: Kind
    collocation: bool  # a surface through the residuals of a Helmert fit
    hausbrandt: bool

    @classmethod
    def parse(cls, text: str, hausbrandt: bool) -> "Method":
        if str(text).strip().lower() == COLLOCATION:
            return cls(HELMERT, True, hausbrandt)
        return cls(Kind.parse(text), False, hausbrandt)

    def __str__(self) -> str:
        return COLLOCATION if self.collocation else str(self.kind)

    @property
    def name(self) -> Message:
        return Message("fit.collocation") if self.collocation else self.kind.name

    @property
    def points_needed(self) -> int:
        return _POINTS_FOR_COLLOCATION if self.collocation else self.kind.points_needed


@dataclass(frozen=True, eq=False)
class Problem:
    route: Route
    control: Points  # in the fit's plane, as the boundary is
    catalogue: Points
    boundary: Boundary | None
    mirrored: bool

    def among(self, chosen: Bools) -> "Problem":
        return replace(self, control=self.control[chosen], catalogue=self.catalogue[chosen])

    @property
    def equations(self) -> tuple[Points, Points, Floats]:
        """The sources, targets and weights of the least squares, control points first."""
        if not self.boundary or not self.boundary.hold.in_fit:
            return self.control, self.catalogue, np.ones(len(self.control))
        weights = np.repeat([1.0, WEIGHT_IN_FIT], [len(self.control), len(self.boundary.vertices)])
        targets = np.concatenate([self.catalogue, self.route.held(self.boundary.vertices)])
        return Hausbrandt.places(self.control, self.boundary), targets, weights

    def solve(self, method: Method, needed_at: Points | None = None) -> tuple[PlaneFit, Surface | None]:
        plane = fit_plane(method.kind, *self.equations, mirrored=self.mirrored)
        if not method.collocation:
            return plane, None
        from .collocation import collocate

        return plane, collocate(self.control, self.catalogue - plane.formula(self.control), needed_at)

    def correction(self, plane: PlaneFit, surface: Surface | None, hausbrandt: bool) -> LocalCorrection:
        return LocalCorrection.of(
            plane, surface, self.control, self.catalogue, hausbrandt, self.boundary, self.route.held
        )

    def trial(self, method: Method, points: Points) -> LocalCorrection:
        """A correction that is right at these points, and need not be elsewhere."""
        needed_at = np.concatenate([points, Hausbrandt.places(self.control, self.boundary)])
        return self.correction(*self.solve(method, needed_at), method.hausbrandt)
