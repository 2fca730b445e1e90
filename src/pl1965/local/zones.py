"""A county in two 1965 zones: which of them bare coordinates are in.

The numbers of zones 1 and 2 overlap, but one place has numbers about 100 km apart in them, which is more than a county.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints, Points
from ..geodesy.chain import chain
from ..geodesy.systems import System
from .plane_fit import PlaneFit
from .route import Route

AMBIGUOUS = -1

_MARGIN = 5000.0  # metres past the furthest control point
_LEAST_REACH = 40_000.0


@dataclass(frozen=True, eq=False)
class Zones:
    systems: tuple[System, ...]
    centres: Points  # the county's, in each system
    reach: float

    @classmethod
    def of(cls, route: Route, systems: tuple[System, ...], plane: PlaneFit) -> "Zones":
        centres = [chain(route.target, zone, "none", 0.0).formula(np.array([plane.centre])) for zone in systems]
        return cls(systems, np.concatenate(centres), max(plane.radius + _MARGIN, _LEAST_REACH))

    def nearest(self, points: Points) -> Ints:
        """The number of the system that puts each point nearest to the county."""
        return np.abs(points[..., None] - self.centres).argmin(axis=-1)

    def certain(self, points: Points) -> Ints:
        """The same where one alone puts a point in the county, or else no two could hold it; otherwise AMBIGUOUS."""
        inside = (np.abs(points[..., None] - self.centres) <= self.reach).sum(axis=-1)
        possible = np.sum([system.valid.contains(points) for system in self.systems], axis=0)
        return np.where((inside == 1) | (possible <= 1), self.nearest(points), AMBIGUOUS)
