"""Each way from one system to another that a report's layers took, and what it did to them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Ints, Points
from ..geodesy.ellipsoids import KRASOVSKY
from ..geodesy.global_correction import GlobalCorrection
from ..geodesy.systems import LOCAL, System
from ..local.model import Model
from ..messages import Message
from .deformation import Extremes


@dataclass
class Method:
    model: Model
    outlines: list[Points] = field(default_factory=list)  # some points that took it, to frame the maps
    incomplete: list[str] = field(default_factory=list)  # the layers whose every vertex may not be in the extremes

    @cached_property
    def extremes(self) -> Extremes:
        return Extremes(self.model)

    @cached_property
    def official_extremes(self) -> Extremes | None:
        """Without the county's correction, if there is one."""
        return Extremes(self.model.official) if self.is_local else None

    def measure(self, points: Points, layer: str | None = None, features: Ints | None = None) -> None:
        if self.in_metres:
            for extremes in filter(None, (self.extremes, self.official_extremes)):
                extremes.add(points, layer, features)

    @property
    def outline(self) -> Points:
        return np.concatenate([np.empty(0, dtype=complex), *self.outlines])

    @property
    def in_metres(self) -> bool:
        return not (self.model.start.in_degrees or self.model.end.in_degrees)

    @property
    def is_local(self) -> bool:
        return len(self.model.fits) > len(self.model.official.fits)

    @property
    def is_global(self) -> bool:
        steps = self.model.pipeline.steps
        return any(isinstance(way, GlobalCorrection) for step in steps for way in (step, step.inverse))

    @property
    def systems(self) -> list[System]:
        model = self.model
        passed = dict.fromkeys([model.start, *(fit.route.target for fit in model.fits), model.end])
        return [system for system in passed if system is not LOCAL]

    @property
    def shifts_datum(self) -> bool:
        """A fit in one stage joins its two systems by itself."""
        model = self.model
        legs = [(fit.route.source, fit.route.target) for fit in model.fits if not fit.route.one_stage]
        legs.append((model.fits[-1].route.target if model.fits else model.source, model.target))
        return any(start.ellipsoid != end.ellipsoid for start, end in legs)

    @property
    def frame(self) -> Message:
        """The reference frame of the result."""
        model, end = self.model, self.model.end
        if end is LOCAL:
            return Message("report.frame_local")
        fitted_to = model.fits[-1].route.target.ellipsoid if model.fits and not model.inverted else None
        if fitted_to == end.ellipsoid != KRASOVSKY:
            return Message("report.frame_of_points_and_prg" if model.fits[-1].boundary else "report.frame_of_points")
        if end.is_1965 and (self.is_global or model.fits):
            return Message("report.frame_archival")
        if not self.shifts_datum:
            return Message("report.frame_kept")
        if end.ellipsoid == KRASOVSKY:
            return Message("report.frame_krasovsky")
        return Message("report.frame_etrf89")


class Methods:
    """One for equal models: each layer's is an object of its own."""

    def __init__(self) -> None:
        self._found: dict[object, Method] = {}

    def of(self, model: Model) -> Method:
        key = (model.start, model.end, model.correction, model.height, *(fit.plane for fit in model.fits))
        return self._found.setdefault(key, Method(model))

    def __iter__(self) -> Iterator[Method]:
        return iter(self._found.values())
