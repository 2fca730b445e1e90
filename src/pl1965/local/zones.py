"""Telling which zone bare coordinates are in, for a county that lies in two zones of 1965.

The ranges of the coordinates of zones 1 and 2 overlap. But one place has coordinates about 100 km apart in the two
zones, which is more than the size of a county, so only one zone puts a point in the county.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Points
from ..geodesy.chain import mathematical_chain
from ..geodesy.systems import System
from .correcting.plane_fit import PlaneFit
from .inputs.route import Route

AMBIGUOUS = -1

_MARGIN = 5000.0  # metres past the furthest control point that still count as the county
_LEAST_REACH = 40_000.0  # metres


@dataclass(frozen=True, eq=False)
class ZoneFinder:
    """A county as a circle in each of its zones. Its methods return indices into `systems`."""

    systems: tuple[System, ...]
    centres: Points  # of the county, in each system
    reach: float

    @classmethod
    def of(cls, route: Route, systems: tuple[System, ...], plane: PlaneFit) -> "ZoneFinder":
        centres = [mathematical_chain(route.target, zone).formula(np.array([plane.centre])) for zone in systems]
        return cls(systems, np.concatenate(centres), max(plane.radius + _MARGIN, _LEAST_REACH))

    def nearest(self, points: Points) -> Ints:
        """Return the system that puts each point nearest to the county."""
        return self._distances(points).argmin(axis=-1)

    def certain(self, points: Points) -> Ints:
        """Return the nearest system where there is no doubt about it, and elsewhere AMBIGUOUS.

        There is no doubt if only one system puts the point in the county, or if no two have it within their extents.
        """
        systems_in_county = (self._distances(points) <= self.reach).sum(axis=-1)
        systems_possible = np.sum([system.valid.contains(points) for system in self.systems], axis=0)
        return np.where((systems_in_county == 1) | (systems_possible <= 1), self.nearest(points), AMBIGUOUS)

    def _distances(self, points: Points) -> Floats:
        return np.abs(points[..., None] - self.centres)
