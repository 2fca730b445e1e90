"""Where the lines, fields and positions of an SWDE file are, found as arrays, a chunk of whole records at a time."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Error
from ...messages import Message
from ..text.chunks import Scanned, error_at
from ..text.decimals import LARGEST, parse
from ..text.keywords import among, key, keys
from ..text.lines import Lines, latest, read_line_chunks, shown
from ..text.spans import Spans

RECORDS = ("RP", "RL", "RO", "RD", "RC", "RM", "RR", "TD")
SECTIONS = ("SN", "SP", "ST", "SO", "SG")

# The fields of `P,G,northing,easting,height`. A label's line has its angle in place of the height.
NORTHING, EASTING, HEIGHT = 2, 3, 4
LABEL_ANGLE = HEIGHT
# The fields of `D,name,type,value`.
ATTRIBUTE_NAME, ATTRIBUTE_VALUE = 1, 3

_CLOSERS = ("X", "XC", "SX", "SXC")  # of records and sections
_LABELS = ("nr", "id", "fun", "opis", "adr")  # the comments in which the program WorkEWID keeps a label's position
_COMMA, _SEMICOLON = b",;"
_OPENING = re.compile(rb"(?i)(\xef\xbb\xbf)?\s*SWDE\.w\.")
_LINES_OF_A_RECORD = 2000  # few have more
_MOST_BLANKS = 20  # around a value


class PositionLines(NamedTuple):
    """The lines that give coordinates, in the order of the file."""

    lines: Ints
    northing: Floats
    easting: Floats
    decimals: Ints
    is_label: Bools


class Chunk:
    """Some whole records. The methods take lines by their indices in the chunk."""

    def __init__(self, lines: Lines) -> None:
        self.data, self.starts, self.ends, self.first_line, _ = lines
        self.buffer = np.frombuffer(self.data, np.uint8)
        is_separator = (self.buffer == _COMMA) | (self.buffer == _SEMICOLON)
        self._separators = np.append(np.flatnonzero(is_separator), len(self.data))
        self._first_separators = np.searchsorted(self._separators, self.starts)  # of each line, as indices into those
        keyword_ends = np.minimum(self._separators[self._first_separators], self.ends)
        self.keywords = keys(self.buffer, self.starts, keyword_ends)

    def lines_of(self, *keywords: str) -> Ints:
        return np.flatnonzero(among(self.keywords, *keywords))

    def field(self, lines: Ints, number: int) -> Spans:
        """A field of each line, where the keyword counts as 0. It is empty past the line's end."""
        line_ends = self.ends[lines]
        before = self._first_separators[lines] + number - 1
        starts = self._separators.take(before, mode="clip") + 1
        ends = self._separators.take(before + 1, mode="clip")
        return np.minimum(starts, line_ends), np.minimum(ends, line_ends)

    def rest(self, lines: Ints, number: int) -> Spans:
        """All of each line from a field on. A text is stored so, and may hold commas."""
        return self.field(lines, number)[0], self.ends[lines]

    def trimmed(self, spans: Spans) -> Spans:
        """The spans without the blanks at their ends."""
        starts, ends = spans
        for _ in range(_MOST_BLANKS):
            leading = (starts < ends) & (self.buffer.take(starts, mode="clip") <= ord(" "))
            starts = starts + leading
            trailing = (starts < ends) & (self.buffer[ends - 1] <= ord(" "))
            ends = ends - trailing
            if not (leading.any() or trailing.any()):
                break
        return starts, ends

    def words(self, lines: Ints, number: int) -> Ints:
        """The keys of a field's words."""
        return keys(self.buffer, *self.field(lines, number))

    def numbers(self, lines: Ints, number: int) -> tuple[Floats, Ints]:
        """A field's values, with NaN where it holds no number, and their decimals."""
        values, decimals = parse(self.buffer, *self.field(lines, number))
        return np.where(np.abs(values) < LARGEST, values, np.nan), decimals

    def text(self, line: int) -> bytes:
        return self.data[self.starts[line] : self.ends[line]]

    def error(self, line: int, cause: Message) -> Error:
        return error_at(self.first_line + int(line), cause)

    @cached_property
    def records(self) -> Ints:
        """For each line, the line that opens its record. A line outside any record stands for itself."""
        opens_record = among(self.keywords, *RECORDS)
        follows_closer = np.roll(among(self.keywords, *_CLOSERS), 1)
        boundary = latest(opens_record | follows_closer)
        in_record = (boundary >= 0) & opens_record[boundary]
        return np.where(in_record, boundary, np.arange(len(self.keywords)))

    @cached_property
    def positions(self) -> PositionLines:
        """`P,G` and `PR,G` give coordinates, and so do some comments. `P,P` and `P,K` refer to another record."""
        lines = self.lines_of("P", "PR", "C")
        types, is_label = self.words(lines, 1), self.keywords[lines] == key("C")
        if (is_unknown := ~is_label & ~among(types, "G", "P", "K")).any():
            raise self._bad_position(lines[is_unknown][0])
        has_coordinates = np.where(is_label, among(types, *_LABELS), types == key("G"))
        lines, is_label = lines[has_coordinates], is_label[has_coordinates]

        northing, northing_decimals = self.numbers(lines, NORTHING)
        easting, easting_decimals = self.numbers(lines, EASTING)
        is_read = np.isfinite(northing + easting)
        unread = lines[~is_read & ~is_label]
        is_empty = (self.words(unread, NORTHING) == key("")) & (self.words(unread, EASTING) == key(""))
        if len(bad := np.union1d(unread[~is_empty], self._with_decimal_commas(lines[~is_label]))):
            raise self._bad_position(bad[0])

        never_placed = is_label & (northing == 0) & (easting == 0)
        used = is_read & ~never_placed
        decimals = np.maximum(northing_decimals, easting_decimals)
        return PositionLines(lines[used], northing[used], easting[used], decimals[used], is_label[used])

    def addresses(self) -> Bools:
        """Which of the positions are those of address labels, the only ones that have an angle."""
        lines, is_address = self.positions.lines, self.positions.is_label.copy()
        is_address[is_address] = self.words(lines[is_address], 1) == key("adr")
        return is_address

    def _with_decimal_commas(self, lines: Ints) -> Ints:
        """The positions that have a fourth number, which is what decimal commas make of two."""
        lines = lines[np.isfinite(self.numbers(lines, HEIGHT + 1)[0])]
        for number in (NORTHING, EASTING, HEIGHT):
            _, ends = self.field(lines, number)
            lines = lines[self.buffer[ends] == _COMMA]
        return lines

    def _bad_position(self, line: int) -> Error:
        return self.error(line, Message("swde.bad_position", text=shown(self.text(line))))


def chunks(path: Path) -> Iterator[Chunk]:
    return read_line_chunks(path, _Scanner().scan)


class _Scanner:
    """Cuts a file after whole records, and requires that it opens once and closes once."""

    def __init__(self) -> None:
        self._closing_line: int | None = None

    def scan(self, lines: Lines) -> Scanned[Chunk] | None:
        if lines.first_line == 1 and not _OPENING.match(lines.data):
            raise error_at(1, Message("swde.not_swde"))
        whole = lines if lines.is_last else lines.until(_lines_of_whole_records(lines))
        chunk = Chunk(whole)
        self._require_nothing_after_the_end(chunk)
        if lines.is_last and self._closing_line is None:
            raise error_at(lines.last_line, Message("swde.truncated"))
        return whole.scanned_as(chunk) if len(whole.starts) else None

    def _require_nothing_after_the_end(self, chunk: Chunk) -> None:
        if self._closing_line is None and len(closers := chunk.lines_of("SWDEX", "SWDEXC")):
            self._closing_line = chunk.first_line + int(closers[0])
        if self._closing_line is None:
            return
        after = max(self._closing_line + 1 - chunk.first_line, 0)
        if (is_content := ~among(chunk.keywords[after:], "", "C")).any():
            cause = Message("swde.past_the_end", line=str(self._closing_line))
            raise chunk.error(after + int(is_content.argmax()), cause)


def _lines_of_whole_records(lines: Lines) -> int:
    """How many lines there are up to the last that closes a record or a section.

    That line is nearly always close to the end, so the end is searched first.
    """
    if not len(lines.starts):
        return 0
    near_the_end = max(len(lines.starts) - _LINES_OF_A_RECORD, 0)
    for first in (near_the_end, 0):
        offset = lines.starts[first]
        tail = Lines(lines.data[offset:], lines.starts[first:] - offset, lines.ends[first:] - offset, 0, False)
        if len(closers := Chunk(tail).lines_of(*_CLOSERS)):
            return first + int(closers[-1]) + 1
    return 0
