"""A batch of geometries as flat arrays. A path is one point, line, run of arcs or ring."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Bytes, Floats, Ints, Points, join
from ....compute.jit import inlined, kernel

POINT, LINE, SHELL, HOLE = range(4)  # a path's role
_OFFSET, _COUNT, _DIMENSIONS, _BIG_ENDIAN, _ROLE, _ARCS, _RING = range(7)
_Z, _M = 1, 2
_NO_MEASURE = -1e38  # and below, in a shapefile
_DEEPEST = 64
# Types of ISO 13249-3
_POINT, _LINE, _POLYGON, _CIRCULAR, _COMPOUND, _CURVED_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17


class Blobs(NamedTuple):
    """Geometry k is the WKB in data[starts[k]:ends[k]], or null if that is empty."""

    data: Bytes
    starts: Ints
    ends: Ints

    def part(self, rows: slice | Ints) -> "Blobs":
        return Blobs(self.data, self.starts[rows], self.ends[rows])

    def each(self) -> list[bytes | None]:
        data = self.data.data
        return [bytes(data[a:b]) or None for a, b in zip(self.starts.tolist(), self.ends.tolist(), strict=True)]


def numbers_at(data: Bytes, offsets: Ints, kind: str, big_endian: Bools | bool = False) -> np.ndarray:
    """The numbers of a numpy type that begin at any offsets, aligned or not."""
    size = np.dtype(kind).itemsize
    numbers = np.ndarray(max(len(data) - size + 1, 0), f"<{kind}", data, strides=1)[offsets]
    return np.where(big_endian, numbers.byteswap(), numbers) if np.any(big_endian) else numbers


def ranges(firsts: Ints, counts: Ints, steps: Ints | int = 1) -> Ints:
    """Runs of numbers, one after another, each with its own first, count and step."""
    before = np.cumsum(counts) - counts
    strides = steps if isinstance(steps, int) else np.repeat(steps, counts)
    return np.asarray(np.repeat(firsts - before * steps, counts) + np.arange(int(counts.sum())) * strides, np.int64)


@dataclass(frozen=True)
class Shapes:
    blobs: Blobs
    skeletons: Ints  # a hash of each geometry's types and counts: 0 if it is null, and -1 if it is corrupt
    kinds: Ints  # each geometry's own type
    first_paths: Ints  # geometry k has the paths first_paths[k]:first_paths[k + 1]
    _paths: Ints

    @classmethod
    def of(cls, blobs: Blobs) -> "Shapes":
        count = len(blobs.starts)
        skeletons, kinds, first_paths = (np.zeros(size, np.int64) for size in (count, count, count + 1))
        paths = np.empty((int((blobs.ends - blobs.starts).sum()) // 20 + 1, 7), np.int64)
        _read(np.frombuffer(blobs.data.data.toreadonly(), np.uint8), *blobs[1:], skeletons, kinds, first_paths, paths)
        return cls(blobs, skeletons, kinds, first_paths, np.ascontiguousarray(paths[: first_paths[-1]].T))

    @property
    def counts(self) -> Ints:
        return self._paths[_COUNT]

    @property
    def roles(self) -> Ints:
        return self._paths[_ROLE]

    @property
    def arcs(self) -> Bools:
        return self._paths[_ARCS] != 0

    @property
    def rings(self) -> Ints:
        """A number that the pieces of one ring share."""
        return self._paths[_RING]

    @cached_property
    def owners(self) -> Ints:
        """Each path's geometry."""
        return np.repeat(np.arange(len(self.skeletons)), np.diff(self.first_paths))

    @cached_property
    def path_starts(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.counts)])

    @cached_property
    def starts(self) -> Ints:
        """Geometry k has the vertices starts[k]:starts[k + 1]."""
        return self.path_starts[self.first_paths]

    @cached_property
    def points(self) -> Points:
        pairs = numbers_at(self.blobs.data, self._offsets(), "c16", self._big_endian())
        return join(pairs.real, pairs.imag)

    @property
    def heights(self) -> Floats | None:
        """NaN where a vertex has none, and None if none has."""
        return self._extra(_Z, 16)

    @property
    def measures(self) -> Floats | None:
        values = self._extra(_M, 16 + 8 * (self._paths[_DIMENSIONS] & _Z))
        return None if values is None else np.where(values < _NO_MEASURE, np.nan, values)

    def having(self, paths: Bools) -> Bools:
        """Which geometries have any of these paths."""
        return np.bincount(self.owners[paths], minlength=len(self.skeletons)) > 0

    def _extra(self, dimension: int, shift: Ints | int) -> Floats | None:
        present = self._paths[_DIMENSIONS] & dimension != 0
        if not present.any():
            return None
        values = numbers_at(self.blobs.data, self._offsets(present * shift), "f8", self._big_endian())
        return np.where(np.repeat(present, self.counts), values, np.nan)

    def _offsets(self, shift: Ints | int = 0) -> Ints:
        dimensions = self._paths[_DIMENSIONS]
        sizes = 16 + 8 * (dimensions & _Z) + 4 * (dimensions & _M)
        uniform = len(sizes) and (sizes == sizes[0]).all()
        return ranges(self._paths[_OFFSET] + shift, self.counts, int(sizes[0]) if uniform else sizes)

    def _big_endian(self) -> Bools | bool:
        flags = self._paths[_BIG_ENDIAN] != 0
        return np.repeat(flags, self.counts) if flags.any() else False


@inlined
def _word(data: Bytes, at: int, big_endian: bool) -> int:
    value = 0
    for k in range(4):
        value = value * 256 + int(data[at + (k if big_endian else 3 - k)])
    return value


@inlined
def _is_nan(data: Bytes, at: int, big_endian: bool) -> bool:
    return _word(data, at if big_endian else at + 4, big_endian) & 0x7FFFFFFF > 0x7FF00000


@kernel
def _read(data: Bytes, starts: Ints, ends: Ints, skeletons: Ints, kinds: Ints, first_paths: Ints, paths: Ints) -> None:
    """Fill the last four. Paths with no vertex, POINT EMPTY among them, are left out."""
    types, waiting, begun = np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST, np.int64), np.empty(_DEEPEST, np.int64)
    found = ring = 0
    for geometry in range(len(starts)):
        at, end, skeleton, role = starts[geometry], ends[geometry], 0, LINE
        depth, types[0], waiting[0], begun[0] = 0, 0, end > at, 0
        kind = extra = 0
        big_endian = False
        while depth >= 0:
            if begun[depth] == waiting[depth]:
                depth -= 1
                continue
            parent = types[depth]
            if parent in (_POLYGON, _TRIANGLE, _CURVED_POLYGON):
                role, ring = HOLE if begun[depth] else SHELL, ring + 1
            elif parent != _COMPOUND:
                role = LINE
            begun[depth] += 1
            if parent in (_POLYGON, _TRIANGLE):  # their rings have no header
                kind = _LINE
            elif at + 5 > end or data[at] > 1:
                break
            else:
                big_endian = data[at] == 0
                code = _word(data, at + 1, big_endian)
                kind, extra = (code & 0xFFFFFF) % 1000, (code & 0xFFFFFF) // 1000 | code >> 31 | code >> 29 & _M
                if not depth:
                    kinds[geometry] = kind
                at += 5
            if not 0 < kind <= _TRIANGLE or extra > 3 or at + 4 > end or depth + 1 == _DEEPEST:
                break
            count = 1
            if kind != _POINT:
                count, at = _word(data, at, big_endian), at + 4
            skeleton = ((skeleton * 31 + kind) * 1_000_003 + count) % 200_000_000_041 + 1
            if kind not in (_POINT, _LINE, _CIRCULAR):
                depth += 1
                types[depth], waiting[depth], begun[depth] = kind, count, 0
                continue
            first, at = at, at + count * (16 + 8 * (extra & _Z) + 4 * (extra & _M))
            if at > end:
                break
            if kind == _POINT and _is_nan(data, first, big_endian) and _is_nan(data, first + 8, big_endian):
                continue
            if count:
                path = paths[found]
                path[_OFFSET], path[_COUNT], path[_DIMENSIONS], path[_BIG_ENDIAN] = first, count, extra, big_endian
                path[_ROLE], path[_ARCS], path[_RING] = POINT if kind == _POINT else role, kind == _CIRCULAR, ring
                found += 1
        if depth >= 0:
            skeleton, found = -1, first_paths[geometry]
        skeletons[geometry], first_paths[geometry + 1] = skeleton, found
