"""The methods of a report. A method is one model, from one system to another, with what it did to the layers."""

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
class AppliedMethod:
    """A model that some layers were converted with, and what the report says of it."""

    model: Model
    outlines: list[Points] = field(default_factory=list)  # a few vertices of each layer, to frame the maps
    incomplete: list[str] = field(default_factory=list)  # the layers that may not have been measured in full

    @cached_property
    def extremes(self) -> Extremes:
        return Extremes(self.model)

    @cached_property
    def official_extremes(self) -> Extremes | None:
        """The extremes without the county's local correction, or None if the model has no such correction."""
        return Extremes(self.model.official) if self.is_local else None

    def measure(self, points: Points, layer: str | None = None, features: Ints | None = None) -> None:
        """Add points to the extremes. A model that starts or ends in degrees is not measured."""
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
        """Whether the model has a county's local correction."""
        return len(self.model.fits) > len(self.model.official.fits)

    @property
    def is_global(self) -> bool:
        """Whether the model applies the global correction, in either direction."""
        steps = self.model.pipeline.steps
        return any(isinstance(step, GlobalCorrection) or isinstance(step.inverse, GlobalCorrection) for step in steps)

    @property
    def systems(self) -> list[System]:
        """The systems that the model passes through, in order. A local system has no parameters, and is left out."""
        model = self.model
        passed = dict.fromkeys([model.start, *(fit.route.target for fit in model.fits), model.end])
        return [system for system in passed if system is not LOCAL]

    @property
    def shifts_datum(self) -> bool:
        """Whether the model shifts from one ellipsoid to another. A fit in one stage joins two without a shift."""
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


class AppliedMethods:
    """The distinct methods of a report. Each layer has a model object of its own, so equal ones are merged here."""

    def __init__(self) -> None:
        self._by_definition: dict[object, AppliedMethod] = {}

    def of(self, model: Model) -> AppliedMethod:
        definition = (model.start, model.end, model.correction, model.height, *(fit.plane for fit in model.fits))
        return self._by_definition.setdefault(definition, AppliedMethod(model))

    def __iter__(self) -> Iterator[AppliedMethod]:
        return iter(self._by_definition.values())
