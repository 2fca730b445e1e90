"""Vertices found in a buffer of bytes, and the way to put new ones back in their places."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from ...arrays import Bools, Bytes, Floats, Ints
from ...compute.jit import kernel
from ..layer import Sample
from ..mover import Mover


def _address(context: Any, builder: Any, signature: Any, values: Any, word: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), word.as_pointer())


def _reader(result: Any) -> Any:
    @intrinsic
    def read(_: Any, buffer: Any, at: Any, big_endian: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            word = builder.load(_address(context, builder, signature, values, ir.IntType(result.bitwidth)), align=1)
            return builder.bitcast(builder.select(values[2], builder.bswap(word), word), context.get_value_type(result))

        return result(buffer, types.intp, types.boolean), generate

    return read


# For kernels: numbers at any alignment. They check no bounds, so the caller must have.
read_int = _reader(types.int32)
read_float = _reader(types.float64)


@intrinsic
def write_float(_: Any, buffer: Any, at: Any, big_endian: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = builder.bitcast(values[3], ir.IntType(64))
        place = _address(context, builder, signature, values, word.type)
        builder.store(builder.select(values[2], builder.bswap(word), word), place, align=1)
        return context.get_dummy_value()

    return types.void(buffer, types.intp, types.boolean, types.float64), generate


@dataclass
class Vertices:
    buffer: Bytes
    ids: Ints  # of the features
    starts: Ints  # feature k has the vertices starts[k]:starts[k + 1]
    places: Ints  # where each vertex is in the buffer; negative if it is big-endian
    easting: Floats
    northing: Floats

    @classmethod
    def room_for(cls, buffer: Bytes, ids: Ints) -> "Vertices":
        """For a scanner to fill. Features do not overlap, and a vertex takes at least 16 bytes."""
        most = len(buffer) // 16
        starts = np.zeros(len(ids) + 1, dtype=np.int64)
        return cls(buffer, ids, starts, np.empty(most, dtype=np.int64), np.empty(most), np.empty(most))

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats]:
        return self.starts, self.places, self.easting, self.northing

    def trim(self) -> None:
        count = self.starts[-1]
        self.places, self.easting, self.northing = (self.places[:count], self.easting[:count], self.northing[:count])

    def sample(self) -> Sample:
        return Sample.of(self.easting, self.northing, self.starts, self.ids)

    def firsts(self) -> tuple[Floats, Floats]:
        """The easting and northing of each feature's first vertex; NaN for one that has none."""
        first, present = np.full((2, len(self.ids)), np.nan), np.diff(self.starts) > 0
        chosen = self.starts[:-1][present]
        first[:, present] = self.easting[chosen], self.northing[chosen]
        return first[0], first[1]

    def move(self, mover: Mover) -> Bools:
        """Returns which features stayed."""
        self.easting, self.northing, stayed = mover.move(self.easting, self.northing, self.starts, self.ids)
        return stayed

    def put_back(self) -> Floats:
        """Write the vertices into the buffer. Returns each feature's west, south, east and north."""
        boxes = np.empty((len(self.ids), 4))
        _put_back(self.buffer, *self.arrays, boxes)
        return boxes


NO_BOX = np.array([np.inf, np.inf, -np.inf, -np.inf])


def has_box(boxes: Floats) -> Bools:
    return (boxes[..., 0] <= boxes[..., 2]) & (boxes[..., 1] <= boxes[..., 3])


def enclose(*boxes: Floats) -> Floats:
    """The box around boxes, or around arrays of them."""
    rows = np.vstack([NO_BOX, *boxes]).T.copy()
    return np.concatenate([rows[:2].min(axis=1), rows[2:].max(axis=1)])


@kernel
def _put_back(buffer: Bytes, starts: Ints, places: Ints, easting: Floats, northing: Floats, boxes: Floats) -> None:
    for feature in range(len(boxes)):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        for k in range(np.uint64(starts[feature]), np.uint64(starts[feature + 1])):
            x, y, at, big_endian = easting[k], northing[k], abs(places[k]), places[k] < 0
            write_float(buffer, at, big_endian, x)
            write_float(buffer, at + 8, big_endian, y)
            west, east = x if x < west else west, x if x > east else east
            south, north = y if y < south else south, y if y > north else north
        boxes[feature, 0], boxes[feature, 1], boxes[feature, 2], boxes[feature, 3] = west, south, east, north
