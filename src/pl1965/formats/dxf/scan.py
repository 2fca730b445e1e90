"""A drawing's tags, read as arrays, some thousands of whole entities at a time.

A tag is two lines: a group code and a value. A record is the tags from one group 0 to the next, and an entity
is a record with those that belong to it: a polyline's vertices, or an insert's attributes.
"""

from collections.abc import Iterator
from contextlib import closing
from functools import cached_property
from pathlib import Path

import numpy as np

from ...arrays import Bools, Floats, Ints, Points
from ...errors import Error
from ...messages import Message
from ..text.chunks import Scanned, error_at
from ..text.decimals import parse
from ..text.keywords import among, key, keys
from ..text.lines import Lines, latest, read_line_chunks, shown

# Where a record is, unless it is in a block: then it has the key of the block's name.
MODEL, PAPER, NOWHERE = 0, -1, -2

LARGEST = 1e15
_FARTHEST = 1e100  # a point may be 1e20, which says that it is not set
_LAST_CODE = 1071
_EMBEDDED = 101  # the codes start anew, as another record's
_FOLLOWERS = ("VERTEX", "ATTRIB", "SEQEND")
_SECTIONS = ("HEADER", "CLASSES", "TABLES", "BLOCKS", "ENTITIES", "OBJECTS", "THUMBNAILIMAGE", "ACDSDATA")
_MARKERS = ("SECTION", "ENDSEC", "BLOCK", "ENDBLK", "EOF")
_SPACES = {b"*MODEL_SPACE": MODEL, b"$MODEL_SPACE": MODEL, b"*PAPER_SPACE": PAPER, b"$PAPER_SPACE": PAPER}


class Chunk:
    """Its methods take and give tags and records by their indices, with −1 for a tag that is absent."""

    def __init__(self, lines: Lines, codes: Ints) -> None:
        self.data, self.buffer, self.codes = lines.data, np.frombuffer(lines.data, np.uint8), codes
        self.first_line = lines.first_line
        self._line_starts = lines.starts
        self.starts, self.ends = lines.starts[1::2][: len(codes)], lines.ends[1::2][: len(codes)]
        begins = (codes == 0) | (codes == _EMBEDDED)
        begins[0] = True  # a file may open with a comment
        self.heads = np.flatnonzero(begins)
        self.record = np.repeat(np.arange(len(self.heads)), np.diff(self.heads, append=len(codes)))
        self.kinds = np.where(codes[self.heads] == 0, self.keys(self.heads), 0)
        self.embedded = codes[self.heads] == _EMBEDDED
        self.places = np.full(len(self.heads), NOWHERE)
        self._firsts: dict[int, Ints] = {}

    @cached_property
    def leaders(self) -> Ints:
        """The first record of each record's entity."""
        return np.maximum(latest(~(self.of_kind(*_FOLLOWERS) | self.embedded)), 0)

    def of_kind(self, *names: str) -> Bools:
        return among(self.kinds, *names)

    def keys(self, tags: Ints) -> Ints:
        return keys(self.buffer, self.starts[tags], np.where(tags < 0, 0, self.ends[tags]))

    def first(self, code: int, records: Ints) -> Ints:
        """Each record's first tag with this code."""
        if not len(records):
            return records
        if code not in self._firsts:
            tags = np.flatnonzero(self.codes == code)
            tags = tags[np.diff(self.record[tags], prepend=-1) != 0]
            self._firsts[code] = np.full(len(self.heads), -1, dtype=np.int32)
            self._firsts[code][self.record[tags]] = tags
        return self._firsts[code][records].astype(np.int64)

    def numbers(self, tags: Ints, default: float = 0.0, largest: float = LARGEST) -> Floats:
        values = np.full(len(tags), default, dtype=float)
        if not len(present := tags[tags >= 0]):
            return values
        values[tags >= 0] = found = parse(self.buffer, self.starts[present], self.ends[present])[0]
        if (bad := ~(np.abs(found) < largest)).any():
            raise self.bad_number(int(present[bad].min()))
        return values

    def value(self, code: int, records: Ints, default: float = 0.0) -> Floats:
        return self.numbers(self.first(code, records), default)

    def flags(self, code: int, records: Ints) -> Ints:
        return self.value(code, records).astype(np.int64)

    def partners(self, tags: Ints) -> Ints:
        """The y of each x. Some programs write both x of a line before its two y."""
        if not len(tags):
            return tags
        codes = self.codes[tags]
        wanted = np.where((codes == 43) | (codes == 45), codes + 1, codes + 10)
        found = np.minimum(np.where(codes == 47, tags + 4, tags + 1), len(self.codes) - 1)  # 47 is a matrix, by rows
        apart = (self.codes[found] != wanted) & (codes != 47)
        for code in np.unique(wanted[apart]):
            chosen, others = apart & (wanted == code), np.append(np.flatnonzero(self.codes == code), -1)
            found[chosen] = others[np.searchsorted(others[:-1], tags[chosen])]
        lone = (found < 0) | (self.record[found] != self.record[tags])
        if apart.any():
            lone |= np.bincount(found % len(self.codes))[found % len(self.codes)] > 1
        if lone.any():
            raise self.half_point(int(tags[lone].min()))
        return found

    def pairs(self, tags: Ints, largest: float = _FARTHEST) -> Points:
        """As x + iy, so easting first."""
        points, present = np.zeros(len(tags), dtype=complex), tags[tags >= 0]
        points[tags >= 0] = self.numbers(present, 0, largest) + 1j * self.numbers(self.partners(present), 0, largest)
        return points

    def after(self, tags: Ints) -> Ints:
        """Where each tag's two lines end in the data, with their ending."""
        lines = 2 * tags + 2
        return np.where(lines < len(self._line_starts), self._line_starts.take(lines, mode="clip"), len(self.data))

    def text(self, tag: int) -> bytes:
        return self.data[self.starts[tag] : self.ends[tag]].strip() if tag >= 0 else b""

    def lines(self, records: Ints) -> Ints:
        """Where each record's type is written."""
        return self.first_line + 2 * self.heads[records] + 1

    def error(self, tag: int, cause: Message) -> Error:
        return error_at(self.first_line + 2 * int(tag) + 1, cause)

    def bad_number(self, tag: int) -> Error:
        return self.error(tag, Message("dxf.bad_number", text=shown(self.text(tag)), group=str(self.codes[tag])))

    def half_point(self, tag: int) -> Error:
        return self.error(tag, Message("dxf.half_point", group=str(self.codes[tag])))


def chunks(path: Path) -> Iterator[Chunk]:
    """The last one ends with EOF. Whatever follows that is no part of the drawing."""
    with path.open("rb") as file:
        _require_text(file.read(32))
    nesting, size = _Nesting(), 0
    with closing(read_line_chunks(path, _scan)) as scanned:
        for chunk in scanned:
            size += len(chunk.data)
            ended = chunk.kinds[-1] == key("EOF")
            if ended and b"SECTION" in _after(path, size):
                raise chunk.error(len(chunk.codes) - 1, Message("dxf.past_the_end"))
            nesting.place(chunk)
            yield chunk
            if ended:
                return


def _scan(lines: Lines) -> Scanned[Chunk] | None:
    codes, ended = _codes(lines)
    if lines.is_last and not ended:
        raise error_at(max(1, lines.last_line), Message("dxf.truncated"))
    if not (count := len(codes) if ended else _whole_entities(lines, codes)):
        return None
    whole = lines.until(2 * count)
    return whole.scanned_as(Chunk(whole, codes[:count]))


def _after(path: Path, offset: int) -> bytes:
    """Enough to hold the start of another drawing."""
    with path.open("rb") as file:
        file.seek(offset)
        return file.read(10_000)


def _require_text(start: bytes) -> None:
    if start.startswith(b"AutoCAD Binary DXF"):
        raise Error(Message("dxf.binary"))
    if start.startswith(b"AC10"):
        raise Error(Message("dxf.dwg"))


def _codes(lines: Lines) -> tuple[Ints, bool]:
    """The group codes of the whole tags, up to EOF, and whether that is among them."""
    buffer, count = np.frombuffer(lines.data, np.uint8), len(lines.starts) // 2
    values, decimals = parse(buffer, lines.starts[: 2 * count : 2], lines.ends[: 2 * count : 2])
    heads = 2 * np.flatnonzero(values == 0) + 1
    closing = heads[keys(buffer, lines.starts[heads], lines.ends[heads]) == key("EOF")]
    if len(closing):
        count = closing[0] // 2 + 1
    if (bad := ~((values >= 0) & (values <= _LAST_CODE) & (decimals == 0))[:count]).any():
        line = 2 * int(bad.argmax())
        text = shown(lines.data[lines.starts[line] : lines.ends[line]])
        raise error_at(lines.first_line + line, Message("dxf.bad_group_code", text=text))
    return values[:count].astype(np.int16), bool(len(closing))


def _whole_entities(lines: Lines, codes: Ints) -> int:
    """How many tags precede the last entity, which may go on."""
    heads = np.flatnonzero(codes == 0)
    kinds = keys(np.frombuffer(lines.data, np.uint8), lines.starts[2 * heads + 1], lines.ends[2 * heads + 1])
    return int(heads[~among(kinds, *_FOLLOWERS)].max(initial=0))


class _Nesting:
    """Follows sections and blocks from chunk to chunk. An entity out of its place would be left unmoved."""

    def __init__(self) -> None:
        self.section: str | None = None
        self.block: int | None = None

    def place(self, chunk: Chunk) -> None:
        markers = np.flatnonzero(chunk.of_kind(*_MARKERS))
        names = chunk.first(2, markers)
        after = 0
        for record, name, number in zip(markers.tolist(), names.tolist(), chunk.keys(names).tolist(), strict=True):
            self._fill(chunk, after, record)
            self._follow(chunk, record, chunk.text(name).upper(), number)
            after = record + 1
        self._fill(chunk, after, len(chunk.heads))
        model = np.flatnonzero(chunk.places == MODEL)
        chunk.places[model[chunk.flags(67, chunk.leaders[model]) == 1]] = PAPER

    def _fill(self, chunk: Chunk, start: int, end: int) -> None:
        if self.block is not None or self.section == "ENTITIES":
            chunk.places[start:end] = self.block or MODEL
        elif self.section in (None, "BLOCKS", "HEADER") and len(loose := np.flatnonzero(chunk.kinds[start:end])):
            raise _misplaced(chunk, start + loose[0])

    def _follow(self, chunk: Chunk, record: int, name: bytes, number: int) -> None:
        kind = chunk.text(chunk.heads[record]).upper()
        if kind == b"SECTION" and self.section is None:
            if shown(name) not in _SECTIONS:
                raise chunk.error(chunk.heads[record], Message("dxf.unknown_section", name=shown(name)))
            self.section = shown(name)
        elif kind == b"ENDSEC" and self.section and self.block is None:
            self.section = None
        elif kind == b"BLOCK" and self.section == "BLOCKS" and self.block is None:
            self.block = _SPACES.get(name[:12], number)
        elif kind == b"ENDBLK" and self.block is not None:
            self.block = None
        elif kind != b"EOF" or self.block is not None:
            raise _misplaced(chunk, record)


def _misplaced(chunk: Chunk, record: int) -> Error:
    head = chunk.heads[record]
    return chunk.error(head, Message("dxf.misplaced", kind=shown(chunk.text(head))))
