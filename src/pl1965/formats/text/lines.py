"""The chunk driver for a format whose objects are made of whole lines, as those of DXF and SWDE are."""

import codecs
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Bytes, Ints
from ...compute.jit import kernel
from ...errors import Error
from ...files.text_encoding import marked_encoding
from ...messages import Message
from .chunks import Chunk, Scanned, SizeLimit, Unscanned, error_at, read_blocks, read_chunks

MAX_LINE = 1_000_000  # bytes
MAX_OBJECT = 64_000_000  # bytes
MAX_OBJECT_LINES = 5_000_000

_LF, _CR = b"\n\r"
_ENOUGH_FOR_ENCODING = 4000  # bytes


class Lines(NamedTuple):
    """A run of whole lines. Line k is data[starts[k]:ends[k]], without its ending."""

    data: bytes
    starts: Ints
    ends: Ints
    first_line: int  # the number that line 0 has in the file
    is_last: bool  # they reach the end of the file

    @property
    def last_line(self) -> int:
        return self.first_line + len(self.starts) - 1

    def until(self, count: int) -> "Lines":
        """The first `count` lines, with their endings."""
        if count >= len(self.starts):
            return self
        return Lines(self.data[: self.starts[count]], self.starts[:count], self.ends[:count], self.first_line, False)

    def scanned_as(self, chunk: Chunk) -> Scanned[Chunk]:
        """Tell the driver that the chunk was made of just these lines."""
        return Scanned(chunk, len(self.data), len(self.starts))


def read_line_chunks(path: Path, scan: Callable[[Lines], Scanned[Chunk] | None]) -> Generator[Chunk, None, None]:
    """Cut a file into chunks of whole objects, by a `scan` that is shown whole lines.

    `scan` takes the whole objects at the start of the lines with `Lines.until`, makes the format's own `Chunk` of them,
    and returns it through `Lines.scanned_as`. It is shown the rest again, with more lines after them. If not even one
    object is whole, it returns None. Its last call has `is_last` set, even for an empty file, and must then take all
    that is left or raise: lines that it leaves then are in no chunk, and so in no output.
    """
    too_large = Message("text_lines.object_too_large", mb=MAX_OBJECT // 10**6, lines=MAX_OBJECT_LINES)

    def scan_lines(unscanned: Unscanned) -> Scanned[Chunk] | None:
        lines = _split(unscanned, newline)
        scanned = scan(lines)
        taken = scanned.line_breaks if scanned else 0
        if not lines.is_last and len(lines.starts) - taken > MAX_OBJECT_LINES:
            raise error_at(lines.first_line + taken, too_large)
        return scanned

    with closing(read_blocks(path)) as blocks:
        start = next(blocks, b"")
        if (encoding := marked_encoding(start[:_ENOUGH_FOR_ENCODING])) not in (None, "utf-8"):
            raise Error(Message("text_lines.wide_encoding", encoding=str(encoding).upper()))
        newline = _LF if b"\n" in start else _CR
        yield from read_chunks(chain([start], blocks), scan_lines, SizeLimit(MAX_OBJECT, too_large))


def shown(text: bytes) -> str:
    """Enough of a value to find it by, for a message."""
    return text.strip()[:40].decode("cp1250", "replace")


def latest(marked: Bools) -> Ints:
    """For each item, the index of the last marked one up to and including it, or −1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def _split(unscanned: Unscanned, newline: int) -> Lines:
    """The whole lines of the unscanned bytes."""
    data, first_line, is_last = unscanned
    buffer = np.frombuffer(data, np.uint8)
    starts, ends = np.empty((2, np.count_nonzero(buffer == newline) + 1), dtype=np.int64)
    if _line_spans(buffer, newline, starts, ends) > MAX_LINE:
        too_long = first_line + int((ends - starts > MAX_LINE).argmax())
        raise error_at(too_long, Message("text_lines.line_too_long", most=MAX_LINE))
    if first_line == 1 and data.startswith(codecs.BOM_UTF8):
        starts[0] = len(codecs.BOM_UTF8)
    # What follows the last line break is a line only at the end of the file, and only if it is not empty.
    if not is_last or starts[-1] == len(data):
        data, starts, ends = data[: starts[-1]], starts[:-1], ends[:-1]
    return Lines(data, starts, ends, first_line, is_last)


@kernel
def _line_spans(buffer: Bytes, newline: int, starts: Ints, ends: Ints) -> int:
    """Fill in where each line starts and ends. Returns the length of the longest."""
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
