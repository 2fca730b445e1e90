"""Geometries in well-known binary (WKB), bare or behind a GeoPackage header (OGC 12-128, clause 2.1.3).

A WKB geometry begins with a byte for its byte order, and four for its type. A point then has one vertex. A line has a
count and that many vertices. A polygon has a count of rings, each laid out as a line's vertices are. Any other type has
a count of whole geometries, which follow.

A GeoPackage header has "GP", a version, a byte of flags, the id of the CRS, and then an envelope if the flags say so.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Bytes, Floats, Ints, Points, join, owners
from ...compute.jit import inlined, kernel
from ...errors import Error, at
from ...messages import Message
from ..layer import Unit
from .geometry_types import (
    ABSTRACT_CURVE,
    ABSTRACT_SURFACE,
    CIRCULAR_STRING,
    HAS_M,
    HAS_Z,
    LINE,
    MULTISURFACE,
    OLD_M_BIT,
    OLD_Z_BIT,
    POINT,
    POLYGON,
    TRIANGLE,
)
from .unaligned import read_float, read_uint, write_float
from .vertices import DOUBLE_BYTES, EAST, NORTH, SOUTH, WEST, XY_BYTES, Vertices

MAX_DEPTH = 32  # of collections within collections

BIG_ENDIAN_MARK, LITTLE_ENDIAN_MARK = 0, 1  # the first byte of a geometry
TYPE_BYTES = 5  # that byte and the type
COUNT_BYTES = 4

# A GeoPackage header
FLAGS_AT, SRS_ID_AT, ENVELOPE_AT = 3, 4, 8
LITTLE_ENDIAN_FLAG, EMPTY_FLAG, VENDOR_TYPE_FLAG = 0x01, 0x10, 0x20
ENVELOPE_SIDES = (WEST, EAST, SOUTH, NORTH)  # the order in which an envelope and an R-tree store a box
_G, _P = b"GP"
_XY_ENVELOPE_BYTES = 4 * DOUBLE_BYTES

SPATIALITE_START_BYTES = 40  # enough for `is_spatialite`

_NO_FAULT, _NO_HEADER, _VENDOR_TYPE, _CUT_SHORT, _UNKNOWN_TYPE, _TOO_DEEP, _BYTES_LEFT_OVER = range(7)
_FAULTS = {
    _NO_HEADER: "wkb.no_header",
    _VENDOR_TYPE: "wkb.vendor_type",
    _CUT_SHORT: "wkb.cut_short",
    _UNKNOWN_TYPE: "wkb.unknown_type",
    _BYTES_LEFT_OVER: "wkb.bytes_left_over",
}
_ARC_COUNT, _ANY_CURVED = range(2)  # the places in the scan's tally
_STRAIGHT = 1e-9  # an arc whose middle is this near its chord, as a fraction of the chord, has no usable centre


class Geometries:
    """Several WKB geometries in one buffer, with their vertices found. A corrupt geometry raises an `Error`.

    Geometry k begins at `bounds[k]`. It ends at `ends[k]`, or by default where the next begins. A bare geometry of no
    bytes is a null.
    """

    def __init__(self, buffer: Bytes, bounds: Ints, ids: Ints, *, geopackage: bool, ends: Ints | None = None) -> None:
        self.bounds, self.ends = bounds, bounds[1:] if ends is None else ends
        assert len(ids) == len(self.ends) <= len(bounds)
        self.vertices = Vertices.room_for(buffer, ids)
        arcs = np.empty(len(buffer) // (2 * XY_BYTES), dtype=np.int64)  # each arc adds two vertices
        tally, pending = np.zeros(2, dtype=np.int64), np.empty(MAX_DEPTH + 1, dtype=np.int64)
        feature, fault = _scan(buffer, bounds, self.ends, geopackage, *self.vertices.arrays, arcs, tally, pending)
        if fault:
            cause = _explained(fault, buffer[bounds[feature] : self.ends[feature]])
            raise Error(at(Unit.FEATURE.named(ids[feature]), cause))
        self.vertices.trim()
        self.arcs = arcs[: tally[_ARC_COUNT]]  # the first of each arc's three vertices
        self.curved = bool(tally[_ANY_CURVED])

    @classmethod
    def of(cls, blobs: Sequence[bytes], ids: Ints, *, geopackage: bool) -> "Geometries":
        bounds = np.zeros(len(blobs) + 1, dtype=np.int64)
        np.cumsum(np.fromiter(map(len, blobs), np.int64, len(blobs)), out=bounds[1:])
        return cls(np.frombuffer(bytearray().join(blobs), np.uint8), bounds, ids, geopackage=geopackage)

    def blobs(self) -> list[bytes]:
        return list(map(bytes, self.views()))

    def views(self) -> Iterator[memoryview]:
        """Each geometry's bytes, without a copy."""
        slices = map(slice, self.bounds.tolist(), self.ends.tolist())
        return map(self.vertices.buffer.data.__getitem__, slices)  # faster than a generator

    def put_back(self) -> Floats:
        """Write the vertices into the buffer. Returns each geometry's box, which takes in the bulge of its arcs."""
        vertices, boxes = self.vertices, self.vertices.put_back()
        if len(self.arcs):
            points = join(vertices.easting, vertices.northing)
            extremes = arc_extremes(points[self.arcs], points[self.arcs + 1], points[self.arcs + 2])
            features = owners(vertices.starts, self.arcs)
            for side, widen in ((WEST, np.fmin), (SOUTH, np.fmin), (EAST, np.fmax), (NORTH, np.fmax)):
                widen.at(boxes[:, side], features, extremes[:, side])
        return boxes

    def write_headers(self, srs_id: int, boxes: Floats) -> None:
        """Give each GeoPackage header a new CRS, and a new envelope if it has one."""
        srs_id_bytes = np.frombuffer(srs_id.to_bytes(4, "little", signed=True), np.uint8)
        _write_headers(self.vertices.buffer, self.bounds, self.ends, srs_id_bytes, boxes)


def is_spatialite(blob: bytes) -> bool:
    """Whether a blob begins as SpatiaLite's own encoding of a geometry does."""
    # A zero, the byte order, the SRID, a box, and the mark 0x7C. A TinyPoint has its own values for the byte order.
    is_full_geometry = blob[:2] in (b"\0\0", b"\0\1") and blob[38:39] == b"\x7c"
    is_tiny_point = blob[:2] in (b"\0\x80", b"\0\x81")
    return is_full_geometry or is_tiny_point


def _explained(fault: int, blob: Bytes) -> Message:
    if fault == _NO_HEADER and is_spatialite(blob[:SPATIALITE_START_BYTES].tobytes()):
        return Message("wkb.spatialite")
    return Message("wkb.too_deep", most=MAX_DEPTH) if fault == _TOO_DEEP else Message(_FAULTS[fault])


def arc_extremes(start: Points, middle: Points, end: Points) -> Floats:
    """The west, south, east and north of each arc's circle. A side is NaN if the arc does not reach it."""
    with np.errstate(all="ignore"):
        # Everything is relative to the arc's start.
        to_middle, chord = middle - start, end - start
        cross = (to_middle.conj() * chord).imag  # its sign tells on which side of the chord the arc lies
        centre = 0.5j * (np.abs(chord) ** 2 * to_middle - np.abs(to_middle) ** 2 * chord) / cross
        centre = np.where(np.abs(cross) > _STRAIGHT * np.abs(chord) ** 2, centre, np.nan)
        centre = np.where(chord == 0, to_middle / 2, centre)  # a whole circle
        west_south_east_north = np.array([-1j, -1, 1j, 1])
        extremes = centre[:, None] + np.abs(centre)[:, None] * west_south_east_north
        on_the_arcs_side = (extremes.conj() * chord[:, None]).imag * cross[:, None] >= 0
    extremes = extremes + start[:, None]
    is_easting = [True, False, True, False]
    return np.where(on_the_arcs_side, np.where(is_easting, extremes.imag, extremes.real), np.nan)


def envelope_bytes(flags: int) -> int:
    """The size of the envelope that a GeoPackage header's flags announce, or −1 if they are invalid."""
    contents = (flags >> 1) & 7
    if contents == 0:
        return 0
    if contents == 1:  # the ranges of X and Y
        return 32
    if contents <= 3:  # and of Z or M
        return 48
    return 64 if contents == 4 else -1


_envelope_bytes = inlined(envelope_bytes)


@inlined
def _is_known(base: int, dimensions: int) -> bool:
    is_abstract = ABSTRACT_CURVE <= base <= ABSTRACT_SURFACE
    return dimensions <= HAS_Z | HAS_M and POINT <= base <= TRIANGLE and not is_abstract


@kernel
def _scan(
    buffer: Bytes,
    bounds: Ints,
    ends: Ints,
    geopackage: bool,
    starts: Ints,
    places: Ints,
    easting: Floats,
    northing: Floats,
    arcs: Ints,
    tally: Ints,
    pending: Ints,
) -> tuple[int, int]:
    """Fill the arrays of `Vertices`, `arcs` and `tally`. Returns the first faulty geometry and its fault, or (0, 0).

    `pending` stands in for recursion: pending[d] is the number of geometries still to be read at depth d.
    """
    vertex_count, unclaimed_bytes = 0, len(buffer)
    for feature in range(len(ends)):
        position, end = bounds[feature], ends[feature]
        unclaimed_bytes -= end - position  # geometries that overlap could otherwise overflow the arrays
        if not 0 <= position <= end <= len(buffer) or unclaimed_bytes < 0:
            return feature, _CUT_SHORT

        if geopackage:
            if position + ENVELOPE_AT > end or buffer[position] != _G or buffer[position + 1] != _P:
                return feature, _NO_HEADER
            flags = buffer[position + FLAGS_AT]
            if _envelope_bytes(flags) < 0:
                return feature, _NO_HEADER
            if flags & VENDOR_TYPE_FLAG:
                return feature, _VENDOR_TYPE
            position += ENVELOPE_AT + _envelope_bytes(flags)

        depth = 0
        pending[0] = geopackage or position < end  # one geometry, or none for a null
        while depth >= 0:
            if pending[depth] == 0:
                depth -= 1
                continue
            pending[depth] -= 1

            # The byte order and the type
            if position + TYPE_BYTES + COUNT_BYTES > end:
                return feature, _CUT_SHORT
            big_endian = buffer[position] == BIG_ENDIAN_MARK
            code = read_uint(buffer, position + 1, big_endian)
            dimensions, base = divmod(code & ~(OLD_Z_BIT | OLD_M_BIT), 1000)
            if buffer[position] > LITTLE_ENDIAN_MARK or not _is_known(base, dimensions):
                return feature, _UNKNOWN_TYPE
            has_z, has_m = dimensions & HAS_Z or code & OLD_Z_BIT, dimensions & HAS_M or code & OLD_M_BIT
            stride = XY_BYTES + (DOUBLE_BYTES if has_z else 0) + (DOUBLE_BYTES if has_m else 0)
            tally[_ANY_CURVED] |= CIRCULAR_STRING <= base <= MULTISURFACE
            position += TYPE_BYTES

            # A point or a line has one run of vertices, a polygon has one for each ring, and a collection has none.
            runs = 1
            if base != POINT and base != LINE and base != CIRCULAR_STRING:
                members = read_uint(buffer, position, big_endian)
                position += COUNT_BYTES
                runs = members
                if base != POLYGON and base != TRIANGLE:
                    if depth == MAX_DEPTH:
                        return feature, _TOO_DEEP
                    depth += 1
                    pending[depth], runs = members, 0

            for _ in range(runs):
                run_length = 1
                if base != POINT:
                    if position + COUNT_BYTES > end:
                        return feature, _CUT_SHORT
                    run_length = read_uint(buffer, position, big_endian)
                    position += COUNT_BYTES
                if position + run_length * stride > end:
                    return feature, _CUT_SHORT
                if base == CIRCULAR_STRING:
                    for arc_start in range(vertex_count, vertex_count + run_length - 2, 2):
                        arcs[tally[_ARC_COUNT]] = arc_start
                        tally[_ARC_COUNT] += 1
                # An unsigned index spares numba the test for a negative one.
                for vertex in range(np.uint64(vertex_count), np.uint64(vertex_count + run_length)):
                    x, y = read_float(buffer, position, big_endian), read_float(buffer, position + 8, big_endian)
                    easting[vertex], northing[vertex] = x, y
                    places[vertex] = -position if big_endian else position
                    position += stride
                # An empty point is stored as two NaNs.
                if base != POINT or not (np.isnan(easting[vertex_count]) and np.isnan(northing[vertex_count])):
                    vertex_count += run_length

        for left_over in range(position, end):
            if buffer[left_over]:  # zeros are padding, but anything else may be vertices that a wrong count hides
                return feature, _BYTES_LEFT_OVER
        starts[feature + 1] = vertex_count
    return 0, _NO_FAULT


@kernel
def _write_headers(buffer: Bytes, bounds: Ints, ends: Ints, srs_id: Bytes, boxes: Floats) -> None:
    """`srs_id` is given as four little-endian bytes."""
    for feature in range(len(boxes)):
        header = bounds[feature]
        flags, envelope = buffer[header + FLAGS_AT], header + ENVELOPE_AT
        big_endian = flags & LITTLE_ENDIAN_FLAG == 0
        for byte in range(4):
            buffer[header + SRS_ID_AT + byte] = srs_id[3 - byte if big_endian else byte]
        has_envelope = _envelope_bytes(flags) > 0 and envelope + _XY_ENVELOPE_BYTES <= ends[feature]
        if has_envelope and boxes[feature, WEST] <= boxes[feature, EAST]:
            for slot, side in enumerate(ENVELOPE_SIDES):
                write_float(buffer, envelope + DOUBLE_BYTES * slot, big_endian, boxes[feature, side])
