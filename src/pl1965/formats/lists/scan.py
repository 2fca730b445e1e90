"""The fast way through a long list, for lines that hold their coordinates and nothing that needs a second look."""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints
from ...compute.jit import inlined, kernel
from ..tables.layout import Layout
from ..tables.ranges import LARGE
from ..text import decimals as decimal_text
from ..text.edits import Edits
from ..text.spans import Texts
from .fields import SPACED, WHITESPACE

MAX_DECIMALS = 9  # that are written exactly as Python writes them

_TAB, _LF, _CR, _SPACE, _QUOTE, _COMMA, _POINT, _ZERO, _NINE, _E = b'\t\n\r ",.09e'
_HASH, _SLASH, _BANG, _PERCENT, _APOSTROPHE = b"#/!%'"
_OTHER, _ID = -1, -2  # a column's role, besides its place among the coordinates
_LONGEST = 1000  # bytes of a regular line


class Regular(NamedTuple):
    """A block of text in UTF-8. Each array of coordinates has a row for each regular line."""

    buffer: Bytes
    bounds: Ints  # of all lines
    mask: Bools  # which lines are regular
    starts: Ints
    ends: Ints
    pads: Ints  # where a coordinate starts with the spaces that align it
    commas: Bools
    values: Floats
    decimals: Ints

    def line(self, index: int) -> str:
        return self.buffer[self.bounds[index] : self.bounds[index + 1]].tobytes().decode("utf-8", "surrogatepass")

    def only(self, rows: Bools) -> "Regular":
        """With fewer of its lines taken for regular."""
        mask = self.mask.copy()
        mask[mask] = rows
        return Regular(self.buffer, self.bounds, mask, *(array[rows] for array in self[3:]))  # type: ignore[arg-type]

    def rewritten(self, values: Floats, decimals: Ints, comma: bool, lines: dict[int, str]) -> str:
        """The block with new coordinates in its regular lines, and with some other lines replaced."""
        widths = np.where(self.pads < self.starts, self.ends - self.pads - 1, 0).ravel()
        numbers = decimal_text.render(values.ravel(), decimals.ravel(), comma=comma, width=widths)
        texts = Texts.of([text.encode("utf-8", "surrogatepass") for text in lines.values()])
        indices = np.array(list(lines), dtype=np.int64)
        edits = Edits(self.buffer)
        edits.replace(np.minimum(self.pads + 1, self.starts).ravel(), self.ends.ravel(), numbers)
        edits.replace(self.bounds[indices], self.bounds[indices + 1], texts)
        return str(edits.applied(), "utf-8", "surrogatepass")

    def skeleton(self) -> Bytes:
        """The regular lines without their coordinates."""
        others = np.flatnonzero(~self.mask)
        starts = np.append(np.minimum(self.pads + 1, self.starts), self.bounds[others])
        edits = Edits(self.buffer)
        edits.replace(starts, np.append(self.ends, self.bounds[others + 1]), Texts.repeated(b"", len(starts)))
        return np.asarray(edits.applied())


def suits(layout: Layout, delimiter: str) -> bool:
    return delimiter != SPACED and len(layout.columns) <= 16


def scan(text: str, layout: Layout, delimiter: str) -> Regular:
    """The lines whose coordinates are plain numbers, wherever those lie."""
    data = text.encode("utf-8", "surrogatepass")
    buffer, count = np.frombuffer(data, np.uint8), data.count(b"\n") + data.count(b"\r") + 1
    roles = np.full(max(layout.width - 1, layout.usual_id_column or 0, *layout.columns) + 1, _OTHER, dtype=np.int64)
    if layout.usual_id_column is not None and layout.ranges.are_telling:
        roles[layout.usual_id_column] = _ID
    roles[layout.columns] = range(len(layout.columns))
    bounds, mask = np.zeros(count + 1, dtype=np.int64), np.zeros(count, dtype=bool)
    # A regular line has at least two bytes for each coordinate.
    spans = np.empty((4, min(count, len(data) // (2 * len(layout.columns))) + 2, len(layout.columns)), dtype=np.int64)
    ranges = np.array([*layout.ranges.first, *layout.ranges.second, LARGE, 5 if layout.ranges.are_telling else 1.0])
    count = _scan(buffer, ord(delimiter[0]), len(delimiter), layout.width, roles, ranges, bounds, mask, spans)
    starts, ends, pads, commas = spans[:, : mask.sum()]
    values, decimals = decimal_text.parse(buffer, starts.ravel(), ends.ravel(), comma=True)
    values, decimals = values.reshape(starts.shape), decimals.reshape(starts.shape)
    pads = pads if delimiter == WHITESPACE else starts
    return Regular(buffer, bounds[: count + 1], mask[:count], starts, ends, pads, commas > 0, values, decimals)


def in_ranges(regular: Regular, layout: Layout) -> Regular:
    low, high = np.tile(layout.ranges, (len(layout.pairs), 1)).T
    inside = ((low <= regular.values) & (regular.values <= high)).all(axis=1)
    return regular if inside.all() else regular.only(inside)


@kernel
def _scan(
    data: Bytes, mark: int, step: int, width: int, roles: Ints, ranges: Floats, bounds: Ints, mask: Bools, spans: Ints
) -> int:
    lines = rows = at = 0
    while at < len(data):
        end = at
        while end < len(data) and data[end] != _LF and data[end] != _CR:
            end += 1
        regular, column, found, whole = end - at < _LONGEST, 0, 0, False
        while regular and at <= end:
            pad = at
            while at < end and (data[at] == _SPACE or (data[at] == _TAB and mark == _SPACE)):
                pad = at + 1 if data[at] == _TAB else pad
                at += 1
            if at == end and mark == _SPACE:
                break
            start = at
            while at < end and (data[at] != mark or (step == 2 and (at + 1 == end or data[at + 1] != _SPACE))):
                if data[at] == _TAB and mark == _SPACE:
                    break
                at += 1
            stop = at
            while stop > start and data[stop - 1] == _SPACE:
                stop -= 1
            role = roles[column] if column < len(roles) else _OTHER
            value, point = _plain(data, start, stop)
            if role >= 0:
                regular, found, whole = value >= 0, found + 1, point == 0
                spans[0, rows, role], spans[1, rows, role] = start, stop
                spans[2, rows, role], spans[3, rows, role] = pad if start - pad > 1 else start, point == _COMMA
            elif value >= 0:
                near = ranges[0] - 1 <= value <= ranges[1] or ranges[2] - 1 <= value <= ranges[3]
                regular = not (near or value >= ranges[4]) or (role == _ID and point == 0)
            else:
                regular = _is_harmless(data, start, stop, ranges[5], found == 0)
            if mark == _SPACE and role < 0 and point == 0 and _is_group(data, start, stop):
                regular = False
            column += 1
            if mark != _SPACE:
                at += step
        if regular and found == spans.shape[2] and not (whole and column > width):
            mask[lines] = True
            rows += 1
        at = end + (2 if end + 1 < len(data) and data[end] == _CR and data[end + 1] == _LF else 1)
        lines += 1
        bounds[lines] = min(at, len(data))
    return lines


@inlined
def _plain(data: Bytes, start: int, stop: int) -> tuple[float, int]:
    """The whole part of digits with at most one mark among them, or −1; and that mark."""
    value, point = 0.0, 0
    if not 0 < stop - start <= 15:
        return -1.0, 0
    for at in range(start, stop):
        byte = np.int64(data[at])
        if _ZERO <= byte <= _NINE:
            value = value if point else 10 * value + (byte - _ZERO)
        elif (byte in (_POINT, _COMMA)) and not point and start < at < stop - 1:
            point = int(byte)
        else:
            return -1.0, 0
    return value, point


@inlined
def _is_group(data: Bytes, start: int, stop: int) -> bool:
    """Whether a cell ends as the 600 of 5 600 000,12 does."""
    if stop - start < 3 or stop + 4 >= len(data) or (data[stop + 4] != _POINT and data[stop + 4] != _COMMA):
        return False
    return _ZERO <= data[stop - 3] <= _NINE and _ZERO <= data[stop + 1] <= _NINE


@inlined
def _is_harmless(data: Bytes, start: int, stop: int, most: float, leading: bool) -> bool:
    """Whether text has no run of digits that may be a coordinate, hides no separator, and begins no comment."""
    digits = quotes = 0
    for at in range(start, stop):
        byte = np.int64(data[at])
        if leading and byte in (_HASH, _SLASH, _BANG, _PERCENT) and (at == start or data[at - 1] <= _QUOTE):
            return False
        if _ZERO <= byte <= _NINE:
            digits += 1
        elif byte == _QUOTE:
            quotes += 1
        elif byte in (0xC2, 0xE2, 0xEF) or byte < _SPACE or (digits and byte | 0x20 == _E):  # unusual blanks; 5.6E6
            return False
        elif byte not in (_POINT, _COMMA, _SPACE, _APOSTROPHE):
            digits = 0
        if digits >= most:
            return False
    return quotes % 2 == 0
