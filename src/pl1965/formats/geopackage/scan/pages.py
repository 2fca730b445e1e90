"""Finding a table's geometries in the pages of the database file, which is many times faster than SQL.

A moved geometry keeps its length, so it can be overwritten where it lies, and nothing else in its page changes. The
layout is that of SQLite's "Database File Format", sections 1.6 (b-tree pages) and 2.1 (records):

- A table is a tree of pages, which are numbered from 1. Its rows are in the leaves.
- A page has a header, and then the position of each of its cells.
- A cell of an interior page begins with the number of a child page.
- A cell of a leaf has the size of a row's record, the rowid, and as much of the record as fits.
- A record has the size of its header, a "serial type" for each field that gives the field's size, and then the fields.

A row whose geometry is not a blob that lies wholly within its leaf is left for SQL.
"""

import io
import sqlite3
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from ....arrays import Bytes, Ints
from ....compute.jit import inlined, kernel
from ....errors import Error
from ....messages import Message
from ...binary.wkb import Geometries
from ...dataset import CHUNK_BYTES
from ..schema import FeatureTable, has_more_rows

FEW_ROWS = 20_000  # SQL does this many in a tenth of a second, and needs no further kernel to be compiled

_RESERVED_BYTES_AT = 20  # in the file's header: how much of each page an extension keeps, as for a checksum
_FIRST_TABLE_PAGE = 2  # page 1 belongs to the schema
_MAX_DEPTH = 20  # SQLite's own limit

# A page's header
_INTERIOR, _LEAF = 5, 13  # its first byte
_CELL_COUNT_AT, _LAST_CHILD_AT = 3, 8
_LEAF_HEADER_BYTES, _INTERIOR_HEADER_BYTES = 8, 12
_POINTER_BYTES, _PAGE_NUMBER_BYTES = 2, 4
_SMALLEST_CELL = 4  # bytes, with its pointer

# Serial types. From 12 up, the even ones are blobs and the odd ones are text.
_NULL, _ONE_BYTE_INTEGER, _FIRST_BLOB = 0, 1, 12
_LONGEST_VARINT = 9  # bytes
_LARGEST_RECORD = 2**31  # bytes, beyond anything that SQLite stores
_LARGEST_SERIAL_TYPE = 2**33

_LEFT_FOR_SQL = 0  # in place of the start of a blob
_NO_FAULT = -1


class PageRun(NamedTuple):
    """Some pages that have been read."""

    numbers: Ints
    buffer: Bytes  # the pages, end to end


class TableTree:
    """The b-tree of one table, in a database file. Nothing in the file is trusted: damage raises an `Error`."""

    def __init__(self, file: BinaryIO, database: sqlite3.Connection, table: FeatureTable) -> None:
        query = "SELECT rootpage FROM sqlite_master WHERE type = 'table' AND name = ? COLLATE NOCASE"
        self._file, self._geometry_index = file, table.geometry.index_in_row
        (self._root,) = database.execute(query, [table.name]).fetchone()
        (self._page_size,) = database.execute("PRAGMA page_size").fetchone()
        self._page_count = self._unvisited = file.seek(0, io.SEEK_END) // self._page_size
        file.seek(_RESERVED_BYTES_AT)
        has_reserved_bytes = file.read(1) != b"\0"
        can_be_rewritten = bool(self._root) and table.is_plain and not has_reserved_bytes
        self.is_worth_rewriting = can_be_rewritten and has_more_rows(database, table.name, FEW_ROWS)

    def leaves(self) -> Iterator[PageRun]:
        """All the leaves, a chunk at a time, in the order of their rows."""
        numbers = self._leaves_under([self._root], self._height())
        while some_numbers := list(islice(numbers, CHUNK_BYTES // self._page_size + 1)):
            yield self._read(np.array(some_numbers))

    def geometries(self, leaves: PageRun) -> tuple[Geometries, Ints]:
        """The geometries that lie in the leaves' own buffer, and the ids of the rows that are left for SQL."""
        pages = leaves.buffer.reshape(-1, self._page_size)
        most_rows = int(_cell_counts(pages).clip(max=self._page_size // _SMALLEST_CELL).sum())
        ids, starts, ends = np.empty((3, most_rows), dtype=np.int64)
        count, faulty_leaf = _find_blobs(leaves.buffer, self._page_size, self._geometry_index, ids, starts, ends)
        if faulty_leaf != _NO_FAULT:
            raise _corrupt(leaves.numbers[faulty_leaf])
        ids, starts, ends = ids[:count], starts[:count], ends[:count]
        in_leaf = starts != _LEFT_FOR_SQL
        geometries = Geometries(leaves.buffer, starts[in_leaf], ids[in_leaf], geopackage=True, ends=ends[in_leaf])
        return geometries, ids[~in_leaf]

    def stretches(self, pages: PageRun) -> Iterator[tuple[int, memoryview]]:
        """The position in the file and the bytes of each group of pages that follow each other there."""
        breaks = (np.flatnonzero(np.diff(pages.numbers) != 1) + 1).tolist()
        numbers, data, size = pages.numbers.tolist(), pages.buffer.data, self._page_size
        for first, stop in pairwise([0, *breaks, len(numbers)]):
            yield (numbers[first] - 1) * size, data[first * size : stop * size]

    def _height(self) -> int:
        """The number of levels above the leaves, which are all equally deep."""
        number = self._root
        for height in range(_MAX_DEPTH):
            if self._page(number)[0] == _LEAF:
                return height
            number = self._children(number)[0]
        raise _corrupt(number)

    def _leaves_under(self, numbers: list[int], height: int) -> Iterator[int]:
        self._unvisited -= len(numbers)
        if self._unvisited < 0:  # the tree has a loop
            raise _corrupt(numbers[0])
        if not height:
            yield from numbers
            return
        for number in numbers:
            yield from self._leaves_under(self._children(number), height - 1)

    def _children(self, number: int) -> list[int]:
        page = self._page(number)
        pointers_end = _INTERIOR_HEADER_BYTES + _POINTER_BYTES * _cell_counts(page).item()
        cells = page[_INTERIOR_HEADER_BYTES:pointers_end].view(">u2").astype(np.int64)
        is_misplaced = (cells < pointers_end) | (cells > self._page_size - _PAGE_NUMBER_BYTES)
        if page[0] != _INTERIOR or is_misplaced.any():
            raise _corrupt(number)
        positions = np.append(cells, _LAST_CHILD_AT)
        child_numbers = page[positions[:, None] + np.arange(_PAGE_NUMBER_BYTES)].view(">u4")
        return list(child_numbers.ravel().tolist())

    def _page(self, number: int) -> Bytes:
        return self._read(np.array([number])).buffer

    def _read(self, numbers: Ints) -> PageRun:
        impossible = numbers[(numbers < _FIRST_TABLE_PAGE) | (numbers > self._page_count)]
        if len(impossible):
            raise _corrupt(impossible[0])
        pages = PageRun(numbers, np.empty(len(numbers) * self._page_size, dtype=np.uint8))
        for position, stretch in self.stretches(pages):
            self._file.seek(position)
            if self._file.readinto(stretch) != len(stretch):  # type: ignore[attr-defined]
                raise Error(Message("geopackage.truncated"))
        return pages


def _cell_counts(pages: Bytes) -> np.ndarray:
    """What the header of a page, or of each row of an array of pages, claims."""
    return pages[..., _CELL_COUNT_AT : _CELL_COUNT_AT + 2].view(">u2")


def _corrupt(page: int) -> Error:
    return Error(Message("geopackage.page_corrupt", page=page))


@inlined
def _two_bytes(buffer: Bytes, position: int) -> int:
    return int(buffer[position]) << 8 | int(buffer[position + 1])


@inlined
def _varint(buffer: Bytes, position: int, end: int) -> tuple[int, int]:
    """The value of a variable-length integer, and the position after it. That is past `end` if it does not fit."""
    value = 0
    for length in range(1, _LONGEST_VARINT + 1):
        if position + length > end:
            break
        # Each byte gives seven bits, and its top bit says that another follows. The ninth gives all eight.
        byte = int(buffer[position + length - 1])
        value = value << 8 | byte if length == _LONGEST_VARINT else value << 7 | byte & 0x7F
        if byte < 0x80 or length == _LONGEST_VARINT:
            return value, position + length
    return 0, end + 1


@inlined
def _field_size(serial_type: int) -> int:
    if serial_type >= _FIRST_BLOB:
        return (serial_type - _FIRST_BLOB) >> 1
    if serial_type <= 4:  # null, or an integer of so many bytes
        return serial_type
    if serial_type == 5:
        return 6
    return 8 if serial_type <= 7 else 0  # a long integer or a float; or else the constant 0 or 1


@inlined
def _bytes_in_leaf(record_size: int, page_size: int) -> int:
    """How much of a record its leaf holds, by the formulas of section 1.6. The rest is in overflow pages."""
    most, least = page_size - 35, (page_size - 12) * 32 // 255 - 23
    if record_size <= most:
        return record_size
    after_full_overflow_pages = least + (record_size - least) % (page_size - _PAGE_NUMBER_BYTES)
    return after_full_overflow_pages if after_full_overflow_pages <= most else least


@kernel
def _find_blobs(buffer: Bytes, page_size: int, field: int, ids: Ints, starts: Ints, ends: Ints) -> tuple[int, int]:
    """List the rows of some leaves whose field number `field` is not null, and where in the buffer its blob is.

    Returns the number of those rows, and the index of the first faulty leaf or `_NO_FAULT`.
    """
    count = 0
    for leaf in range(len(buffer) // page_size):
        page_start, page_end = leaf * page_size, (leaf + 1) * page_size
        cells = _two_bytes(buffer, page_start + _CELL_COUNT_AT)
        too_many_cells = _LEAF_HEADER_BYTES + _SMALLEST_CELL * cells > page_size or count + cells > len(ids)
        if buffer[page_start] != _LEAF or too_many_cells:
            return count, leaf
        pointers_start = page_start + _LEAF_HEADER_BYTES
        pointers_end = pointers_start + _POINTER_BYTES * cells
        for pointer in range(pointers_start, pointers_end, _POINTER_BYTES):
            cell = page_start + _two_bytes(buffer, pointer)
            record_size, position = _varint(buffer, cell, page_end)
            rowid, record_start = _varint(buffer, position, page_end)
            record_end = record_start + _bytes_in_leaf(record_size, page_size)
            if cell < pointers_end or not 0 <= record_size < _LARGEST_RECORD or record_end > page_end:
                return count, leaf

            # Add up the sizes of the fields before the geometry.
            header_size, position = _varint(buffer, record_start, record_end)
            header_end = record_start + min(max(header_size, 0), record_end - record_start)
            field_start, field_size, serial_type = header_end, 0, _NULL
            for _ in range(field + 1):
                field_start += field_size
                serial_type, position = _varint(buffer, position, header_end)
                if position > header_end or not 0 <= serial_type < _LARGEST_SERIAL_TYPE:
                    # The column was added after this row and has a default, or the record is damaged.
                    serial_type = _ONE_BYTE_INTEGER  # any type that is no blob leaves the row for SQL
                    break
                field_size = _field_size(serial_type)

            if serial_type != _NULL:
                is_blob = serial_type >= _FIRST_BLOB and serial_type % 2 == 0
                is_in_leaf = header_end == record_start + header_size and field_start + field_size <= record_end
                ids[count], ends[count] = rowid, field_start + field_size
                starts[count] = field_start if is_blob and is_in_leaf else _LEFT_FOR_SQL
                count += 1
    return count, _NO_FAULT
