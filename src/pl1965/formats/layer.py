"""What is known of a layer before it is moved."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Points, join, owners
from ..messages import Message

SAMPLE_SIZE = 2000


class Unit(Enum):
    """What the numbers in messages count."""

    FEATURE = "common.feature"
    LINE = "common.line"
    ROW = "common.row"
    POINT = "common.point"
    GEOMETRY = "common.geometry"

    def named(self, name: object) -> Message:
        return Message(self.value, name=name)


class Sample(NamedTuple):
    """Vertices from all over a layer, with the feature that each belongs to."""

    points: Points
    features: Ints

    @classmethod
    def of(cls, easting: Floats, northing: Floats, starts: Ints, ids: Ints) -> "Sample":
        chosen = _spread(len(easting))
        return cls(join(easting[chosen], northing[chosen]), ids[owners(starts, chosen)])

    @classmethod
    def merge(cls, samples: Iterable["Sample"]) -> "Sample":
        points, features = map(np.concatenate, zip(NO_SAMPLE, *samples, strict=True))
        chosen = _spread(len(points))
        return cls(points[chosen], features[chosen])


NO_SAMPLE = Sample(np.empty(0, dtype=complex), np.empty(0, dtype=np.int64))


def _spread(count: int) -> Ints:
    return np.linspace(0, count - 1, min(count, SAMPLE_SIZE)).astype(np.int64)


@dataclass(frozen=True)
class Layer:
    name: str
    crs: str | None  # as the file spells it
    features: int
    sample: Sample = NO_SAMPLE
    tiles: bool = False
    unit: Unit = Unit.FEATURE
    any_order: bool = False  # the format does not say which coordinate comes first
    mixed: bool = False  # some of its geometries name another CRS
    fields: Mapping[str, bool] = field(default_factory=dict)  # each attribute, and whether it holds numbers
    own_angles: frozenset[str] = frozenset()  # the fields that the format itself turns, or warns of
    computed: frozenset[str] = frozenset()  # the fields that the file itself works out from the geometry


def layer_named(name: object) -> Message:
    return Message("common.layer", name=name)
