"""The records of a .shp file, after the ESRI Shapefile Technical Description (1998)."""

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints, Points, join
from ...compute.jit import inlined, kernel
from ...errors import Error
from ...messages import Message
from ..binary.unaligned import read_float, read_int, write_float
from ..binary.vertices import Vertices, enclose
from ..mover import Mover

# Types with Z add 10 to these, and types with M add 20.
NULL, POINT, LINE, POLYGON, MULTIPOINT, MULTIPATCH = 0, 1, 3, 5, 8, 31
SHAPE_TYPES = {NULL, MULTIPATCH} | {
    kind + extra for kind in (POINT, LINE, POLYGON, MULTIPOINT) for extra in (0, 10, 20)
}
RECORD_HEADER = 8

_LENGTH, _TYPE, _COUNTS, _PARTS = range(1, 5)
_FAULTS = {
    _LENGTH: "shapefile.lengths_differ",
    _TYPE: "shapefile.wrong_shape_type",
    _COUNTS: "shapefile.wrong_counts",
    _PARTS: "shapefile.wrong_parts",
}


class Records:
    """A stretch of a .shp file. `offsets` and `ends` bound whole records, headers included, inside it."""

    def __init__(self, buffer: Bytes, offsets: Ints, ends: Ints, ids: Ints, shape_type: int) -> None:
        self.offsets, self.ends, self.shape_type = offsets, ends, shape_type
        self.vertices = Vertices.room_for(buffer, ids)
        record, fault = _scan(buffer, offsets, ends, shape_type, *self.vertices.arrays)
        if fault:
            raise Error(Message("shapefile.feature_corrupt", feature=ids[record], cause=Message(_FAULTS[fault])))
        self.vertices.trim()

    def move(self, mover: Mover, anchors: Floats | None = None) -> Floats:
        """Patch the buffer, and return the box around its records.

        `anchors`, a row for each of the file's features, get the old first vertex of those that move.
        """
        vertices = self.vertices
        easting, northing = vertices.easting, vertices.northing
        stayed = vertices.move(mover)
        if anchors is not None:
            moved = (np.diff(vertices.starts) > 0) & ~stayed
            first = vertices.starts[:-1][moved]
            anchors[vertices.ids[moved]] = np.column_stack([easting[first], northing[first]])
        boxes = vertices.put_back()
        _write_boxes(vertices.buffer, self.offsets, vertices.starts, boxes)
        if mover.mirrors and self.shape_type % 10 == POLYGON:
            _rewind(
                vertices.buffer, self.offsets, self.ends, stayed, vertices.starts, vertices.easting, vertices.northing
            )
        return enclose(boxes)

    def most_parts(self) -> int:
        """Of any one line or polygon."""
        drawn = self.offsets[np.diff(self.vertices.starts) > 0] + RECORD_HEADER
        return int(self.vertices.buffer[drawn[:, None] + np.arange(36, 40)].view("<i4").max(initial=0))

    def parts(self) -> list[Points]:
        """The lines or rings of the first record."""
        vertices, table = self.vertices, int(self.offsets[0]) + RECORD_HEADER + 44
        if self.shape_type % 10 not in (LINE, POLYGON) or not vertices.starts[1]:
            return []
        (count,) = np.frombuffer(vertices.buffer, "<i4", 1, table - 8)
        points = join(vertices.easting, vertices.northing)[: vertices.starts[1]]
        return np.split(points, np.frombuffer(vertices.buffer, "<i4", count, table)[1:])


@inlined
def _family(shape_type: int) -> int:
    return MULTIPATCH if shape_type == MULTIPATCH else shape_type % 10 if 0 < shape_type < 30 else -1


@kernel
def _scan(
    buffer: Bytes,
    offsets: Ints,
    ends: Ints,
    file_type: int,
    starts: Ints,
    places: Ints,
    easting: Floats,
    northing: Floats,
) -> tuple[int, int]:
    """Gather the vertices. Returns the first faulty record and its fault, or (0, 0)."""
    found = 0
    for record in range(len(offsets)):
        content, end = offsets[record] + RECORD_HEADER, ends[record]
        if content + 2 * read_int(buffer, content - 4, True) != end:
            return record, _LENGTH
        shape_type = read_int(buffer, content, False) if content + 4 <= end else NULL
        family, parts, points, first = _family(shape_type), 0, 0, content
        if shape_type != NULL:
            if family < 0 or family != _family(file_type):
                return record, _TYPE
            first = content + (4 if family == POINT else 40 if family == MULTIPOINT else 44)
            if first > end:
                return record, _COUNTS
            points = 1 if family == POINT else read_int(buffer, first - 4, False)
            if family != POINT and family != MULTIPOINT:
                parts = read_int(buffer, content + 36, False)
                first += parts * (8 if family == MULTIPATCH else 4)
            if parts < 0 or points < 0 or first + 16 * points > end:
                return record, _COUNTS
        previous = 0
        for part in range(parts):
            begins = read_int(buffer, content + 44 + 4 * part, False)
            if begins < previous or begins > points:
                return record, _PARTS
            previous = begins
        for at in range(first, first + 16 * points, 16):
            places[found] = at
            easting[found], northing[found] = read_float(buffer, at, False), read_float(buffer, at + 8, False)
            found += 1
        starts[record + 1] = found
    return 0, 0


@kernel
def _write_boxes(buffer: Bytes, offsets: Ints, starts: Ints, boxes: Floats) -> None:
    for record in range(len(offsets)):
        content = offsets[record] + RECORD_HEADER
        if starts[record] < starts[record + 1] and _family(read_int(buffer, content, False)) != POINT:
            for side in range(4):
                write_float(buffer, content + 4 + 8 * side, False, boxes[record, side])


@inlined
def _reverse(buffer: Bytes, array: int, size: int, low: int, high: int) -> None:
    """Reverse the items low:high of an array in the buffer."""
    for k in range((high - low) // 2):
        for byte in range(size):
            a, b = array + (low + k) * size + byte, array + (high - 1 - k) * size + byte
            buffer[a], buffer[b] = buffer[b], buffer[a]


@kernel
def _rewind(
    buffer: Bytes, offsets: Ints, ends: Ints, stayed: Bools, starts: Ints, easting: Floats, northing: Floats
) -> None:
    """Make outer rings clockwise again after a mirror: nothing else tells them from holes."""
    for record in range(len(offsets)):
        base, points = starts[record], starts[record + 1] - starts[record]
        if stayed[record] or not points:
            continue
        table = offsets[record] + RECORD_HEADER + 44
        parts, area = read_int(buffer, table - 8, False), 0.0
        for measuring in (True, False):
            for part in range(parts):
                low = read_int(buffer, table + 4 * part, False)
                high = read_int(buffer, table + 4 * part + 4, False) if part + 1 < parts else points
                if measuring:
                    for k in range(base + low, base + high - 1):
                        area += (easting[k] - easting[k + 1]) * (northing[k] + northing[k + 1] - 2 * northing[base])
                elif area > 0:
                    _reverse(buffer, table + 4 * parts, 16, low, high)
                    extra = table + 4 * parts + 16 * points + 16  # Z, then M, each after its range
                    for _ in range(2):
                        if extra + 8 * points <= ends[record]:
                            _reverse(buffer, extra, 8, low, high)
                        extra += 8 * points + 16
