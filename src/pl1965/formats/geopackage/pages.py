"""Geometries patched in the pages of the copy, which is many times faster than SQL.

A moved geometry keeps its length, so nothing else in its page changes. The layout is that of
SQLite's "Database File Format", sections 1.6 (b-tree pages) and 2.1 (records). A row whose geometry
is not a blob wholly within its leaf is left for SQL.
"""

import sqlite3
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Bytes, Ints
from ...compute.jit import inlined, kernel
from ...errors import Error
from ...messages import Message
from ..binary.wkb import Geometries
from ..dataset import CHUNK_BYTES
from .schema import FeatureTable, has_more_rows

FEW_ROWS = 20_000  # SQL does these in a tenth of a second, with nothing more to compile

_INTERIOR, _LEAF = 5, 13
_MAX_DEPTH = 20  # SQLite's own
_LEAST_CELL = 4  # bytes, with its pointer


class Leaves(NamedTuple):
    numbers: Ints
    buffer: Bytes  # their pages, end to end


class Pages:
    """The b-tree of one table."""

    def __init__(self, file: BinaryIO, database: sqlite3.Connection, table: FeatureTable) -> None:
        query = "SELECT rootpage FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE"
        self.file, self.place = file, table.geometry.place
        (self.root,) = database.execute(query, [table.name]).fetchone()
        (self.size,) = database.execute("PRAGMA page_size").fetchone()
        self.count = self.unvisited = file.seek(0, 2) // self.size
        file.seek(20)
        reserved = file.read(1) != b"\0"  # the end of each page, by some extension, as for a checksum
        possible = bool(self.root) and table.is_plain and not reserved
        self.worth_patching = possible and has_more_rows(database, table.name, FEW_ROWS)

    def leaves(self) -> Iterator[Leaves]:
        """In the order of their rows."""
        numbers = self._leaves_under([self.root], self._height())
        while batch := list(islice(numbers, CHUNK_BYTES // self.size + 1)):
            yield self._read(np.array(batch))

    def geometries(self, leaves: Leaves) -> tuple[Geometries, Ints]:
        """Those that lie in the leaves, to be moved where they are; and the ids of the rows that are left for SQL."""
        claimed = leaves.buffer.reshape(-1, self.size)[:, 3:5].view(">u2")
        ids, begins, ends = np.empty((3, int(claimed.clip(max=self.size // _LEAST_CELL).sum())), dtype=np.int64)
        found, fault = _find_blobs(leaves.buffer, self.size, self.place, ids, begins, ends)
        if fault >= 0:
            raise _corrupt(leaves.numbers[fault])
        ids, begins, ends = ids[:found], begins[:found], ends[:found]
        here = begins > 0
        return Geometries(leaves.buffer, begins[here], ids[here], geopackage=True, ends=ends[here]), ids[~here]

    def write(self, leaves: Leaves, copy: BinaryIO) -> None:
        for position, run in self._runs(leaves):
            copy.seek(position)
            copy.write(run)

    def _height(self) -> int:
        """All leaves are equally deep."""
        number = self.root
        for height in range(_MAX_DEPTH):
            if self._read(np.array([number])).buffer[0] == _LEAF:
                return height
            number = self._children(number)[0]
        raise _corrupt(number)

    def _leaves_under(self, numbers: list[int], height: int) -> Iterator[int]:
        self.unvisited -= len(numbers)
        if self.unvisited < 0:  # the tree has a loop
            raise _corrupt(numbers[0])
        if not height:
            yield from numbers
            return
        for number in numbers:
            yield from self._leaves_under(self._children(number), height - 1)

    def _children(self, number: int) -> list[int]:
        page = self._read(np.array([number])).buffer
        header_end = 12 + 2 * int(page[3:5].view(">u2")[0])
        cells = page[12:header_end].view(">u2").astype(np.int64)
        if page[0] != _INTERIOR or ((cells < header_end) | (cells > self.size - 4)).any():
            raise _corrupt(number)
        pointers = np.append(cells, 8)  # the last child is named in the header
        return list(page[pointers[:, None] + np.arange(4)].view(">u4").ravel().tolist())

    def _read(self, numbers: Ints) -> Leaves:
        if (strays := numbers[(numbers < 2) | (numbers > self.count)]).size:
            raise _corrupt(strays[0])
        leaves = Leaves(numbers, np.empty(len(numbers) * self.size, dtype=np.uint8))
        for position, run in self._runs(leaves):
            self.file.seek(position)
            if self.file.readinto(run) != len(run):  # type: ignore[attr-defined]
                raise Error(Message("geopackage.truncated"))
        return leaves

    def _runs(self, leaves: Leaves) -> Iterator[tuple[int, memoryview]]:
        """Pages that follow each other in the file, with where they start."""
        breaks = (np.flatnonzero(np.diff(leaves.numbers) != 1) + 1).tolist()
        numbers, data = leaves.numbers.tolist(), leaves.buffer.data
        for first, stop in pairwise([0, *breaks, len(numbers)]):
            yield (numbers[first] - 1) * self.size, data[first * self.size : stop * self.size]


def _corrupt(page: int) -> Error:
    return Error(Message("geopackage.page_corrupt", page=page))


@inlined
def _varint(buffer: Bytes, at: int, end: int) -> tuple[int, int]:
    """Its value and where it stops, which is past `end` if it does not fit."""
    value = 0
    for length in range(1, 10):
        if at + length > end:
            break
        byte = int(buffer[at + length - 1])
        value = value << 8 | byte if length == 9 else value << 7 | byte & 0x7F
        if byte < 0x80 or length == 9:
            return value, at + length
    return 0, end + 1


@inlined
def _field_size(serial_type: int) -> int:
    if serial_type >= 12:
        return (serial_type - 12) >> 1
    return serial_type if serial_type <= 4 else 6 if serial_type == 5 else 8 if serial_type <= 7 else 0


@inlined
def _bytes_in_leaf(payload: int, size: int) -> int:
    """The rest of a record is in overflow pages."""
    most, least = size - 35, (size - 12) * 32 // 255 - 23
    if payload <= most:
        return payload
    kept = least + (payload - least) % (size - 4)
    return kept if kept <= most else least


@kernel
def _find_blobs(buffer: Bytes, size: int, place: int, ids: Ints, begins: Ints, ends: Ints) -> tuple[int, int]:
    """List the rows whose field at `place` is not null. One that is left for SQL begins at 0.

    Returns how many there are, and the first faulty page or -1.
    """
    found = 0
    for page in range(len(buffer) // size):
        start, stop = page * size, (page + 1) * size
        cells = int(buffer[start + 3]) << 8 | int(buffer[start + 4])
        if buffer[start] != _LEAF or 8 + _LEAST_CELL * cells > size or found + cells > len(ids):
            return found, page
        for pointer in range(start + 8, start + 8 + 2 * cells, 2):
            cell = start + (int(buffer[pointer]) << 8 | int(buffer[pointer + 1]))
            payload, at = _varint(buffer, cell, stop)
            rowid, record = _varint(buffer, at, stop)
            end = record + _bytes_in_leaf(payload, size)
            if cell < start + 8 + 2 * cells or not 0 <= payload < 2**31 or end > stop:
                return found, page
            header, at = _varint(buffer, record, end)
            header_end = record + min(max(header, 0), end - record)
            begin, length, serial_type = header_end, 0, 0
            for _ in range(place + 1):
                begin += length
                serial_type, at = _varint(buffer, at, header_end)
                if at > header_end or not 0 <= serial_type < 2**33:
                    serial_type = 1  # as any other that is no blob: a column added later, with a default, or worse
                    break
                length = _field_size(serial_type)
            if serial_type:
                here = serial_type >= 12 and serial_type % 2 == 0 and header_end == record + header
                ids[found], ends[found] = rowid, begin + length
                begins[found] = begin if here and begin + length <= end else 0
                found += 1
    return found, -1
