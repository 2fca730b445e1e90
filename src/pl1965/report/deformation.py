"""What a model does to lengths, directions and areas: the extremes, gathered chunk by chunk."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Points, grads
from ..local.model import Model

WORST_AREAS = 10

_STEP = 0.1  # metres to each side: between close control points, the scale changes within a metre
_CHUNK = 200_000  # vertices
_LEAST_AREA = 1.0  # square metres; the relative change of a smaller one is mostly rounding


class Extreme(NamedTuple):
    value: float
    place: complex  # in the target system
    layer: str | None  # None in a sample
    feature: int | None


class Stretch(NamedTuple):
    """At each point. Changes are fractions."""

    shortest: Floats  # the change of length, in the direction where it is least
    longest: Floats
    rotation: Floats  # of the X axis, in grads
    area: Floats

    @classmethod
    def at(cls, model: Model, points: Points) -> "Stretch":
        north, east = (
            (model.pipeline(points + step) - model.pipeline(points - step)) / (2 * _STEP)
            for step in (_STEP, 1j * _STEP)
        )
        # The derivative is a similarity plus a reflection. The sum and difference of their sizes are Tissot's axes.
        similar, reflected = np.abs(north - 1j * east) / 2, np.abs(north + 1j * east) / 2
        if model.mirrors:
            similar, reflected = reflected, similar
        return cls(similar - reflected - 1, similar + reflected - 1, grads(north), similar**2 - reflected**2 - 1)


@dataclass
class Range:
    least: Extreme | None = None
    most: Extreme | None = None


@dataclass
class Extremes:
    model: Model
    scale: Range = field(default_factory=Range)
    rotation: Range = field(default_factory=Range)
    area: Range = field(default_factory=Range)
    vertices: int = 0

    def add(self, points: Points, layer: str | None = None, features: Ints | None = None) -> None:
        """`points` are as the model takes them."""
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            self._add(points[part], layer, None if features is None else features[part])

    def _add(self, points: Points, layer: str | None, features: Ints | None) -> None:
        stretch = Stretch.at(self.model, points)
        if not (count := int(np.isfinite(stretch.area).sum())):
            return
        self.vertices += count

        def extreme(values: Floats, index: np.intp) -> Extreme:
            place = complex(self.model.pipeline(points[[index]])[0])
            return Extreme(float(values[index]), place, layer, None if features is None else int(features[index]))

        for known, lows, highs in (
            (self.scale, stretch.shortest, stretch.longest),
            (self.rotation, stretch.rotation, stretch.rotation),
            (self.area, stretch.area, stretch.area),
        ):
            low, high = np.nanargmin(lows), np.nanargmax(highs)
            if not known.least or lows[low] < known.least.value:
                known.least = extreme(lows, low)
            if not known.most or highs[high] > known.most.value:
                known.most = extreme(highs, high)


class AreaChange(NamedTuple):
    feature: int
    before: float
    after: float
    place: complex  # one of its corners, in the target system

    @property
    def metres(self) -> float:
        return self.after - self.before

    @property
    def fraction(self) -> float:
        return self.after / self.before - 1


@dataclass
class AreaChanges:
    """Of one layer's polygons."""

    count: int = 0
    before: float = 0.0
    after: float = 0.0
    largest: list[AreaChange] = field(default_factory=list)  # in square metres, the largest first
    steepest: AreaChange | None = None  # for its size

    def add(self, before: Floats, after: Floats, features: Ints, places: Points) -> None:
        kept = np.isfinite(before + after) & (before > 0) & np.isfinite(places)
        before, after, features, places = before[kept], after[kept], features[kept], places[kept]
        self.count += len(before)
        self.before += float(before.sum())
        self.after += float(after.sum())

        def change(k: np.intp) -> AreaChange:
            return AreaChange(int(features[k]), float(before[k]), float(after[k]), complex(places[k]))

        sizes = np.abs(after - before)
        candidates = [*self.largest, *map(change, np.argsort(-sizes, kind="stable")[:WORST_AREAS])]
        self.largest = sorted(candidates, key=lambda one: -abs(one.metres))[:WORST_AREAS]
        if (measurable := before >= _LEAST_AREA).any():
            steepest = change(np.argmax(np.where(measurable, sizes / before, -1)))
            if not self.steepest or abs(steepest.fraction) > abs(self.steepest.fraction):
                self.steepest = steepest
