"""Restoring the direction of a polygon's rings after its axes have been swapped.

In a shapefile, outer rings run clockwise and holes counter-clockwise, and nothing else tells them apart.
"""

from ...arrays import Bools, Bytes, Floats, Ints
from ...compute.jit import inlined, kernel
from ..binary.unaligned import read_int
from ..binary.vertices import DOUBLE_BYTES, XY_BYTES
from .layout import INT_BYTES, PART_COUNT_AT, PARTS_AT
from .scan import LITTLE_ENDIAN, ShapeRecords

_RANGE_BYTES = 2 * DOUBLE_BYTES  # the least and the greatest Z or M, which come before their array


def make_outer_rings_clockwise(records: ShapeRecords, stayed: Bools) -> None:
    """Reverse, in the buffer, all the rings of each moved polygon that runs counter-clockwise on the whole."""
    vertices = records.vertices
    _rewind(
        vertices.buffer, records.contents, records.ends, stayed, vertices.starts, vertices.easting, vertices.northing
    )


@inlined
def _ring_bounds(buffer: Bytes, content: int, ring: int, ring_count: int, point_count: int) -> tuple[int, int]:
    """The index of a ring's first point in its record, and the index after its last."""
    entry = content + PARTS_AT + INT_BYTES * ring
    stop = read_int(buffer, entry + INT_BYTES, LITTLE_ENDIAN) if ring + 1 < ring_count else point_count
    return read_int(buffer, entry, LITTLE_ENDIAN), stop


@inlined
def _reverse(buffer: Bytes, array_at: int, item_bytes: int, first: int, stop: int) -> None:
    """Reverse the items first:stop of an array in the buffer."""
    for step in range((stop - first) // 2):
        low, high = array_at + (first + step) * item_bytes, array_at + (stop - 1 - step) * item_bytes
        for byte in range(item_bytes):
            buffer[low + byte], buffer[high + byte] = buffer[high + byte], buffer[low + byte]


@kernel
def _rewind(
    buffer: Bytes, contents: Ints, ends: Ints, stayed: Bools, starts: Ints, easting: Floats, northing: Floats
) -> None:
    for record in range(len(contents)):
        content, first_vertex, point_count = contents[record], starts[record], starts[record + 1] - starts[record]
        if stayed[record] or not point_count:
            continue
        ring_count = read_int(buffer, content + PART_COUNT_AT, LITTLE_ENDIAN)

        # The shoelace formula, with northings counted from the first vertex's for the sake of precision
        twice_area, twice_base = 0.0, 2 * northing[first_vertex]
        for ring in range(ring_count):
            first, stop = _ring_bounds(buffer, content, ring, ring_count, point_count)
            for k in range(first_vertex + first, first_vertex + stop - 1):
                twice_area += (easting[k] - easting[k + 1]) * (northing[k] + northing[k + 1] - twice_base)
        is_counter_clockwise = twice_area > 0
        if not is_counter_clockwise:
            continue

        points_at = content + PARTS_AT + INT_BYTES * ring_count
        for ring in range(ring_count):
            first, stop = _ring_bounds(buffer, content, ring, ring_count, point_count)
            _reverse(buffer, points_at, XY_BYTES, first, stop)
            previous_end = points_at + XY_BYTES * point_count
            for _ in range(2):  # Z and then M, if the record has them
                array_at = previous_end + _RANGE_BYTES
                previous_end = array_at + DOUBLE_BYTES * point_count
                if previous_end <= ends[record]:
                    _reverse(buffer, array_at, DOUBLE_BYTES, first, stop)
