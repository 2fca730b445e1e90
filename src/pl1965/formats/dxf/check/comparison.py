"""The check of a converted drawing. Both files are walked side by side, and ezdxf says what each entity draws.

A block is followed from its insert if its definition has changed, or if the insert has not. Else it is a symbol.
"""

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import entities as dxf
from ezdxf.math import Matrix44, Vec3

from ....errors import Error
from ....messages import Message
from ...text.chunks import error_at
from ...witness import Witness
from .differences import VIEWS, differs_rightly
from .judging import DRAWN, Drawn, Frames, Judge, Value
from .meaning import Meaning, meaning_of
from .records import Bookmark, Record, records

_FOLLOWERS = ("VERTEX", "ATTRIB", "SEQEND")
_MAY_BE_EMPTY = ("INSERT", "POINT", "POLYLINE", "LWPOLYLINE", "ATTDEF", "HATCH", "SEQEND", "SPLINE", "")
_PLACING = {10: 0, 20: 0, 41: 1, 42: 1, 50: 0, 67: 0, 70: 1, 71: 1}  # an insert's groups, and their defaults
_MOST_VISITS = 4  # to one block: a converted one is drawn in a single place
_LARGE = 10.0  # metres that a symbol reaches
_SIZES = ("xscale", "yscale", "column_spacing", "row_spacing")

Pair = tuple[Record, Record]


@dataclass
class _Block:
    starts: tuple[Bookmark, Bookmark]
    base: Vec3
    external: bool
    changed: list[int] = field(default_factory=list)  # lines
    children: set[str] = field(default_factory=set)


def check(source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
    try:
        _Comparison((source, output), witness, encoding).run()
    except ValueError:  # a number that only a lenient reader takes for one
        raise Error(Message("dxf.not_compared")) from None


class _Comparison:
    def __init__(self, paths: tuple[Path, Path], witness: Witness, encoding: str | None) -> None:
        self.paths, self.witness, self.judge = paths, witness, Judge(witness)
        self.blocks: dict[str, _Block] = {}
        self.visits, self.arms = Counter[str](), dict[str, Vec3]()
        self.placings = defaultdict[str, set[tuple[float, ...]]](set)  # up to two ways in which a block is inserted
        self.rotations = {}
        for rotation in witness.rotations:
            for each in [encoding] if encoding else ["utf-8", "cp1250", "iso8859-2", "cp852"]:
                with suppress(UnicodeError):
                    self.rotations[rotation.field.encode(each).upper()] = rotation

    def run(self) -> None:
        for start in self._compare_bytes():
            self._walk(self._content(start), (Matrix44(), Matrix44()), in_model=True)
        self.judge.finish()
        for name, block in self.blocks.items():
            if block.changed and not self.visits[name] and "MODEL_SPACE" not in name:
                self.witness.fault(Message("dxf.text_differs"), block.changed)

    def _pairs(self, starts: tuple[Bookmark | None, Bookmark | None] = (None, None)) -> Iterator[Pair]:
        with closing(records(self.paths[0], starts[0])) as olds, closing(records(self.paths[1], starts[1])) as news:
            for old, new in zip_longest(olds, news):
                if not (old and new) or old.kind != new.kind:
                    raise error_at((old or new).line, Message("dxf.entities_differ"))
                yield old, new

    def _content(self, starts: tuple[Bookmark, Bookmark]) -> Iterator[Pair]:
        """Of a section or a block."""
        pairs = self._pairs(starts)
        next(pairs)
        return takewhile(lambda pair: pair[0].kind not in ("ENDSEC", "ENDBLK", "EOF"), pairs)

    def _compare_bytes(self) -> list[tuple[Bookmark, Bookmark]]:
        """Lists the blocks on the way. Returns where the model's entities start."""
        models, section, block = [], "", None
        for old, new in self._pairs():
            if old.kind == "SECTION" and (section := old.first(2).upper()) == "ENTITIES":
                models.append((old.start, new.start))
            elif old.kind == "BLOCK":
                base = Vec3(*(float(old.first(code) or 0) for code in (10, 20)))
                block = _Block((old.start, new.start), base, bool(int(float(old.first(70) or 0)) & 4))
                self.blocks[_name(old)] = block
                if _name(old)[1:] == "MODEL_SPACE":
                    models.append(block.starts)
            elif old.kind == "ENDBLK":
                block = None
            elif block and (old.kind == "INSERT" or "DIMENSION" in old.kind):
                block.children.add(_name(old))
            if old.kind == "INSERT" and len(placings := self.placings[_name(old)]) < 2:
                placings.add(tuple(float(old.first(code) or default) for code, default in _PLACING.items()))
            if old.kind in ("VPORT", "VIEWPORT"):
                self._view(old, new)
            if old.tags == new.tags:
                continue
            is_entity = old.kind != "BLOCK" and (bool(block) or (section == "ENTITIES" and old.first(67) != "1"))
            if not differs_rightly(old, new, is_entity=is_entity, is_turned=bool(self._rotation(old))):
                self.witness.fault(Message("dxf.text_differs"), [old.line])
            elif block and old.kind not in VIEWS:
                block.changed.append(old.line)
        return models

    def _rotation(self, record: Record) -> Any:
        return record.kind == "ATTRIB" and self.rotations.get(record.first(2).encode("latin-1").upper())

    def _view(self, old: Record, new: Record) -> None:
        """One that looked at the map from above must look at the same spot."""
        if not old.first(12) or old.first(69) == "1" or any(float(old.first(code) or 0) for code in (16, 26)):
            return
        spots = []
        for record in (old, new):
            x, y, east, north, twist = (float(record.first(code) or 0) for code in (12, 22, 17, 27, 51))
            spots.append(complex(east, north) + complex(x, y) * cmath.rect(1, -math.radians(twist)))
        if spots[0] and abs(self.judge.expected(np.array(spots[:1]))[0] - spots[1]) > DRAWN:
            self.witness.fault(Message("dxf.view_differs"), [old.line])

    def _walk(self, pairs: Iterable[Pair], frames: Frames, in_model: bool = False) -> None:
        entity: list[Pair] = []
        for pair in pairs:
            if entity and pair[0].kind not in _FOLLOWERS:
                self._entity(entity, frames, in_model)
                entity = []
            entity.append(pair)
        if entity:
            self._entity(entity, frames, in_model)

    def _entity(self, pairs: list[Pair], frames: Frames, in_model: bool) -> None:
        head = pairs[0][0]
        if head.kind == "VIEWPORT" or (in_model and head.first(67) == "1"):
            return
        drawn, polylines = Drawn(head.line), [None, None]
        unchanged = all(old.tags == new.tags for old, new in pairs)
        try:
            for pair in pairs:
                old, new = (meaning_of(record.entity(), line) for record, line in zip(pair, polylines, strict=True))
                for meaning, record in zip((old, new), pair, strict=True):
                    _add_unread(meaning, record)
                if pair[0].kind == "POLYLINE":
                    polylines = [old.entity, new.entity]
                if unchanged and pair[0] is head and self._is_immovable(head, old):
                    return self._left(head)
                if pair[0].kind == "ATTDEF" and not in_model:  # only a pattern for attributes, which may be anywhere
                    for meaning in (old, new):
                        meaning.spares[:0], meaning.points = meaning.points, []
                if pair[0].kind == "INSERT":
                    self._insert(head, old, new, frames, drawn)
                elif isinstance(old.entity, dxf.Dimension):
                    self._dimension(head, old, frames)
                self._value(pair[0], old, new, drawn)
                drawn.add(old, new, frames, self.witness.mirrors and not unchanged)
                sign = -1 if self.witness.mirrors and not unchanged else 1
                if old.rest != new.rest or (old.bulges and not np.allclose(old.bulges, np.multiply(sign, new.bulges))):
                    self.witness.fault(Message("dxf.text_differs"), [pair[0].line])
        except Error:
            raise
        except Exception:  # ezdxf has no one way of saying that it cannot read an entity
            if unchanged and self._is_foreign(head):
                return self._left(head)
            return self.witness.fault(Message("dxf.not_compared"), [head.line])
        if unchanged and not (drawn.points or drawn.on_arcs) and self._is_foreign(head):
            return self._left(head)
        drawn.is_ring = head.kind in ("LWPOLYLINE", "POLYLINE") and head.first(70) in ("1", "9", "129")
        self.judge.add(drawn)

    def _is_immovable(self, record: Record, meaning: Meaning) -> bool:
        if record.kind == "INSERT" and (block := self.blocks.get(_name(record))) and block.external:
            return True
        normal = Vec3(meaning.entity.dxfattribs().get("extrusion", (0, 0, 1)))
        in_space = (dxf.Line, dxf.Point, dxf.Ellipse, dxf.Spline, dxf.Leader, dxf.MLine, dxf.Tolerance)
        return math.hypot(normal.x, normal.y) > 1e-10 and not isinstance(meaning.entity, in_space)

    def _is_foreign(self, record: Record) -> bool:
        """Of a kind in which ezdxf finds no position, although it has one."""
        return record.kind not in _MAY_BE_EMPTY

    def _left(self, record: Record) -> None:
        if self.witness.keep_outside:
            self.witness.note(Message("dxf.left_as_it_was", kind=record.kind))
        else:
            self.witness.fault(Message("dxf.not_moved", kind=record.kind), [record.line])

    def _value(self, record: Record, old: Meaning, new: Meaning, drawn: Drawn) -> None:
        if (rotation := self._rotation(record)) and old.entity.dxf.text.strip():
            before, after = (str(meaning.rest.pop("text")).strip().replace(",", ".") for meaning in (old, new))
            drawn.values.append(Value(rotation, float(before), float(after), len(after.partition(".")[2])))

    def _insert(self, record: Record, old: Meaning, new: Meaning, frames: Frames, drawn: Drawn) -> None:
        name, (before, after) = _name(record), (old.entity.matrix44(), new.entity.matrix44())
        for meaning in (old, new):
            meaning.add_angle(meaning.rest.pop("rotation", 0))  # type: ignore[arg-type]
            for size in _SIZES:
                meaning.rest.pop(size, None)
        block, is_still = self.blocks.get(name), list(before) == list(after)
        is_world = is_still and not (old.points[0].x or old.points[0].y) and len(self.placings[name]) == 1
        if block and (self._has_changed(name) or is_world):
            base = Matrix44.translate(*-block.base)
            self._enter(name, (base @ before @ frames[0], base @ after @ frames[1]))
            for meaning in (old, new):
                meaning.points, meaning.directions = [], []
            return
        _add_symbol(drawn, old, new, frames, self._arm(name))

    def _dimension(self, record: Record, old: Meaning, frames: Frames) -> None:
        if (name := _name(record)) in self.blocks:
            inner = Matrix44.translate(*old.plane.to_wcs(old.entity.dxf.get("insert", Vec3())))
            first = next((float(r.first(10)) for r, _ in self._content(self.blocks[name].starts) if r.first(10)), 0)
            if old.plane.transform and first * old.entity.dxf.defpoint.x < 0:  # written in the dimension's plane
                inner = old.plane.matrix @ inner
            self._enter(name, (inner @ frames[0], inner @ frames[1]))

    def _enter(self, name: str, frames: Frames) -> None:
        self.visits[name] += 1
        if self.visits[name] <= _MOST_VISITS:
            self._walk(self._content(self.blocks[name].starts), frames)

    def _has_changed(self, name: str) -> bool:
        block = self.blocks.get(name)
        if block and not block.changed and block.children:
            children, block.children = block.children, set()  # so that each is asked once
            block.changed = [self.blocks[child].changed[0] for child in children if self._has_changed(child)][:1]
        return bool(block and block.changed)

    def _arm(self, name: str) -> Vec3:
        """From a symbol's base point to about the farthest that it draws."""
        if name not in self.arms and (block := self.blocks.get(name)):
            self.arms[name] = Vec3()
            for record, _ in self._content(block.starts):
                with suppress(Exception):  # a symbol may hold anything
                    meaning = meaning_of(record.entity())
                    points = [*meaning.points, *(end for arc in meaning.arcs for end in arc)]
                    points += [meaning.points[0] + Vec3(radius, 0) for radius in meaning.radii]
                    if record.kind == "INSERT":
                        points = [meaning.entity.matrix44().transform(self._arm(_name(record)))]
                    if record.kind != "ATTDEF":
                        arms = [self.arms[name], *(Vec3((point - block.base).vec2) for point in points)]
                        self.arms[name] = max(arms, key=abs)
        return self.arms.get(name, Vec3())


def _add_unread(meaning: Meaning, record: Record) -> None:
    """What ezdxf passes over, as it follows from the rest."""
    if record.kind == "MLINE":
        meaning.spares.append(Vec3(*(float(record.first(code) or 0) for code in (10, 20))))
    elif isinstance(meaning.entity, dxf.MultiLeader):
        matrix = [float(tag.value) for tag in record.tags if tag.code == 47]  # of its block, by rows
        if len(matrix) == 16:
            meaning.directions += [Vec3(matrix[column], matrix[column + 4]) for column in (0, 1)]
            meaning.spares.append(Vec3(matrix[3], matrix[7]))


def _add_symbol(drawn: Drawn, old: Meaning, new: Meaning, frames: Frames, arm: Vec3) -> None:
    """A large one is judged by what it draws, and a small one by its angle."""
    ground, before, after = frames[0].ux.magnitude, old.entity.dxf, new.entity.dxf
    lengths = {"column_spacing": before.column_count - 1, "row_spacing": before.row_count - 1}
    if old.entity.matrix44().transform_direction(arm).magnitude * ground > _LARGE:
        far = (
            frame.transform(each.entity.matrix44().transform(arm))
            for each, frame in zip((old, new), frames, strict=True)
        )
        drawn.far_points.append(tuple(complex(point.x, point.y) for point in far))
        old.directions[-1] = new.directions[-1] = Vec3()
        old.rest["shape"] = True
        new.rest["shape"] = math.isclose(before.xscale * after.yscale, before.yscale * after.xscale, rel_tol=1e-6)
    else:
        lengths |= {"xscale": arm.magnitude, "yscale": arm.magnitude}
    for name, length in lengths.items():
        drawn.reaches.append((ground * length * before.get_default(name), ground * length * after.get_default(name), 0))


def _name(record: Record) -> str:
    return record.first(2).encode("latin-1").upper().decode("latin-1")
