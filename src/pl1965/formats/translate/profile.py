"""A first pass over a source layer, for what the new layer must declare before its first feature is written."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..angles import ColumnSummary, Rotation
from ..binary.geometry_types import MULTIPLES, base_type
from ..gdal.batch import FeatureBatch
from ..gdal.driver import Driver
from ..gdal.fields import INTEGERS, NUMBERS, LayerField
from ..gdal.streams import LayerStream
from .angles import summary_of
from .loose_numbers import DbaseLayer
from .loose_types import SqliteLayer
from .values import USUAL_DECIMALS, as_text, encoded_lengths, numbers_of, rounding_changes

SourceLayer = LayerStream | SqliteLayer | DbaseLayer


@dataclass
class ValueRange:
    """How much room the values of one field need."""

    least: float = math.inf
    most: float = -math.inf
    finest: float = math.inf  # the smallest magnitude that rounding to the usual decimals would change
    longest: int = 0  # bytes of text, in the new encoding

    def take_in(self, column: pa.Array, field: LayerField, encoding: str) -> None:
        if field.kind not in NUMBERS:
            lengths = encoded_lengths(as_text(column, field.kind), encoding)
            self.longest = max(self.longest, pc.max(lengths).as_py() or 0)
            return
        # Integers stay integers, because a float would round the long ones.
        values = column.drop_null().to_numpy() if field.kind in INTEGERS else numbers_of(column)
        values = values[np.isfinite(values)]
        if len(values):
            self.least, self.most = min(self.least, values.min().item()), max(self.most, values.max().item())
        if field.kind not in INTEGERS:
            self.finest = np.abs(values[rounding_changes(values, USUAL_DECIMALS)]).min(initial=self.finest)

    def with_room_to_turn(self, rotation: Rotation) -> "ValueRange":
        """The range of these angles once they are turned, when any of them may be as large as a full turn."""
        most = max(self.most, int(rotation.full_turn))
        least = min(self.least, -most) if self.least < 0 else self.least
        return replace(self, least=least, most=most)


@dataclass
class LayerProfile:
    shapes: set[int] = field(default_factory=set)  # ISO's codes of the geometries
    ranges: defaultdict[str, ValueRange] = field(default_factory=lambda: defaultdict(ValueRange))  # by field
    angles: defaultdict[str, ColumnSummary] = field(default_factory=lambda: defaultdict(ColumnSummary))


def profile_of(
    layer: SourceLayer,
    fields: Collection[LayerField],
    angle_names: Collection[str],
    geometry: bool | str,
    old: Driver,
    new: Driver,
) -> LayerProfile:
    """Read just these fields, of which some may be angles, and the geometry if it is asked for."""
    profile = LayerProfile()
    if not fields and not geometry:
        return profile
    for batch in layer.batches([each.name for each in fields], geometry=geometry):
        for each in fields:
            profile.ranges[each.name].take_in(batch.columns[each.name], each, new.encoding)
        for name in angle_names:
            profile.angles[name] = profile.angles[name].joined(summary_of(batch.columns[name], batch.ids))
        if geometry:
            profile.shapes.update(_types_to_be_written(batch, new))
        if old.one_family and not fields and any(base_type(code) in MULTIPLES for code in profile.shapes):
            break  # the layer will be of that multiple type, whatever follows
    return profile


def _types_to_be_written(batch: FeatureBatch, new: Driver) -> list[int]:
    """An empty geometry does not count if the new format will have null in its place."""
    has_vertices = batch.geometries().vertices.counts > 0
    types = batch.types()
    kept_if_empty = np.isin(base_type(types), list(new.empty_shapes))
    return list(np.unique(types[has_vertices | kept_if_empty]).tolist())
