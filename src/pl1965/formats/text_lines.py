"""Lines and keywords in a buffer of text, found many at a time. DXF and SWDE are read with these."""

import codecs
from collections.abc import Iterator
from functools import cache
from typing import BinaryIO, NamedTuple

import numpy as np

from ..arrays import Bools, Bytes, Ints
from ..compute.jit import kernel
from ..errors import Error, at
from ..files.text_encoding import marked_encoding
from ..messages import Message
from .dataset import CHUNK_BYTES
from .layer import Unit

MAX_LINE = 1_000_000  # bytes
MAX_OBJECT = 64_000_000  # bytes: an object is never split between chunks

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
            more = self._file.read(min(max(CHUNK_BYTES, len(data) - CHUNK_BYTES), MAX_OBJECT // 4))
            self._rest = data
            yield self._split(data, newline, last=not more)
            if len(self._rest) > MAX_OBJECT:
                raise error_at(self._first, Message("text_lines.object_too_large", most=MAX_OBJECT // 10**6))
            if not more:
                return
            data = self._rest + more

    def take(self, lines: Lines, count: int) -> Lines:
        taken = lines.until(count)
        self._rest, self._first = lines.data[len(taken.data) :], lines.first + len(taken.starts)
        return taken

    def _split(self, data: bytes, newline: int, last: bool) -> Lines:
        buffer = np.frombuffer(data, np.uint8)
        ends = np.append(np.flatnonzero(buffer == newline), len(data))
        starts = np.append(0, ends[:-1] + 1)
        if (long := ends - starts > MAX_LINE).any():
            raise error_at(self._first + int(long.argmax()), Message("text_lines.line_too_long", most=MAX_LINE))
        if self._first == 1 and data.startswith(codecs.BOM_UTF8):
            starts[0] = len(codecs.BOM_UTF8)
        if not last or starts[-1] == ends[-1]:
            starts, ends = starts[:-1], ends[:-1]
        if _CR in data:
            ends -= (ends > starts) & (buffer[ends - 1] == _CR)
        return Lines(data, starts, ends, self._first, last)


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
