"""An SWDE file's lines and their fields, read as arrays, some thousands of whole records at a time."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Error
from ...messages import Message
from ..text.decimals import parse
from ..text.fields import Spans
from ..text.lines import LineReader, Lines, among, error_at, key, keys, latest, shown

RECORDS = ("RP", "RL", "RO", "RD", "RC", "RM", "RR", "TD")
SECTIONS = ("SN", "SP", "ST", "SO", "SG")
_CLOSERS = ("X", "XC", "SX", "SXC")
_LABELS = ("nr", "id", "fun", "opis", "adr")  # the comments in which WorkEWID keeps X, Y
_COMMA, _SEMICOLON = b",;"
_LARGEST = 1e15
_OPENING = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*SWDE\.w\.")


class Positions(NamedTuple):
    """X and Y are the fields 2 and 3 of these lines."""

    lines: Ints
    northing: Floats
    easting: Floats
    decimals: Ints
    is_label: Bools


class Chunk:
    """Its methods take lines by their indices."""

    def __init__(self, lines: Lines) -> None:
        self.data, self.starts, self.ends, self.first_line, _ = lines
        self.buffer = np.frombuffer(self.data, np.uint8)
        self._marks = np.append(np.flatnonzero((self.buffer == _COMMA) | (self.buffer == _SEMICOLON)), len(self.data))
        self._first_marks = np.searchsorted(self._marks, self.starts)
        self.kinds = keys(self.buffer, self.starts, np.minimum(self._marks[self._first_marks], self.ends))

    def of_kind(self, *names: str) -> Ints:
        return np.flatnonzero(among(self.kinds, *names))

    def field(self, lines: Ints, number: Ints | int) -> Spans:
        """Counted from the keyword as 0, and empty past the line's end. A semicolon parts fields as a comma does."""
        last, ends = len(self._marks) - 1, self.ends[lines]
        before = self._first_marks[lines] + number - 1
        starts = np.minimum(self._marks[np.minimum(before, last)] + 1, ends)
        return starts, np.minimum(self._marks[np.minimum(before + 1, last)], ends)

    def rest(self, lines: Ints, number: int) -> Spans:
        """A text, which takes all the line from a field on."""
        return self.field(lines, number)[0], self.ends[lines]

    def words(self, lines: Ints, number: int) -> Ints:
        return keys(self.buffer, *self.field(lines, number))

    def numbers(self, lines: Ints, number: Ints | int) -> tuple[Floats, Ints]:
        """With their decimals. NaN where there is none."""
        values, decimals = parse(self.buffer, *self.field(lines, number))
        return np.where(np.abs(values) < _LARGEST, values, np.nan), decimals

    def text(self, line: int) -> bytes:
        return self.data[self.starts[line] : self.ends[line]]

    def error(self, line: int, cause: Message) -> Error:
        return error_at(self.first_line + int(line), cause)

    @cached_property
    def records(self) -> Ints:
        """The line that opens each line's record. A line outside any record stands for itself."""
        opening, own = among(self.kinds, *RECORDS), np.arange(len(self.kinds))
        marks = latest(opening | np.roll(among(self.kinds, *_CLOSERS), 1))
        return np.where((marks >= 0) & opening[marks], marks, own)

    @cached_property
    def positions(self) -> Positions:
        """In the order of the file."""
        lines = self.of_kind("P", "PR", "C")
        words, is_label = self.words(lines, 1), self.kinds[lines] == key("C")
        if (odd := ~is_label & ~among(words, "G", "P", "K")).any():
            raise self._bad_position(lines[odd][0])
        chosen = np.where(is_label, among(words, *_LABELS), words == key("G"))
        lines, is_label = lines[chosen], is_label[chosen]
        (northing, x_decimals), (easting, y_decimals) = (self.numbers(lines, number) for number in (2, 3))
        numeric = np.isfinite(northing + easting)
        unread = lines[~numeric & ~is_label]
        unread = unread[(self.words(unread, 2) != key("")) | (self.words(unread, 3) != key(""))]
        if len(bad := np.union1d(unread, self._overfull(lines[~is_label]))):
            raise self._bad_position(bad[0])
        used = numeric & ~(is_label & (northing == 0) & (easting == 0))  # a label that was never placed
        decimals = np.maximum(x_decimals, y_decimals)
        return Positions(*(values[used] for values in (lines, northing, easting, decimals, is_label)))

    def _overfull(self, lines: Ints) -> Ints:
        """Those with more numbers than X, Y and Z, as decimal commas give."""
        lines = lines[np.isfinite(self.numbers(lines, 5)[0])]
        for number in (2, 3, 4):
            lines = lines[self.buffer[self.field(lines, number)[1]] == _COMMA]
        return lines

    def _bad_position(self, line: int) -> Error:
        return self.error(line, Message("swde.bad_position", text=shown(self.text(line))))


def read_chunks(path: Path) -> Iterator[Chunk]:
    with path.open("rb") as file:
        reader, closed = LineReader(file), None
        for lines in reader:
            if lines.first == 1 and not _OPENING.match(lines.data):
                raise error_at(1, Message("swde.not_swde"))
            count = len(lines.starts) if lines.last else _whole_records(lines)
            if not count:
                continue
            chunk = Chunk(reader.take(lines, count))
            closed = _require_one_end(chunk, closed)
            yield chunk
        if closed is None:
            raise error_at(lines.first + len(lines.starts) - 1, Message("swde.truncated"))


def _whole_records(lines: Lines) -> int:
    """How many lines there are up to the last that closes something. The end of the text is looked at first."""
    for start in (max(len(lines.starts) - 2000, 0), 0):
        part = lines.data[lines.starts[start] :] if len(lines.starts) else b""
        offset = len(lines.data) - len(part)
        chunk = Chunk(Lines(part, lines.starts[start:] - offset, lines.ends[start:] - offset, 0, False))
        if len(closers := chunk.of_kind(*_CLOSERS)):
            return start + int(closers[-1]) + 1
    return 0


def _require_one_end(chunk: Chunk, closed: int | None) -> int | None:
    """Returns the number of the line that closes the file, once it has been met."""
    if closed is None and len(ends := chunk.of_kind("SWDEX", "SWDEXC")):
        closed = chunk.first_line + int(ends[0])
    if closed is not None:
        after = max(closed + 1 - chunk.first_line, 0)
        if (more := ~among(chunk.kinds[after:], "", "C")).any():
            raise chunk.error(after + int(more.argmax()), Message("swde.past_the_end", line=str(closed)))
    return closed
