"""Where the records of a .shp are. That is read from its .shx, or worked out again if the .shx is missing."""

import io
import shutil
import struct
from array import array
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Ints
from ...errors import Error
from ...messages import Message
from .layout import (
    FILE_CODE,
    FILE_HEADER_BYTES,
    FILE_LENGTH,
    INDEX_ENTRY_BYTES,
    INT_BYTES,
    RECORD_HEADER_BYTES,
    WORD_BYTES,
    declared_size,
)

_ENTRIES_AT_ONCE = 65_536
_SMALLEST_RECORD = RECORD_HEADER_BYTES + INT_BYTES  # a null shape


class IndexEntries(NamedTuple):
    """The bounds of some records in bytes, with their headers."""

    offsets: Ints
    ends: Ints
    ids: Ints  # the features' numbers, from 0

    def take(self, chosen: slice | Ints) -> "IndexEntries":
        return IndexEntries(self.offsets[chosen], self.ends[chosen], self.ids[chosen])


class ShapeIndex:
    """An open .shx. Each entry that is read from it is checked against the size of the .shp."""

    def __init__(self, shx: BinaryIO, shp_size: int) -> None:
        self._shx, self._shp_size = shx, shp_size
        size = shx.seek(0, io.SEEK_END)
        shx.seek(0)
        header = shx.read(FILE_HEADER_BYTES)
        if len(header) < FILE_HEADER_BYTES or not header.startswith(FILE_CODE) or size < declared_size(header):
            raise _damaged(Message("shapefile.index_corrupt"))
        self.count = max(0, declared_size(header) - FILE_HEADER_BYTES) // INDEX_ENTRY_BYTES

    def entries(self, first: int, count: int) -> IndexEntries:
        """The entries from number `first` on: `count` of them, or as many as there are."""
        self._shx.seek(FILE_HEADER_BYTES + INDEX_ENTRY_BYTES * first)
        data = self._shx.read(INDEX_ENTRY_BYTES * min(count, self.count - first))
        in_words = np.frombuffer(data, ">u4").astype(np.int64)
        offsets, content_lengths = WORD_BYTES * in_words[::2], WORD_BYTES * in_words[1::2]
        ends = offsets + RECORD_HEADER_BYTES + content_lengths
        if (is_outside := (offsets < FILE_HEADER_BYTES) | (ends > self._shp_size)).any():
            raise _damaged(Message("shapefile.feature_outside_file", feature=first + is_outside.argmax()))
        return IndexEntries(offsets, ends, np.arange(first, first + len(offsets)))

    def in_file_order(self) -> Iterator[IndexEntries]:
        """All the entries, in runs, in the order of their records in the .shp. Records that overlap are refused.

        An editor moves a record that grows to the end of the file. Only then are all the entries held at once.
        """
        firsts = range(0, self.count, _ENTRIES_AT_ONCE)
        runs_with_next_entry = (self.entries(first, _ENTRIES_AT_ONCE + 1) for first in firsts)
        if all((run.offsets[1:] >= run.ends[:-1]).all() for run in runs_with_next_entry):
            yield from (self.entries(first, _ENTRIES_AT_ONCE) for first in firsts)
            return
        entries = self.entries(0, self.count)
        entries = entries.take(np.argsort(entries.offsets))
        if (overlaps_next := entries.offsets[1:] < entries.ends[:-1]).any():
            raise _damaged(Message("shapefile.features_overlap", feature=entries.ids[overlaps_next.argmax() + 1]))
        yield entries

    def copy_to(self, file: BinaryIO) -> None:
        self._shx.seek(0)
        shutil.copyfileobj(self._shx, file)

    def require_complete(self, after_last_record: bytes) -> None:
        """Refuse an index that stops before the .shp does, because the records past it would stay unconverted."""
        next_record_number = struct.pack(">i", self.count + 1)
        if after_last_record.startswith(next_record_number):
            raise _damaged(Message("shapefile.index_short", count=self.count))


def rebuilt_index(shp: BinaryIO, size: int) -> BinaryIO:
    """A .shx in memory, made by walking from record to record. That needs records in order, with no gaps."""
    shp.seek(0)
    header = shp.read(FILE_HEADER_BYTES)
    has_undeclared_records = size - declared_size(header) >= _SMALLEST_RECORD
    end = size if has_undeclared_records else declared_size(header)
    entries, offset, feature = array("I"), FILE_HEADER_BYTES, 0
    while offset < end:
        shp.seek(offset)
        record_header = shp.read(RECORD_HEADER_BYTES).ljust(RECORD_HEADER_BYTES, b"\xff")  # a cut one is too long
        number, length = struct.unpack(">iI", record_header)
        record_end = offset + RECORD_HEADER_BYTES + WORD_BYTES * length
        if record_end > size:
            raise Error(Message("shapefile.feature_cut_short", feature=feature))
        counts_from_zero = number == feature and length > 0  # as some programs do
        if number != feature + 1 and not counts_from_zero:
            raise Error(Message("shapefile.index_needed", feature=feature))
        entries.extend((offset // WORD_BYTES, length))
        offset, feature = record_end, feature + 1
    shx_header = bytearray(header)
    shx_header[FILE_LENGTH] = struct.pack(">I", (FILE_HEADER_BYTES + INDEX_ENTRY_BYTES * feature) // WORD_BYTES)
    return io.BytesIO(shx_header + np.array(entries, dtype=">u4").tobytes())


def _damaged(cause: Message) -> Error:
    return Error(Message("shapefile.restore_or_rebuild", cause=cause))
