"""The two systems that a fit joins, and what it does before its own work."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Points
from ..geodesy.chain import chain
from ..geodesy.steps import Pipeline, Step
from ..geodesy.systems import LOCAL, System
from .boundary import Boundary
from .control import ControlPoints


@dataclass(frozen=True)
class Route:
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
        """From that plane to where the chain, and so the PRG, has a point."""
        return (self.chain if self.one_stage else None) or Pipeline()

    def starting_from(self, zone: System) -> "Route":
        return replace(self, source=zone)

    def places(self, points: ControlPoints) -> Points:
        """In the fit's plane, where the points of two 1965 zones meet."""
        places = np.empty_like(points.source)
        for zone, chosen in points.by_zone():
            places[chosen] = self.starting_from(zone).before(points.source[chosen])
        return places

    def in_plane(self, boundary: Boundary | None) -> Boundary | None:
        """A boundary in the target zone, brought to the fit's plane. None if it has no weight."""
        if not boundary or not boundary.hold.weight:
            return None
        if not self.one_stage:
            return boundary
        return Boundary(tuple(self.held.inverse(line) for line in boundary.lines), boundary.hold)
