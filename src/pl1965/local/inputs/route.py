"""The two systems that a fit joins, and where the fit stands on the way between them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Points
from ...geodesy.chain import chain
from ...geodesy.steps import Pipeline, Step
from ...geodesy.systems import LOCAL, System
from .boundary import Boundary
from .control import ControlPoints


@dataclass(frozen=True)
class Route:
    """The way from a source system to a target system.

    A fit takes points from "the plane of the fit" to the target. Usually the official chain comes first, so that plane
    is the target system itself, and the fit moves points by decimetres. In one stage, or from a city's local system,
    the plane of the fit is the source system, and the fit does the whole work.
    """

    source: System
    target: System
    correction: str  # the chain's: "global" or "none"
    height: float
    one_stage: bool

    @property
    def chain(self) -> Pipeline | None:
        """The official chain from the source to the target. A local system has none."""
        return None if self.source is LOCAL else chain(self.source, self.target, self.correction, self.height)

    @property
    def before(self) -> Pipeline:
        """The steps from the source to the plane of the fit."""
        return Pipeline() if self.one_stage else self.chain or Pipeline()

    @property
    def held(self) -> Step:
        """The steps from the plane of the fit to where the chain puts a point, which is also where the PRG has it."""
        return (self.chain if self.one_stage else None) or Pipeline()

    def starting_from(self, zone: System) -> "Route":
        return replace(self, source=zone)

    def places(self, points: ControlPoints) -> Points:
        """Bring points to the plane of the fit, each from its own zone."""
        places = np.empty_like(points.source)
        for zone, in_zone in points.by_zone():
            places[in_zone] = self.starting_from(zone).before(points.source[in_zone])
        return places

    def in_plane(self, boundary: Boundary | None) -> Boundary | None:
        """Bring a boundary from the target system to the plane of the fit. One with no weight gives None."""
        if not boundary or not boundary.hold.weight:
            return None
        if not self.one_stage:
            return boundary
        return Boundary(tuple(self.held.inverse(line) for line in boundary.lines), boundary.hold)
