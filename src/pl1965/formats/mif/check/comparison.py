"""The check of a patched MIF, object by object: its bytes, positions and angles, and its .mid."""

import csv
import filecmp
import math
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....messages import Message
from ...angles import Rotation
from ...text.evidence import TEXT_ROUNDING, Evidence, Vertices, number_in, turn_slack
from ...text.precision import is_plane, keeps_angles
from ...witness import Witness
from .. import shapes
from ..coordsys import crs_of
from ..header import Header
from .clauses import Clause, objects

_BOXES = ("text", "ellipse", "arc", "rect", "roundrect")
_PAIRS = ("point", "line", "center", "simple", "arrow")
_COUNTED = ("pline", "multiple", "region", "multipoint")
_ROWS_AT_ONCE = 20_000


class Side(NamedTuple):
    path: Path
    header: Header
    table: Path | None


class Verifier:
    def __init__(self, old: Side, new: Side, witness: Witness) -> None:
        self.old, self.new, self.witness = old, new, witness
        self._conformal = is_plane(witness)
        # A box's anchor is worked out from several rounded numbers.
        self._step = 10.0 ** -(4 if witness.decimals is None else witness.decimals)
        self._plain = Evidence(witness, _wrong_angle, slack=TEXT_ROUNDING, angles_turn=keeps_angles(witness))
        self._boxed = Evidence(witness, _wrong_angle, slack=3 * max(self._step, 1e-4))
        self._transform = old.header.transform
        self._strokes: list[tuple[float, ...]] = []

    def run(self) -> None:
        old, new, witness = self.old, self.new, self.witness
        if old.header.replaced("") != new.header.replaced("") or "transform" in new.header.clauses:
            witness.fault(Message("mif.header_changed"))
        written = crs_of(new.header.clauses["coordsys"].text) if "coordsys" in new.header.clauses else None
        if written and "+ellps" not in written:  # the projection alone would pass with any datum
            witness.fault(Message("mif.header_changed"))
        rows = self._rows()
        pairs = zip_longest(*(objects(side.path, len(side.header.data)) for side in (old, new)))
        for number, (before, after) in enumerate(pairs):
            if before is None or after is None:
                witness.fault(Message("mif.objects_differ"))
                break
            try:
                anchor = self._compare(number, before, after)
            except (ValueError, IndexError):
                witness.fault(Message("mif.bytes_changed"), [number])
                anchor = None
            if number and (cells := next(rows, None)):
                self._compare_row(number, *cells, anchor)
        if any(before != after for before, after in rows):
            witness.fault(Message("mif.table_changed"))
        self._plain.hand_over()
        self._boxed.hand_over()
        self._judge_strokes()

    def _compare(self, number: int, old: list[Clause], new: list[Clause]) -> tuple[float, float] | None:
        """Returns the anchor of an object that has moved. Raises ValueError if more has changed than may."""
        kind, anchor = old[0].key, None
        if self.witness.keep_outside and old == new and self._stays(number, old):
            return None
        if kind in _BOXES:
            anchor = self._compare_box(number, old, new)
            frames = (
                b"".join(b"".join(each.frame for each in side).split()) for side in (old, new)
            )  # a new clause or a new shape brings blanks of its own
            if len(set(frames)) > 1:
                raise ValueError
            old, new = ([each for each in side[1:] if each.key != "angle"] for side in (old, new))
        for before, after in zip(old, new, strict=True):
            if before.word != after.word or (kind not in _BOXES and before.frame != after.frame):
                raise ValueError
            key, numbers, others = before.key, before.numbers, after.numbers
            if key in _PAIRS or key in _COUNTED:
                sections = list(zip(_sections(key, numbers), _sections(key, others), strict=True))
                if any(len(one) != len(other) for one, other in sections):
                    raise ValueError
                lines = [(self._stored(one), (other[::2], other[1::2])) for one, other in sections if one]
                rings = [self._plain.vertices(number, *line) for line in lines]
                anchor = anchor or next(((x[0], y[0]) for (x, y), _ in lines), None)
                for polygon in shapes.polygons([line for line, _ in lines]) if key == "region" else ():
                    self._plain.polygon(number, [rings[ring] for ring in polygon])
            elif key == "symbol" and len(numbers) == 5 and anchor and numbers[:4] == others[:4]:
                self._stroke(number, anchor, (self._upright(numbers[4]), 0), (others[4], 0))
            elif numbers != others:
                raise ValueError
        return anchor

    def _stays(self, number: int, clauses: list[Clause]) -> bool:
        """Whether an object that has not changed has a vertex that is refused."""
        kinds = (*_PAIRS, *_COUNTED)
        numbers = [
            n for each in clauses if each.key in kinds for part in _sections(each.key, each.numbers) for n in part
        ]
        line = self._stored(numbers + clauses[0].numbers[:4] if clauses[0].key in _BOXES else numbers)
        if refused := bool(line[0]) and bool(np.isnan(self.witness.expected(*np.array(line))[0]).any()):
            self._plain.vertices(number, line, line)
        return refused

    def _compare_box(self, number: int, old: list[Clause], new: list[Clause]) -> tuple[float, float]:
        kind, swaps, after = old[0].key, self.witness.swaps, new[0].numbers
        x, y = self._stored(old[0].numbers[:4])
        before = [x[0], y[0], x[1], y[1], *old[0].numbers[4:]]
        (low, size), (new_low, new_size) = _box(before), _box(after + [0] * 4)
        if kind != "text" and new[0].word != old[0].word:
            points = shapes.outline(kind, before)
            (found,) = _sections(new[0].key, after)
            if len(found) != 2 * len(points) or new[0].key != ("pline" if kind == "arc" else "region"):
                raise ValueError
            self._plain.vertices(number, (points.real.tolist(), points.imag.tolist()), (found[::2], found[1::2]))
            return points[0].real, points[0].imag
        if new[0].word != old[0].word or len(before) != len(after):
            raise ValueError
        on_ground, directions = 1j * size.conjugate() if swaps else size, []
        if kind == "text":
            angles = np.array([sum(each.numbers[0] for each in side if each.key == "angle") for side in (old, new)])
            by_pivot = shapes.passes_vertical(angles[:1], angles[1:])
            offset, new_offset = shapes.text_anchor(np.array([on_ground, new_size]), angles, by_pivot).tolist()
            offset = 1j * offset.conjugate() if swaps else offset
            directions = [(self._upright(angles[0]), angles[1])]
        elif kind in ("rect", "roundrect") or abs(size.real - size.imag) > shapes.ROUND:
            raise ValueError
        else:
            offset, new_offset = size / 2, new_size / 2
            directions = list(zip(before[4:], after[4:][:: -1 if self.witness.mirrors else 1], strict=True))
        place, new_place = low + offset, new_low + new_offset
        anchor = place.real, place.imag
        self._boxed.vertices(number, ([place.real], [place.imag]), ([new_place.real], [new_place.imag]))
        lengths = (on_ground.real, new_size.real), (on_ground.imag, new_size.imag)
        for k, (length, new_length) in enumerate(lengths):
            angle, new_angle = directions[k % len(directions)] if directions else (math.nan, math.nan)
            self._stroke(number, anchor, (angle, length), (new_angle, new_length))
        return anchor

    def _stored(self, numbers: list[float]) -> Vertices:
        by_x, by_y, to_x, to_y = self._transform
        if self._transform == (1, 1, 0, 0):
            return numbers[::2], numbers[1::2]
        return [x * by_x + to_x for x in numbers[::2]], [y * by_y + to_y for y in numbers[1::2]]

    def _upright(self, degrees: float) -> float:
        """From an angle on the ground to one from the first stored axis."""
        return 90 - degrees if self.witness.swaps else degrees

    def _stroke(
        self, number: int, anchor: tuple[float, float], old: tuple[float, float], new: tuple[float, float]
    ) -> None:
        """A direction in degrees, and a length."""
        if self._conformal:
            self._strokes.append((number, *anchor, *old, *new))
        if len(self._strokes) > _ROWS_AT_ONCE:
            self._judge_strokes()

    def _judge_strokes(self) -> None:
        if not self._strokes:
            return
        numbers, easting, northing, angle, length, new_angle, new_length = np.array(self._strokes).T.copy()
        turn = self.witness.turn(easting, northing)
        askew = np.abs(np.angle(np.exp(1j * (turn.direction(np.radians(angle)) - np.radians(new_angle))))) > 1e-4
        resized = np.abs(length * turn.scale - new_length) > 2 * self._step + 1e-5 * length
        for wrong, what in ((askew, Message("mif.wrong_angle")), (resized, Message("mif.wrong_size"))):
            if wrong.any():
                self.witness.fault(what, np.unique(numbers[wrong]).astype(int).tolist())
        self._strokes.clear()

    def _rows(self) -> Iterator[tuple[list[str], list[str]]]:
        """Of both tables, if they may differ."""
        old, new = self.old.table, self.new.table
        filecmp.clear_cache()
        if not (old and new and self.witness.rotations):
            if not (filecmp.cmp(old, new, shallow=False) if old and new else old == new):
                self.witness.fault(Message("mif.table_changed"))
            return
        delimiter = self.old.header.delimiter.decode("latin-1")
        with old.open(encoding="latin-1", newline="") as one, new.open(encoding="latin-1", newline="") as other:
            rows = (csv.reader(file, delimiter=delimiter) for file in (one, other))
            try:
                yield from zip_longest(*rows, fillvalue=[""])
            except csv.Error:
                self.witness.fault(Message("mif.table_changed"))

    def _compare_row(self, number: int, old: list[str], new: list[str], anchor: tuple[float, float] | None) -> None:
        names = [column.name for column in self.old.header.columns]
        for rotation in self.witness.rotations if anchor and len(old) == len(new) else ():
            place = names.index(rotation.field)
            if anchor and place < len(old) and old[place].strip():
                column = self.old.header.columns[place]
                written = len(new[place].strip().partition(".")[2])
                full = column.width is not None and len(new[place].strip()) >= column.width - 1
                slack = 0.0 if column.decimals is None else 0.5 * 10.0 ** -(written if full else column.decimals)
                slack += turn_slack(rotation)
                self._plain.angle(number, rotation, anchor, number_in(old[place]), number_in(new[place]), slack)
                old[place] = new[place]
        if old != new:
            self.witness.fault(Message("mif.table_changed"), [number])


def _box(numbers: list[float]) -> tuple[complex, complex]:
    """Its lower left corner, and its size."""
    x1, y1, x2, y2 = numbers[:4]
    return complex(min(x1, x2), min(y1, y2)), complex(abs(x2 - x1), abs(y2 - y1))


def _sections(key: str, numbers: list[float]) -> list[list[float]]:
    """The coordinates of each line or ring."""
    if key in _PAIRS:
        return [numbers]
    sections, at = [], 1 if key in ("region", "multiple") else 0
    while at < len(numbers):
        sections.append(numbers[at + 1 : at + 1 + 2 * int(numbers[at])])
        at += 1 + len(sections[-1])
    return sections


def _wrong_angle(rotation: Rotation) -> Message:
    return Message("gml.wrong_angle", name=rotation.field)
