"""Where the records of a .shp file are: from its .shx, or found again where that is missing."""

import io
import shutil
import struct
from array import array
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ...arrays import Ints
from ...errors import Error
from ...messages import Message
from .records import RECORD_HEADER

HEADER = 100
FILE_CODE = struct.pack(">i", 9994)

_ENTRIES_AT_ONCE = 65_536


class Index:
    def __init__(self, shx: BinaryIO, shp_size: int) -> None:
        self.shx, self.shp_size = shx, shp_size
        size = shx.seek(0, io.SEEK_END)
        shx.seek(0)
        header = shx.read(HEADER)
        if len(header) < HEADER or not header.startswith(FILE_CODE) or size < declared_size(header):
            raise _damaged(Message("shapefile.index_corrupt"))
        self.count = max(0, declared_size(header) - HEADER) // 8

    def entries(self, first: int, count: int) -> tuple[Ints, Ints, Ints]:
        """The offsets, ends and numbers of some records, checked to lie inside the .shp."""
        self.shx.seek(HEADER + 8 * first)
        words = np.frombuffer(self.shx.read(8 * min(count, self.count - first)), ">u4").astype(np.int64)
        offsets = 2 * words[::2]
        ends = offsets + RECORD_HEADER + 2 * words[1::2]
        if (bad := (offsets < HEADER) | (ends > self.shp_size)).any():
            raise _damaged(Message("shapefile.feature_outside_file", feature=first + bad.argmax()))
        return offsets, ends, np.arange(first, first + len(offsets))

    def in_file_order(self) -> Iterator[tuple[Ints, Ints, Ints]]:
        """All entries in batches, checked not to overlap. Editing moves a record to the file's end."""
        firsts = range(0, self.count, _ENTRIES_AT_ONCE)
        overlapping = (self.entries(first, _ENTRIES_AT_ONCE + 1) for first in firsts)
        if all((offsets[1:] >= ends[:-1]).all() for offsets, ends, _ in overlapping):
            yield from (self.entries(first, _ENTRIES_AT_ONCE) for first in firsts)
            return
        offsets, ends, _ = self.entries(0, self.count)
        order = np.argsort(offsets)
        offsets, ends = offsets[order], ends[order]
        if (bad := offsets[1:] < ends[:-1]).any():
            raise _damaged(Message("shapefile.features_overlap", feature=order[bad.argmax() + 1]))
        yield offsets, ends, order

    def copy_to(self, file: BinaryIO) -> None:
        self.shx.seek(0)
        shutil.copyfileobj(self.shx, file)

    def require_complete(self, after_last: bytes) -> None:
        """Refuse an index that stops short of the .shp: the records past it would stay unconverted."""
        if after_last[:4] == struct.pack(">i", self.count + 1):
            raise _damaged(Message("shapefile.index_short", count=self.count))


def _damaged(cause: Message) -> Error:
    return Error(Message("shapefile.restore_or_rebuild", cause=cause))


def declared_size(header: bytes) -> int:
    return 2 * int.from_bytes(header[24:28], "big")


def rebuild(shp: BinaryIO, size: int) -> BinaryIO:
    """A .shx in memory, from a walk through the .shp."""
    shp.seek(0)
    header, words, offset = shp.read(HEADER), array("I"), HEADER
    end = declared_size(header) if size - declared_size(header) < RECORD_HEADER + 4 else size
    while offset < end:
        shp.seek(offset)
        number, length = struct.unpack(">iI", shp.read(RECORD_HEADER).ljust(RECORD_HEADER, b"\xff"))
        feature = len(words) // 2
        if offset + RECORD_HEADER + 2 * length > size:
            raise Error(Message("shapefile.feature_cut_short", feature=feature))
        if number != feature + 1 and (number, length > 0) != (feature, True):  # some programs count from 0
            raise Error(Message("shapefile.index_needed", feature=feature))
        words.extend((offset // 2, length))
        offset += RECORD_HEADER + 2 * length
    declared = struct.pack(">I", HEADER // 2 + 2 * len(words))
    return io.BytesIO(header[:24] + declared + header[28:] + np.array(words, dtype=">u4").tobytes())
