"""The vertices of some features in a binary buffer. They are gathered, moved, and written back in their places.

A box is an array of west, south, east and north. That of a feature with no vertices is `NO_BOX`.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints
from ...compute.jit import kernel
from ..layer import Sample
from ..mover import Mover
from .unaligned import write_float

DOUBLE_BYTES = 8
XY_BYTES = 2 * DOUBLE_BYTES
WEST, SOUTH, EAST, NORTH = range(4)
NO_BOX = np.array([np.inf, np.inf, -np.inf, -np.inf])


@dataclass
class Vertices:
    """The coordinates that a scan has found in a buffer. Each is stored there as an easting and then a northing."""

    buffer: Bytes
    ids: Ints  # of the features
    starts: Ints  # feature k has the vertices starts[k]:starts[k + 1]
    places: Ints  # each vertex's position in the buffer, negated if it is big-endian
    easting: Floats
    northing: Floats

    @classmethod
    def room_for(cls, buffer: Bytes, ids: Ints) -> "Vertices":
        """Empty arrays for a scan to fill, and then to `trim`. They suffice if the features do not overlap."""
        most = len(buffer) // XY_BYTES
        starts = np.zeros(len(ids) + 1, dtype=np.int64)
        return cls(buffer, ids, starts, np.empty(most, dtype=np.int64), np.empty(most), np.empty(most))

    @property
    def arrays(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The starts, places, easting and northing, as the arguments of a kernel."""
        return self.starts, self.places, self.easting, self.northing

    @property
    def counts(self) -> Ints:
        """How many vertices each feature has."""
        return np.diff(self.starts)

    def trim(self) -> None:
        """Drop the room that the scan did not use."""
        count = self.starts[-1]
        self.places, self.easting, self.northing = (self.places[:count], self.easting[:count], self.northing[:count])

    def sample(self) -> Sample:
        return Sample.of(self.easting, self.northing, self.starts, self.ids)

    def anchors(self) -> tuple[Floats, Floats]:
        """The easting and northing of each feature's first vertex, or NaN if it has none."""
        coordinates, has_vertices = np.full((2, len(self.ids)), np.nan), self.counts > 0
        first_vertices = self.starts[:-1][has_vertices]
        coordinates[:, has_vertices] = self.easting[first_vertices], self.northing[first_vertices]
        return coordinates[0], coordinates[1]

    def move(self, mover: Mover) -> Bools:
        """Move the coordinates, but not yet in the buffer. Returns which features stayed where they were."""
        self.easting, self.northing, stayed = mover.move(self.easting, self.northing, self.starts, self.ids)
        return stayed

    def put_back(self) -> Floats:
        """Write the coordinates into the buffer. Returns each feature's box."""
        boxes = np.empty((len(self.ids), 4))
        _put_back(self.buffer, *self.arrays, boxes)
        return boxes


def has_box(boxes: Floats) -> Bools:
    return (boxes[..., WEST] <= boxes[..., EAST]) & (boxes[..., SOUTH] <= boxes[..., NORTH])


def enclose(*boxes: Floats) -> Floats:
    """The box around some boxes, or around arrays of them."""
    sides = np.vstack([NO_BOX, *boxes]).T.copy()  # contiguous rows reduce faster
    return np.concatenate([sides[:EAST].min(axis=1), sides[EAST:].max(axis=1)])


@kernel
def _put_back(buffer: Bytes, starts: Ints, places: Ints, easting: Floats, northing: Floats, boxes: Floats) -> None:
    for feature in range(len(boxes)):
        west, south, east, north = np.inf, np.inf, -np.inf, -np.inf
        # An unsigned index spares numba the test for a negative one.
        for vertex in range(np.uint64(starts[feature]), np.uint64(starts[feature + 1])):
            x, y = easting[vertex], northing[vertex]
            position, big_endian = abs(places[vertex]), places[vertex] < 0
            write_float(buffer, position, big_endian, x)
            write_float(buffer, position + DOUBLE_BYTES, big_endian, y)
            west, east = x if x < west else west, x if x > east else east
            south, north = y if y < south else south, y if y > north else north
        boxes[feature, WEST], boxes[feature, SOUTH] = west, south
        boxes[feature, EAST], boxes[feature, NORTH] = east, north
