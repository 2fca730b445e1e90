"""Well-known binary geometries, bare or behind a GeoPackage header (OGC 12-128, clause 2.1.3)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Bytes, Floats, Ints, Points, join, owners
from ...compute.jit import inlined, kernel
from ...errors import Error, at
from ...messages import Message
from ..layer import Unit
from .vertices import Vertices, read_float, read_int, write_float

MAX_DEPTH = 32

_POINT, _LINE, _POLYGON, _CIRCULAR_STRING, _TRIANGLE = 1, 2, 3, 8, 17
_OLD_Z, _OLD_M = 0x80000000, 0x40000000  # flags that some writers use in place of ISO's thousands

_HEADER, _EXTENDED, _SHORT, _TYPE, _DEEP, _LONG = range(1, 7)
_FAULTS = {
    _HEADER: "wkb.no_header",
    _EXTENDED: "wkb.vendor_type",
    _SHORT: "wkb.cut_short",
    _TYPE: "wkb.unknown_type",
    _LONG: "wkb.bytes_left_over",
}
# What the scanner counts, beside vertices.
_ARCS, _MEASURED, _CURVED = range(3)


class Geometries:
    """Several geometries in one buffer. A bare one of no bytes is a null.

    They lie end to end between the `bounds`; or, given their `ends`, each begins at its bound.
    """

    def __init__(self, buffer: Bytes, bounds: Ints, ids: Ints, *, geopackage: bool, ends: Ints | None = None) -> None:
        self.bounds, self.ends = bounds, bounds[1:] if ends is None else ends
        assert len(ids) == len(self.ends) <= len(bounds)
        self.vertices = Vertices.room_for(buffer, ids)
        arcs, tally = np.empty(len(buffer) // 32, dtype=np.int64), np.zeros(3, dtype=np.int64)
        pending = np.empty(MAX_DEPTH + 1, dtype=np.int64)
        feature, fault = _scan(buffer, bounds, self.ends, geopackage, *self.vertices.arrays, arcs, tally, pending)
        if fault:
            cause = _explained(fault, buffer[bounds[feature] : self.ends[feature]])
            raise Error(at(Unit.FEATURE.named(ids[feature]), cause))
        self.vertices.trim()
        self.arcs = arcs[: tally[_ARCS]]  # each one's first vertex
        self.measured, self.curved = bool(tally[_MEASURED]), bool(tally[_CURVED])

    @classmethod
    def of(cls, blobs: Sequence[bytes], ids: Ints, *, geopackage: bool) -> "Geometries":
        bounds = np.zeros(len(blobs) + 1, dtype=np.int64)
        np.cumsum(np.fromiter(map(len, blobs), np.int64, len(blobs)), out=bounds[1:])
        return cls(np.frombuffer(bytearray().join(blobs), np.uint8), bounds, ids, geopackage=geopackage)

    def blobs(self) -> list[bytes]:
        return list(map(bytes, self.views()))

    def views(self) -> Iterator[memoryview]:
        """Each geometry's bytes, not copied."""
        return map(self.vertices.buffer.data.__getitem__, map(slice, self.bounds.tolist(), self.ends.tolist()))

    def put_back(self) -> Floats:
        """Write the vertices into the buffer, and return each geometry's box, arcs included."""
        vertices, boxes = self.vertices, self.vertices.put_back()
        if len(self.arcs):
            points = join(vertices.easting, vertices.northing)
            extremes = arc_extremes(points[self.arcs], points[self.arcs + 1], points[self.arcs + 2])
            features = owners(vertices.starts, self.arcs)
            for side, widen in enumerate((np.fmin, np.fmin, np.fmax, np.fmax)):
                widen.at(boxes[:, side], features, extremes[:, side])
        return boxes

    def write_headers(self, srs_id: int, boxes: Floats) -> None:
        little = np.frombuffer(srs_id.to_bytes(4, "little", signed=True), np.uint8)
        _write_headers(self.vertices.buffer, self.bounds, self.ends, little, boxes)


def is_spatialite(blob: bytes) -> bool:
    """By its start: a zero, the byte order, the SRID, and a box that a mark closes; or a TinyPoint."""
    return (blob[:2] in (b"\0\0", b"\0\1") and blob[38:39] == b"\x7c") or blob[:2] in (b"\0\x80", b"\0\x81")


def _explained(fault: int, blob: Bytes) -> Message:
    if fault == _HEADER and is_spatialite(blob[:40].tobytes()):
        return Message("wkb.spatialite")
    return Message("wkb.too_deep", most=MAX_DEPTH) if fault == _DEEP else Message(_FAULTS[fault])


def arc_extremes(start: Points, middle: Points, end: Points) -> Floats:
    """West, south, east and north of each arc's circle; NaN where the arc does not reach that far."""
    with np.errstate(all="ignore"):
        via, chord = middle - start, end - start
        turn = (via.conj() * chord).imag
        centre = 0.5j * (np.abs(chord) ** 2 * via - np.abs(via) ** 2 * chord) / turn
        centre = np.where(np.abs(turn) > 1e-9 * np.abs(chord) ** 2, centre, np.nan)
        centre = np.where(chord == 0, via / 2, centre)  # a whole circle
        extremes = centre[:, None] + np.abs(centre)[:, None] * np.array([-1j, -1, 1j, 1])
        reached = (extremes.conj() * chord[:, None]).imag * turn[:, None] >= 0
    extremes = extremes + start[:, None]
    return np.where(reached, np.where([True, False, True, False], extremes.imag, extremes.real), np.nan)


@inlined
def _envelope_size(flags: int) -> int:
    kind = (flags >> 1) & 7
    return 0 if kind == 0 else 32 if kind == 1 else 48 if kind <= 3 else 64 if kind == 4 else -1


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
    """Gather the vertices. Returns the first faulty geometry and its fault, or (0, 0)."""
    found, room = 0, len(buffer)
    for feature in range(len(ends)):
        at, end = bounds[feature], ends[feature]
        room -= end - at  # so that the vertices fit their arrays, even if geometries overlap
        if not 0 <= at <= end <= len(buffer) or room < 0:
            return feature, _SHORT
        if geopackage:
            if at + 8 > end or buffer[at] != 0x47 or buffer[at + 1] != 0x50 or _envelope_size(buffer[at + 3]) < 0:
                return feature, _HEADER
            if buffer[at + 3] & 0x20:
                return feature, _EXTENDED
            at += 8 + _envelope_size(buffer[at + 3])
        depth, pending[0] = 0, geopackage or at < end  # pending[d]: the geometries still to read at depth d
        while depth >= 0:
            if pending[depth] == 0:
                depth -= 1
                continue
            pending[depth] -= 1
            if at + 9 > end:
                return feature, _SHORT
            big_endian = buffer[at] == 0
            code = read_int(buffer, at + 1, big_endian) & 0xFFFFFFFF
            thousands, kind = divmod(code & ~(_OLD_Z | _OLD_M), 1000)
            if buffer[at] > 1 or thousands > 3 or not 1 <= kind <= _TRIANGLE or kind == 13 or kind == 14:
                return feature, _TYPE
            has_z, has_m = thousands & 1 or code & _OLD_Z, thousands & 2 or code & _OLD_M
            stride = 16 + (8 if has_z else 0) + (8 if has_m else 0)
            tally[_MEASURED] |= has_m
            tally[_CURVED] |= _CIRCULAR_STRING <= kind <= 12
            at += 5
            runs = 1
            if kind != _POINT and kind != _LINE and kind != _CIRCULAR_STRING:
                runs = read_int(buffer, at, big_endian) & 0xFFFFFFFF
                at += 4
                if kind != _POLYGON and kind != _TRIANGLE:
                    if depth == MAX_DEPTH:
                        return feature, _DEEP
                    depth += 1
                    pending[depth], runs = runs, 0
            for _ in range(runs):
                points = 1
                if kind != _POINT:
                    if at + 4 > end:
                        return feature, _SHORT
                    points = read_int(buffer, at, big_endian) & 0xFFFFFFFF
                    at += 4
                if at + points * stride > end:
                    return feature, _SHORT
                if kind == _CIRCULAR_STRING:
                    for first in range(found, found + points - 2, 2):
                        arcs[tally[_ARCS]] = first
                        tally[_ARCS] += 1
                for k in range(np.uint64(found), np.uint64(found + points)):  # unsigned, so never counted from the end
                    easting[k], northing[k] = read_float(buffer, at, big_endian), read_float(buffer, at + 8, big_endian)
                    places[k] = -at if big_endian else at
                    at += stride
                if kind != _POINT or not (np.isnan(easting[found]) and np.isnan(northing[found])):  # an empty point
                    found += points
        for spare in range(at, end):
            if buffer[spare]:  # zeros are padding, but anything else may be vertices that a wrong count hides
                return feature, _LONG
        starts[feature + 1] = found
    return 0, 0


@kernel
def _write_headers(buffer: Bytes, bounds: Ints, ends: Ints, srs_id: Bytes, boxes: Floats) -> None:
    for feature in range(len(boxes)):
        at = bounds[feature]
        big_endian = buffer[at + 3] & 1 == 0
        for byte in range(4):
            buffer[at + 4 + byte] = srs_id[3 - byte if big_endian else byte]
        if _envelope_size(buffer[at + 3]) and at + 40 <= ends[feature] and boxes[feature, 0] <= boxes[feature, 2]:
            for slot, side in enumerate((0, 2, 1, 3)):  # an envelope gives both x, then both y
                write_float(buffer, at + 8 + 8 * slot, big_endian, boxes[feature, side])
