"""What each number of an entity means. After Autodesk's DXF reference, and what ezdxf does when it moves one."""

from collections.abc import Sequence
from enum import IntEnum
from functools import cache, cached_property

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints, Points
from ..text.keywords import among, key
from ..text.lines import latest
from .scan import Chunk


class Role(IntEnum):
    """A pair of numbers has its role on its x."""

    NONE = 0
    POSITION = 1
    CENTRE = 2  # an arc's: it moves together with the radius and the angles
    SPARE = 3  # a position that may be unused, or junk: it moves if it can
    ORIGIN = 4  # a hatch pattern's, which may lie anywhere
    DIRECTION = 5  # a vector that only turns
    AXIS = 6  # a vector that turns and is scaled
    DEGREES = 7
    RADIANS = 8
    LENGTH = 9
    BULGE = 10


Rows = Sequence[dict[int, Role]]  # each by group code

_P, _S, _V, _A, _D = Role.POSITION, Role.SPARE, Role.DIRECTION, Role.AXIS, Role.DEGREES
_CORNERS = {10: _P, 11: _P, 12: _P, 13: _P}
_TEXT = {10: _P, 11: _S, 50: _D}
_MTEXT = {10: _P, 11: _V, 50: _D}
_SPLINE = {10: _P, 11: _P, 12: _V, 13: _V}
_IMAGE = {10: _P, 11: _A, 12: _A}
_DIMENSION = {10: _P, 11: _P, 13: _P, 14: _P, 15: _P, 16: _P, 17: _P, 50: _D, 53: _D}

TEXTS = ("TEXT", "ATTRIB", "ATTDEF")
DIMENSIONS = ("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION")
UNDERLAYS = ("PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY")
HATCHES = ("HATCH", "MPOLYGON")
MULTILEADERS = ("MULTILEADER", "MLEADER")
# These have nothing to read, so their mirror image is beyond doubt.
_PLAIN = {
    "POINT": {10: _P},
    "LINE": {10: _P, 11: _P},
    "3DLINE": {10: _P, 11: _P},
    "3DFACE": _CORNERS,
    "SOLID": _CORNERS,
    "TRACE": _CORNERS,
    "LWPOLYLINE": {10: _P, 42: Role.BULGE},
    "POLYLINE": {},
    "VERTEX": {10: _P, 42: Role.BULGE, 50: _D},
    "SEQEND": {},
    "CIRCLE": {10: _P, 40: Role.LENGTH},
    "ARC": {10: Role.CENTRE},
    "SPLINE": _SPLINE,
    "MESH": {10: _P},
    "RAY": {10: _P, 11: _V},
    "XLINE": {10: _P, 11: _V},
    "VIEWPORT": {},  # see views.py
}
_ENTITIES: dict[str, dict[int, Role]] = {
    **_PLAIN,
    **dict.fromkeys(TEXTS, _TEXT),
    **dict.fromkeys(DIMENSIONS, _DIMENSION),
    **{name: {10: _P, 50: _D} for name in ("INSERT", "SHAPE", *UNDERLAYS)},
    **{name: {} for name in (*HATCHES, *MULTILEADERS)},  # by their parts, below
    "MTEXT": _MTEXT,
    "ELLIPSE": {10: _P, 11: _A},
    "HELIX": _SPLINE,
    "LEADER": {10: _P, 211: _V, 212: _A, 213: _A},
    "MLINE": {10: _P, 11: _P, 12: _V, 13: _V},
    "TOLERANCE": {10: _P, 11: _V},
    "ACAD_TABLE": {10: _P, 11: _V},
    "LIGHT": {10: _P, 11: _P},
    "IMAGE": _IMAGE,
    "WIPEOUT": _IMAGE,
    # Objects embedded after group 101.
    "<text of attribute>": _MTEXT,
    "<columns of text>": {10: _V, 11: _S},
}
_ANY = {210: _V, 1011: _S, 1012: _A, 1013: _V}
# Their points are in the axes of their own plane (OCS). Angles always are.
_PLANAR = ("SOLID", "TRACE", "LWPOLYLINE", "VERTEX", "CIRCLE", "ARC", "INSERT", *TEXTS, *HATCHES, *UNDERLAYS)
_TILT = 1e-10  # more would change heights, as a move is millions of metres long

_POLYLINE_PATH, _PATTERN = 5, 6  # after the four types of edge
_HATCH_PARTS: Rows = (
    {},
    {10: _P, 11: _P},
    {10: Role.CENTRE},
    {10: _P, 11: _A},
    _SPLINE,
    {10: _P},
    {10: _S, 11: _A, 43: Role.ORIGIN, 45: _V, 52: _D, 53: _D, 460: Role.RADIANS},
)
_CONTEXT = {10: _P, 12: _P, 13: _V, 14: _V, 15: _P, 110: _S, 111: _V, 112: _V}
_CONTEXT |= {42: Role.RADIANS, 46: Role.RADIANS}
_MULTILEADER_PARTS: Rows = ({}, _CONTEXT, {10: _P, 11: _V, 12: _P, 13: _P, 40: Role.LENGTH}, {10: _P, 11: _P, 12: _P})


def _table(rows: Rows, common: dict[int, Role]) -> Bytes:
    table = np.zeros((len(rows), 1072), dtype=np.uint8)
    for number, row in enumerate(rows):
        for code, role in (row | common).items():
            table[number, code] = role
    return table


@cache
def _entity_table() -> tuple[Ints, Bytes]:
    """The kinds' keys in order, and a row for each. The last row is for records that stay."""
    names = sorted(_ENTITIES, key=key)
    table = _table([*(_ENTITIES[name] for name in names), {}], _ANY)
    table[-1] = Role.NONE
    return np.array([key(name) for name in names]), table


class Roles:
    """For the chosen records of a chunk."""

    def __init__(self, chunk: Chunk, chosen: Bools) -> None:
        self.chunk, self.chosen = chunk, chosen
        before = np.roll(chunk.kinds, 1)
        self.kinds = np.select(
            [chunk.embedded & among(before, *TEXTS), chunk.embedded & among(before, "MTEXT")],
            [key("<text of attribute>"), key("<columns of text>")],
            chunk.kinds,
        )
        known, table = _entity_table()
        rows = np.searchsorted(known[:-1], self.kinds)
        self.unknown = chosen & (known[rows] != self.kinds) & (self.kinds != 0)
        rows = np.where(chosen & (known[rows] == self.kinds), rows, len(known)).astype(np.int32)
        self.of_tag = table.take((rows * table.shape[1]).take(chunk.record) + chunk.codes)
        self.planar = among(self.kinds, *_PLANAR)
        self._vertices()
        self._texts()
        self._hatches()
        self._multileaders()
        self._unused()

    def records(self, *kinds: str) -> Ints:
        return np.flatnonzero(self.chosen & among(self.kinds, *kinds))

    def tags(self, first: Role, last: Role | None = None) -> Ints:
        return np.flatnonzero((self.of_tag >= int(first)) & (self.of_tag <= int(last or first)))

    def set(self, tags: Ints, role: Role) -> None:
        self.of_tag[tags[tags >= 0]] = role

    @property
    def plain(self) -> Bools:
        return among(self.kinds, *_PLAIN)

    @cached_property
    def flipped(self) -> Bools:
        """The records whose plane is seen from below."""
        flipped = self._extrusion(230, 1) < 0
        leaders = self.records(*MULTILEADERS)
        block, text = (self.chunk.first(code, leaders) for code in (34, 31))
        flipped[leaders] = self.chunk.numbers(np.where(block >= 0, block, text)) < 0
        return flipped

    @cached_property
    def tilted(self) -> Bools:
        """The records whose points are in a plane that is not level."""
        sloping = np.hypot(self._extrusion(210, 0), self._extrusion(220, 0)) > _TILT
        return sloping & (self.planar | among(self.kinds, "SHAPE", "MTEXT", *DIMENSIONS))

    def reversed(self, tags: Ints) -> Bools:
        """The pairs whose x runs westwards."""
        records, codes = self.chunk.record[tags], self.chunk.codes[tags]
        if not (flipped := self.flipped[records]).any():
            return flipped
        of_dimension = among(self.kinds, *DIMENSIONS)[records] & ((codes == 11) | (codes == 16))
        return flipped & ((self.planar[records] & (codes < 210)) | of_dimension)

    def points(self, tags: Ints) -> Points:
        """In the axes of their block, or of the model."""
        return turned_over(self.chunk.pairs(tags), self.reversed(tags))

    def _extrusion(self, code: int, default: float) -> Floats:
        chunk, values = self.chunk, np.full(len(self.kinds), float(default))
        tags = np.flatnonzero(chunk.codes == code)
        if not len(tags := tags[self.chosen[chunk.record[tags]]]):
            return values
        values[chunk.record[tags]] = chunk.numbers(tags)
        return np.where(chunk.of_kind("VERTEX"), values[chunk.leaders], values)

    def _vertices(self) -> None:
        chunk, vertices = self.chunk, self.records("VERTEX")
        flags = chunk.flags(70, vertices)
        self.set(chunk.first(10, vertices[flags & (128 | 64) == 128]), Role.NONE)  # a mesh's faces
        self.set(chunk.first(50, vertices[flags & 2 == 0]), Role.NONE)  # no tangent is defined
        self.planar[vertices] = chunk.flags(70, chunk.leaders[vertices]) & (8 | 16 | 64) == 0

    def _texts(self) -> None:
        """An aligned text hangs on its second point, and the first may be anything."""
        chunk, texts = self.chunk, self.records(*TEXTS)
        vertical = np.where(chunk.kinds[texts] == key("TEXT"), chunk.flags(73, texts), chunk.flags(74, texts))
        aligned = texts[(chunk.flags(72, texts) != 0) | (vertical != 0)]
        aligned = aligned[chunk.pairs(chunk.first(11, aligned)) != 0]
        self.set(chunk.first(10, aligned), _S)
        self.set(chunk.first(11, aligned), _P)
        if len(mtexts := self.records("MTEXT")):  # after 75, group 50 is the height of a column
            columns, tags = np.full(len(self.kinds), -1), np.flatnonzero(chunk.codes == 50)
            columns[mtexts] = chunk.first(75, mtexts)
            self.set(tags[(columns[chunk.record[tags]] >= 0) & (tags > columns[chunk.record[tags]])], Role.NONE)

    def _tags_of(self, *kinds: str) -> Ints:
        if not (wanted := self.chosen & among(self.kinds, *kinds)).any():
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(wanted[self.chunk.record] & (self.chunk.codes < 1000) & (self.chunk.codes != 210))

    def _hatches(self) -> None:
        if not len(tags := self._tags_of(*HATCHES)):
            return
        codes = self.chunk.codes[tags]
        values, counted = np.zeros(len(tags), dtype=np.int64), (codes == 72) | (codes == 92)
        values[counted] = self.chunk.numbers(tags[counted])
        stage = codes[latest((codes == 0) | (codes == 91) | (codes == 75) | (codes == 76))]
        polyline = values[latest(codes == 92)] & 2 != 0
        edge = np.where(polyline, _POLYLINE_PATH, np.clip(values[latest(codes == 72)], 0, 4))
        parts = np.select([stage == 0, stage == 91], [0, edge], _PATTERN)
        self.of_tag[tags] = _table(_HATCH_PARTS, {})[parts, codes]
        if (lost := (stage == 91) & (codes == 10) & (self.of_tag[tags] == Role.NONE)).any():
            self.unknown[self.chunk.record[tags[lost]]] = True

    def _multileaders(self) -> None:
        if not len(tags := self._tags_of(*MULTILEADERS)):
            return
        codes, words = self.chunk.codes[tags], self.chunk.keys(tags)
        opening = [
            (codes == 0) | (codes == 301),
            ((codes == 300) & among(words, "CONTEXT_DATA{")) | ((codes == 303) & among(words, "}")),
            ((codes == 302) & among(words, "LEADER{")) | (codes == 305),
            (codes == 304) & among(words, "LEADER_LINE{"),
        ]
        opened = np.select(opening, list(range(len(opening))), -1)
        self.of_tag[tags] = _table(_MULTILEADER_PARTS, {})[opened[latest(opened >= 0)], codes]
        matrix = tags[codes == 47]  # of a block: 4 by 4, with its axes and its position as columns
        column = matrix - self.chunk.first(47, self.chunk.record[matrix])
        self.set(matrix[column < 2], _V)
        self.set(matrix[column == 3], _S)

    def _unused(self) -> None:
        """These write 0, 0 for a point that they do not use. A block's attribute definitions draw nothing."""
        chunk = self.chunk
        tags = self._tags_of("ATTRIB", "<text of attribute>", *DIMENSIONS, *MULTILEADERS)
        tags = tags[self.of_tag[tags] == _P]
        self.set(tags[chunk.pairs(tags) == 0], _S)
        tags = self._tags_of("ATTDEF", "<text of attribute>")
        self.set(tags[(self.of_tag[tags] == _P) & (chunk.places[chunk.record[tags]] > 0)], _S)
        marks = self.records("POINT")  # a dimension's block repeats its points, such as the origin of ordinates
        marks = marks[chunk.places[marks] > 0]
        tags = chunk.first(10, marks[chunk.keys(chunk.first(8, marks)) == key("DEFPOINTS")])
        self.set(tags[chunk.pairs(tags) == 0], _S)
        overrides = chunk.first(53, self.records(*DIMENSIONS))
        self.set(overrides[chunk.numbers(overrides) == 0], Role.NONE)


def turned_over(points: Points, chosen: Bools) -> Points:
    """Between a plane's own axes, where it is seen from below, and those around it."""
    return np.where(chosen, -points.conj(), points) if chosen.any() else points
