"""A whole transformation: the official chain and any fits, composed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Points, join
from ..geodesy.chain import chain
from ..geodesy.steps import Pipeline, Step
from ..geodesy.systems import LOCAL, System
from ..messages import Message
from .fit import Fit


@dataclass(frozen=True, eq=False)
class Model:
    source: System
    target: System
    correction: str
    height: float
    fits: tuple[Fit, ...] = ()  # a city's, a county's, or both in that order
    inverted: bool = False

    @property
    def start(self) -> System:
        return self.target if self.inverted else self.source

    @property
    def end(self) -> System:
        return self.source if self.inverted else self.target

    @property
    def starts(self) -> tuple[System, ...]:
        """Every system whose layers it takes."""
        if self.inverted or not self.fits:
            return (self.start,)
        return tuple(dict.fromkeys([self.source, *self.fits[0].zones]))

    def starting_from(self, system: System) -> "Model":
        """The model for a layer in one of `starts`. For any other system, itself."""
        return self._from_other_zones.get(system, self)

    @cached_property
    def _from_other_zones(self) -> dict[System, "Model"]:
        return {zone: replace(self, source=zone) for zone in self.starts[1:]}

    @property
    def inverse(self) -> "Model":
        return replace(self, inverted=not self.inverted)

    @property
    def mirrors(self) -> bool:
        return any(fit.plane.mirrored for fit in self.fits)

    @property
    def official(self) -> "Model":
        """The same without the county's local correction."""
        return replace(self, fits=tuple(fit for fit in self.fits if fit.route.source is LOCAL))

    @cached_property
    def pipeline(self) -> Pipeline:
        steps, reached = self._through(self.fits)
        if not self.fits or reached != self.target:
            steps += chain(reached, self.target, self.correction, self.height).steps
        return Pipeline(tuple(steps)).inverse if self.inverted else Pipeline(tuple(steps))

    def _through(self, fits: tuple[Fit, ...]) -> tuple[list[Step], System]:
        """The steps of the first fits, and the system that they reach."""
        steps: list[Step] = []
        reached = self.source
        for fit in fits:
            steps += fit.steps_from(reached if reached in fit.zones else fit.route.source)
            reached = fit.route.target
        return steps, reached

    def is_for(self, county: str) -> bool:
        """Whether it was fitted for this county, which the PRG file alone may have known."""
        return any(str(county).zfill(4) in (fit.county or "").split() for fit in self.fits)

    def entering(self, fit: Fit, points: Points) -> Points:
        """Points in the start system, as they are when they enter one of the fits."""
        if self.inverted:
            points = self.pipeline(points)
        earlier, _ = self._through(self.fits[: self.fits.index(fit)])
        return Pipeline(tuple(earlier))(points)

    def corrections(self, points: Points) -> tuple[Points, Points]:
        """How far the global and the local correction move the result of each point."""
        official = self.official.pipeline(points)
        mathematical = replace(self.official, correction="none").pipeline(points)
        return official - mathematical, self.pipeline(points) - official

    def why_refused(self, easting: float, northing: float) -> Message:
        """What is wrong with a vertex that came out as NaN."""
        place = Message("common.coordinates", easting=easting, northing=northing)
        if not np.isfinite([easting, northing]).all():
            return Message("transformer.not_finite", place=place)
        point, cause = join([easting], [northing]), Message("geodesy.outside_system", system=self.start.label)
        for step in self.pipeline.steps:
            if not np.isfinite(point := step(point)).all():
                cause = step.refusal
                break
        code = "transformer.local_vertex" if self.start is LOCAL else "transformer.vertex"
        return Message(code, place=place, cause=cause)
