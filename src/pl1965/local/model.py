"""A whole transformation: the official chain and any fits, composed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Points, join
from ..geodesy.chain import chain
from ..geodesy.steps import Pipeline, Step
from ..geodesy.systems import LOCAL, System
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
        return (self.start,)

    def starting_from(self, system: System) -> "Model":
        """The model for a layer in one of `starts`. For any other system, itself."""
        return self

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
        steps: list[Step] = [step for fit in self.fits for step in fit.steps]
        reached = self.fits[-1].route.target if self.fits else self.source
        if not self.fits or reached != self.target:
            steps += chain(reached, self.target, self.correction, self.height).steps
        return Pipeline(tuple(steps)).inverse if self.inverted else Pipeline(tuple(steps))

    def is_for(self, county: str) -> bool:
        """Whether it was fitted for this county, which the PRG file alone may have known."""
        return any(str(county).zfill(4) in (fit.county or "").split() for fit in self.fits)

    def entering(self, fit: Fit, points: Points) -> Points:
        """Points in the start system, as they are when they enter one of the fits."""
        if self.inverted:
            points = self.pipeline(points)
        earlier = self.fits[: self.fits.index(fit)]
        return Pipeline(tuple(step for other in earlier for step in other.steps))(points)

    def corrections(self, points: Points) -> tuple[Points, Points]:
        """How far the global and the local correction move the result of each point."""
        official = self.official.pipeline(points)
        mathematical = replace(self.official, correction="none").pipeline(points)
        return official - mathematical, self.pipeline(points) - official

    def why_refused(self, easting: float, northing: float) -> str:
        """What is wrong with a vertex that came out as NaN."""
        place = f"(easting {easting:.10g}, northing {northing:.10g})"
        if not np.isfinite([easting, northing]).all():
            return f"{place} is not finite"
        point = join([easting], [northing])
        for step in self.pipeline.steps:
            if not np.isfinite(point := step(point)).all():
                return f"{place}{', read as local coordinates,' * (self.start is LOCAL)} {step.refusal}"
        return f"{place} is outside {self.start}"
