"""The check's own reader of WKB (well-known binary). It is not the conversion's, so that they cannot share a fault.

It copies no coordinates. It finds the paths of each geometry, where a path is one point, line, run of arcs or ring, and
notes where in the bytes their vertices are. It takes both byte orders, and Z and M in ISO's form or as flags.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Bytes, Ints
from ....compute.jit import inlined, kernel

POINT, LINE, SHELL, HOLE = range(4)  # the role of a path. The last two are rings
HAS_Z, HAS_M = 1, 2  # the bits of a path's dimensions
NULL, CORRUPT = 0, -1  # in place of a geometry's skeleton
XY_BYTES, VALUE_BYTES = 16, 8

# The geometry types of ISO 13249-3 that need their own handling. All others are collections.
_POINT, _LINE_STRING, _POLYGON, _CIRCULAR_STRING, _COMPOUND_CURVE, _CURVE_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17
_HEADER_BYTES, _COUNT_BYTES = 5, 4
_LEAST_PATH_BYTES = _COUNT_BYTES + XY_BYTES
_DEEPEST = 64  # levels of nesting
_OFFSET, _COUNT, _DIMENSIONS, _BIG_ENDIAN, _ROLE, _IS_ARCS, _RING = _PATH_COLUMNS = range(7)


class WkbBlobs(NamedTuple):
    """A batch of geometries. Geometry k is the WKB in data[starts[k]:ends[k]], and is null if that is empty."""

    data: Bytes
    starts: Ints
    ends: Ints

    def part(self, rows: slice | Ints) -> "WkbBlobs":
        return WkbBlobs(self.data, self.starts[rows], self.ends[rows])

    def as_bytes(self) -> list[bytes | None]:
        memory, spans = self.data.data, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [bytes(memory[start:end]) or None for start, end in spans]


class WkbPaths(NamedTuple):
    """The paths of a batch, with one entry in each array for each path. Paths that have no vertex are left out."""

    offsets: Ints  # of its first vertex in the bytes
    counts: Ints  # of its vertices
    dimensions: Ints  # HAS_Z and HAS_M
    big_endian: Bools
    roles: Ints
    is_arcs: Bools
    rings: Ints  # a number that the pieces of one ring share, where a ring is a compound curve


class WkbContents(NamedTuple):
    """What the reader finds in a batch."""

    skeletons: Ints  # a hash of the types and counts in each geometry, or NULL or CORRUPT
    types: Ints  # each geometry's own
    first_paths: Ints  # geometry k has the paths first_paths[k]:first_paths[k + 1]
    paths: WkbPaths


def read_wkb(blobs: WkbBlobs) -> WkbContents:
    count = len(blobs.starts)
    skeletons, types, first_paths = (np.zeros(size, np.int64) for size in (count, count, count + 1))
    most_paths = int((blobs.ends - blobs.starts).sum()) // _LEAST_PATH_BYTES + 1
    rows = np.empty((most_paths, len(_PATH_COLUMNS)), np.int64)
    data = np.frombuffer(blobs.data.data.toreadonly(), np.uint8)  # always read-only, so that numba compiles once
    _read(data, blobs.starts, blobs.ends, skeletons, types, first_paths, rows)
    offsets, counts, dimensions, big_endian, roles, is_arcs, rings = np.ascontiguousarray(rows[: first_paths[-1]].T)
    paths = WkbPaths(offsets, counts, dimensions, big_endian != 0, roles, is_arcs != 0, rings)
    return WkbContents(skeletons, types, first_paths, paths)


def numbers_at(data: Bytes, offsets: Ints, dtype: str, big_endian: Bools | bool = False) -> np.ndarray:
    """Read the numbers of a numpy type that begin at some offsets, which need not be aligned."""
    size = np.dtype(dtype).itemsize
    at_every_byte = np.ndarray(max(len(data) - size + 1, 0), f"<{dtype}", data, strides=1)
    numbers = at_every_byte[offsets]
    return np.where(big_endian, numbers.byteswap(), numbers) if np.any(big_endian) else numbers


def vertex_bytes(dimensions: Ints) -> Ints:
    """Return the size of a vertex. The bit for M has the value 2, so its term is halved."""
    return XY_BYTES + VALUE_BYTES * (dimensions & HAS_Z) + VALUE_BYTES // HAS_M * (dimensions & HAS_M)


_compiled_vertex_bytes = inlined(vertex_bytes)


@inlined
def _uint32(data: Bytes, offset: int, big_endian: bool) -> int:
    value = 0
    for byte in range(4):
        value = value * 256 + int(data[offset + (byte if big_endian else 3 - byte)])
    return value


@inlined
def _is_nan(data: Bytes, offset: int, big_endian: bool) -> bool:
    """Judge a double by its upper half without the sign: NaN is above the pattern of infinity."""
    return _uint32(data, offset if big_endian else offset + 4, big_endian) & 0x7FFFFFFF > 0x7FF00000


@inlined
def _type_and_dimensions(code: int) -> tuple[int, int]:
    """Take a type code apart. ISO adds 1000 for Z and 2000 for M, and the extended form sets the top two bits."""
    iso_code = code & 0xFFFFFF
    flag_z, flag_m = code >> 31, code >> 29 & HAS_M
    return iso_code % 1000, iso_code // 1000 | flag_z | flag_m


@inlined
def _hashed(skeleton: int, geometry_type: int, count: int) -> int:
    """Fold one more element into a skeleton. The result is always positive, and far from overflowing."""
    return ((skeleton * 31 + geometry_type) * 1_000_003 + count) % 200_000_000_041 + 1


@kernel
def _read(data: Bytes, starts: Ints, ends: Ints, skeletons: Ints, types: Ints, first_paths: Ints, paths: Ints) -> None:
    """Fill the last four arrays. Each geometry is walked depth first, and any `break` means that it is corrupt."""
    # The stack of open collections: the type of each, how many members it has, and how many of them have been begun.
    parent_types = np.empty(_DEEPEST, np.int64)
    member_counts = np.empty(_DEEPEST, np.int64)
    members_begun = np.empty(_DEEPEST, np.int64)
    path_count = ring = 0
    for geometry in range(len(starts)):
        offset, end = starts[geometry], ends[geometry]
        skeleton, role, element_type, dimensions, big_endian = NULL, LINE, 0, 0, False
        depth = 0
        parent_types[0], member_counts[0], members_begun[0] = 0, end > offset, 0
        while depth >= 0:
            if members_begun[depth] == member_counts[depth]:
                depth -= 1
                continue
            parent = parent_types[depth]
            if parent in (_POLYGON, _TRIANGLE, _CURVE_POLYGON):
                role, ring = HOLE if members_begun[depth] else SHELL, ring + 1
            elif parent != _COMPOUND_CURVE:  # whose pieces keep the role of the whole curve
                role = LINE
            members_begun[depth] += 1

            # The header: a byte order of 0 or 1, and a type. The rings of a plain polygon have none.
            if parent in (_POLYGON, _TRIANGLE):
                element_type = _LINE_STRING
            elif offset + _HEADER_BYTES > end or data[offset] > 1:
                break
            else:
                big_endian = data[offset] == 0
                element_type, dimensions = _type_and_dimensions(_uint32(data, offset + 1, big_endian))
                if depth == 0:
                    types[geometry] = element_type
                offset += _HEADER_BYTES
            is_known = 0 < element_type <= _TRIANGLE and dimensions <= HAS_Z | HAS_M
            if not is_known or offset + _COUNT_BYTES > end or depth + 1 == _DEEPEST:
                break

            # The count of its members, or of its vertices.
            count = 1
            if element_type != _POINT:
                count = _uint32(data, offset, big_endian)
                offset += _COUNT_BYTES
            skeleton = _hashed(skeleton, element_type, count)
            if element_type not in (_POINT, _LINE_STRING, _CIRCULAR_STRING):
                depth += 1
                parent_types[depth], member_counts[depth], members_begun[depth] = element_type, count, 0
                continue

            # The vertices.
            first_vertex = offset
            offset += count * _compiled_vertex_bytes(dimensions)  # type: ignore[arg-type]
            if offset > end:
                break
            is_point, first_y = element_type == _POINT, first_vertex + VALUE_BYTES
            if is_point and _is_nan(data, first_vertex, big_endian) and _is_nan(data, first_y, big_endian):
                continue  # this is how POINT EMPTY is stored
            if count:
                path = paths[path_count]
                path[_OFFSET], path[_COUNT] = first_vertex, count
                path[_DIMENSIONS], path[_BIG_ENDIAN] = dimensions, big_endian
                path[_ROLE], path[_RING] = POINT if is_point else role, ring
                path[_IS_ARCS] = element_type == _CIRCULAR_STRING
                path_count += 1
        if depth >= 0:
            skeleton, path_count = CORRUPT, first_paths[geometry]
        skeletons[geometry], first_paths[geometry + 1] = skeleton, path_count
