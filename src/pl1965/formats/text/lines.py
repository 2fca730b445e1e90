"""Lines and keywords in a buffer of text, found many at a time. DXF and SWDE are read with these."""

import codecs
import zlib
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

import numpy as np

from ...arrays import Bools, Bytes, Ints
from ...compute.jit import kernel
from ...errors import Error, at
from ...files.text_encoding import marked_encoding
from ...messages import Message
from ..layer import Unit

CHUNK_BYTES = 1_000_000  # their arrays take ten times that, on each core
MAX_LINE = 1_000_000  # bytes
MAX_OBJECT = 64_000_000  # bytes: an object is never split between chunks
MAX_OBJECT_LINES = 5_000_000

Found = TypeVar("Found")

_REMEMBERED = 4  # files
_LF, _CR, _SPACE, _LOWER_A, _LOWER_Z = b"\n\r az"
_FNV_BASIS, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


class Lines(NamedTuple):
    """Line k is data[starts[k]:ends[k]], without its ending."""

    data: bytes
    starts: Ints
    ends: Ints
    first: int  # the number of line 0 in the file
    last: bool  # they reach the end of the file

    def until(self, count: int) -> "Lines":
        if count >= len(self.starts):
            return self if self.last else self._replace(data=self.data[: self._after_ending()])
        return Lines(self.data[: self.starts[count]], self.starts[:count], self.ends[:count], self.first, False)

    def _after_ending(self) -> int:
        end = int(self.ends[-1])
        return (self.data.find(b"\n", end) + 1) or end + 1


class LineReader:
    """Offers whole lines. Those that are not taken are offered again, with more after them."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._rest, self._first = file, b"", 1

    def __iter__(self) -> Iterator[Lines]:
        data = self._file.read(CHUNK_BYTES)
        if (encoding := marked_encoding(data[:4000])) not in (None, "utf-8"):
            raise Error(Message("text_lines.wide_encoding", encoding=str(encoding).upper()))
        newline = _LF if b"\n" in data else _CR
        while True:
            more = self._file.read(min(max(CHUNK_BYTES, len(data) - CHUNK_BYTES), MAX_OBJECT // 8))
            self._rest = data
            yield self._split(data, newline, last=not more)
            if len(self._rest) > MAX_OBJECT or self._rest.count(newline) > MAX_OBJECT_LINES:
                cause = Message("text_lines.object_too_large", mb=MAX_OBJECT // 10**6, lines=MAX_OBJECT_LINES)
                raise error_at(self._first, cause)
            if not more:
                return
            data = self._rest + more

    def take(self, lines: Lines, count: int) -> Lines:
        taken = lines.until(count)
        self._rest, self._first = lines.data[len(taken.data) :], lines.first + len(taken.starts)
        return taken

    def _split(self, data: bytes, newline: int, last: bool) -> Lines:
        buffer = np.frombuffer(data, np.uint8)
        starts, ends = np.empty((2, np.count_nonzero(buffer == newline) + 1), dtype=np.int64)
        if _line_spans(buffer, newline, starts, ends) > MAX_LINE:
            line = self._first + int((ends - starts > MAX_LINE).argmax())
            raise error_at(line, Message("text_lines.line_too_long", most=MAX_LINE))
        if self._first == 1 and data.startswith(codecs.BOM_UTF8):
            starts[0] = len(codecs.BOM_UTF8)
        if not last or starts[-1] == len(data):
            starts, ends = starts[:-1], ends[:-1]
        return Lines(data, starts, ends, self._first, last)


def remembered(survey: Callable[[Path], Found]) -> Callable[[Path], Found]:
    """A file is surveyed, and then converted from what the survey finds. Summing it again is far quicker."""

    @lru_cache(maxsize=_REMEMBERED)
    def by_content(path: Path, size: int, checksum: int) -> Found:
        return survey(path)

    def recalled(path: Path) -> Found:
        checksum = 0
        with path.open("rb") as file:
            while data := file.read(1 << 18):
                checksum = zlib.crc32(data, checksum)
            size = file.tell()
        return by_content(path.absolute(), size, checksum)

    return recalled


def error_at(line: int, cause: Message) -> Error:
    return Error(at(Unit.LINE.named(line), cause))


def shown(text: bytes) -> str:
    """Enough of a value to find it by, in a message."""
    return text.strip()[:40].decode("cp1250", "replace")


def keys(buffer: Bytes, starts: Ints, ends: Ints) -> Ints:
    """A positive number for each span's word, whatever its letter case and the blanks around it."""
    found = np.empty(len(starts), dtype=np.int64)
    _keys(buffer, np.ascontiguousarray(starts), np.ascontiguousarray(ends), found)
    return found


@cache
def key(word: str) -> int:
    return key_of(word.encode("ascii"))


def key_of(word: bytes) -> int:
    return int(keys(np.frombuffer(word, np.uint8), np.array([0]), np.array([len(word)]))[0])


def among(found: Ints, *words: str) -> Bools:
    result = np.zeros(len(found), dtype=bool)
    for word in words:
        result |= found == key(word)
    return result


def latest(marked: Bools) -> Ints:
    """For each item, the last marked one up to it, or −1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


@kernel
def _keys(buffer: Bytes, starts: Ints, ends: Ints, found: Ints) -> None:
    for k in range(len(starts)):
        start, end = starts[k], ends[k]
        while start < end and buffer[start] <= _SPACE:
            start += 1
        while start < end and buffer[end - 1] <= _SPACE:
            end -= 1
        value = _FNV_BASIS
        for position in range(start, end):
            byte = buffer[position]
            value = (value ^ np.uint64(byte - 32 if _LOWER_A <= byte <= _LOWER_Z else byte)) * _FNV_PRIME
        found[k] = np.int64(value >> np.uint64(2)) + 1


@kernel
def _line_spans(buffer: Bytes, newline: int, starts: Ints, ends: Ints) -> int:
    """Returns the length of the longest."""
    count = 0
    for position in range(len(buffer)):  # without a branch, which short lines would keep mispredicting
        ends[count] = position
        count += buffer[position] == newline
    ends[count] = len(buffer)
    start, longest = 0, 0
    for line in range(count + 1):
        starts[line], start = start, ends[line] + 1
        if ends[line] > starts[line] and buffer[ends[line] - 1] == _CR:
            ends[line] -= 1
        longest = max(longest, ends[line] - starts[line])
    return longest
