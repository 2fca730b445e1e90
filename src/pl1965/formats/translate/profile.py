"""What a layer really holds, as far as the new format must know before its first feature."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..binary.geometry_types import MULTIPOINT
from ..gdal.driver import Driver
from ..gdal.fields import INTEGERS, NUMBERS, LayerField
from ..gdal.streams import LayerStream
from .loose_numbers import DbaseLayer
from .loose_types import LooseLayer
from .values import USUAL_DECIMALS, as_text, numbers_of, rounding_changes

SourceLayer = LayerStream | LooseLayer | DbaseLayer


@dataclass
class ValueRange:
    """Of one field's values."""

    least: float = math.inf
    most: float = -math.inf
    finest: float = math.inf  # the smallest number that the usual decimals would change
    longest: int = 0  # bytes of text

    def take_in(self, column: pa.Array, of: LayerField, encoding: str) -> None:
        if of.kind not in NUMBERS:
            lengths = (pc.binary_length if encoding == "utf-8" else pc.utf8_length)(as_text(column, of.kind))
            self.longest = max(self.longest, pc.max(lengths).as_py() or 0)
            return
        values = column.drop_null().to_numpy() if of.kind in INTEGERS else numbers_of(column)
        if len(values := values[np.isfinite(values)]):
            self.least, self.most = min(self.least, values.min().item()), max(self.most, values.max().item())
        if of.kind not in INTEGERS:
            self.finest = np.abs(values[rounding_changes(values, USUAL_DECIMALS)]).min(initial=self.finest)


@dataclass
class Profile:
    shapes: set[int] = field(default_factory=set)  # ISO's codes
    extents: defaultdict[str, ValueRange] = field(default_factory=lambda: defaultdict(ValueRange))

    @classmethod
    def of(
        cls, layer: SourceLayer, fields: Collection[LayerField], geometry: bool | str, old: Driver, new: Driver
    ) -> "Profile":
        """One pass over only those fields, and the geometry if it is asked for; or none."""
        profile = cls()
        for batch in layer.batches([each.name for each in fields], geometry=geometry) if fields or geometry else ():
            for each in fields:
                profile.extents[each.name].take_in(batch.columns[each.name], each, new.encoding)
            if geometry:
                drawn = np.diff(batch.geometries().vertices.starts) > 0
                types = batch.types()
                held = np.isin(types % 1000, list(new.empty_shapes))
                profile.shapes.update(np.unique(types[drawn | held]).tolist())
            if old.one_family and not fields and any(0 <= code % 1000 - MULTIPOINT < 3 for code in profile.shapes):
                break  # the layer will be of that multiple type, whatever follows
        return profile
