"""For the check: what an entity and its copy draw, gathered on the ground and judged many at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely
from ezdxf.math import Matrix44, Vec3

from ....arrays import Bools, Points
from ....messages import Message
from ...angles import Rotation
from ...witness import Witness
from .meaning import Meaning

DRAWN = 0.005  # metres, for what an arc or a block draws
_POSITION = 1e-4
_TURN = 2e-7  # radians
_BENDING = 1e-5  # of a block's reach: what aiming its middle may cost its far end
_BATCH = 20_000  # positions

Frames = tuple[Matrix44, Matrix44]  # from a block onto the ground, before and after


class Value(NamedTuple):
    """An attribute that holds an angle."""

    rotation: Rotation
    old: float
    new: float
    decimals: int


@dataclass
class Drawn:
    """One entity's. Each item is (old, new) on the ground, as easting + i·northing."""

    line: int
    points: list[tuple[complex, ...]] = field(default_factory=list)
    spares: list[tuple[complex, ...]] = field(default_factory=list)
    on_arcs: list[tuple[complex, ...]] = field(default_factory=list)
    origins: list[tuple[complex, ...]] = field(default_factory=list)
    far_points: list[tuple[complex, ...]] = field(default_factory=list)  # of a large block
    # These have a third part, the anchor, or 0 for the entity's first point.
    directions: list[tuple[complex, ...]] = field(default_factory=list)
    axes: list[tuple[complex, ...]] = field(default_factory=list)
    radii: list[tuple[complex, ...]] = field(default_factory=list)
    reaches: list[tuple[complex, ...]] = field(default_factory=list)  # of a block, which need not be scaled if small
    values: list[Value] = field(default_factory=list)
    is_ring: bool = False

    def add(self, old: Meaning, new: Meaning, frames: Frames, mirrors: bool) -> None:
        """Raises ValueError if they are not built alike."""

        def points(before: Iterable[Vec3], after: Iterable[Vec3]) -> list[tuple[complex, ...]]:
            pairs = zip(frames[0].transform_vertices(before), frames[1].transform_vertices(after), strict=True)
            return [(complex(a.x, a.y), complex(b.x, b.y)) for a, b in pairs]

        def vectors(before: list[Vec3], after: list[Vec3]) -> list[tuple[complex, ...]]:
            pairs = zip(frames[0].transform_directions(before), frames[1].transform_directions(after), strict=True)
            return [(complex(a.x, a.y), complex(b.x, b.y), anchor) for a, b in pairs]

        own = points(old.points, new.points)
        anchor = own[0][0] if own else 0j
        self.points += own
        for spare, copy in zip(old.spares, new.spares, strict=True):
            if spare.x or spare.y or spare != copy:
                self.spares += points([spare], [copy])
        for old_arc, new_arc in zip(old.arcs, new.arcs, strict=True):
            self.on_arcs += points(old_arc, new_arc[::-1] if mirrors else new_arc)
        self.origins += points(old.origins, new.origins)
        self.directions += vectors(old.directions, new.directions)
        self.axes += vectors(old.axes, new.axes)
        self.radii += [(a, b, anchor) for a, b in zip(old.radii, new.radii, strict=True)]
        for before, after in zip(old.reaches, new.reaches, strict=True):
            self.reaches.append((before * frames[0].ux.magnitude, after * frames[1].ux.magnitude, anchor))

    @property
    def anchor(self) -> complex:
        return next((items[0][0] for items in (self.points, self.on_arcs, self.spares) if items), 0j)


class Judge:
    def __init__(self, witness: Witness) -> None:
        self.witness, self._waiting, self._size = witness, list[Drawn](), 0
        self._rounding = 0.0 if witness.decimals is None else 0.71 * 10.0**-witness.decimals

    def add(self, drawn: Drawn) -> None:
        self._waiting.append(drawn)
        self._size += 1 + len(drawn.points)
        if self._size > _BATCH:
            self.finish()

    def expected(self, points: Points) -> Points:
        if not len(points):
            return points
        easting, northing = self.witness.expected(points.real.copy(), points.imag.copy())
        return easting + 1j * northing

    def finish(self) -> None:
        entities, self._waiting, self._size = self._waiting, [], 0
        with np.errstate(all="ignore"):
            self._places([each for each in entities if each.points])
            self._shapes([each for each in entities if each.is_ring and len(each.points) > 2])
            # An entity that stayed has been judged for that, and all else of it must have stayed too.
            moved = np.array([any(a != b for a, b in (*each.points, *each.on_arcs, *each.spares)) for each in entities])
            for part, wrong, code in (
                ("spares", self._spares, "dxf.position_differs"),
                ("on_arcs", self._on_arcs, "dxf.arc_differs"),
                ("far_points", self._far_points, "dxf.block_differs"),
                ("origins", self._origins, "dxf.pattern_differs"),
                ("directions", self._directions, "dxf.angle_differs"),
                ("axes", self._axes, "dxf.angle_differs"),
                ("radii", self._radii, "dxf.size_differs"),
                ("reaches", self._reaches, "dxf.size_differs"),
            ):
                rows = [(*item, 0)[:3] for each in entities for item in getattr(each, part)]
                if rows:
                    owners = np.repeat(np.arange(len(entities)), [len(getattr(each, part)) for each in entities])
                    old, new, anchors = np.array(rows, dtype=complex).T
                    anchors = np.where(anchors == 0, np.array([each.anchor for each in entities])[owners], anchors)
                    excused = np.array([bool(each.points) or part not in ("spares", "on_arcs") for each in entities])
                    bad = np.where((moved | ~excused)[owners], wrong(old, new, anchors), np.abs(new - old) > 1e-9)
                    self._fault(Message(code), [entities[k].line for k in np.unique(owners[bad])])
            self._values([each for each, flag in zip(entities, moved, strict=True) if flag and each.values])

    def _fault(self, what: Message, lines: list[int]) -> None:
        if lines:
            self.witness.fault(what, lines)

    def _places(self, entities: list[Drawn]) -> None:
        if entities:
            old, new = np.array([pair for each in entities for pair in each.points]).T
            starts = np.cumsum([0, *(len(each.points) for each in entities)])
            lines = np.array([each.line for each in entities])
            self.witness.places((old.real.copy(), old.imag.copy()), (new.real.copy(), new.imag.copy()), starts, lines)

    def _shapes(self, rings: list[Drawn]) -> None:
        """By their corners."""
        if rings:
            owners = np.repeat(np.arange(len(rings)), [len(each.points) for each in rings])
            old, new = (
                shapely.polygons(shapely.linearrings(points.real, points.imag, indices=owners))
                for points in np.array([pair for each in rings for pair in each.points]).T
            )
            self.witness.shapes(old, new, np.array([each.line for each in rings]))

    def _carried(self, vectors: Points, anchors: Points) -> tuple[Points, np.ndarray]:
        turn = self.witness.turn(anchors.real.copy(), anchors.imag.copy())
        first, second = turn.vector(vectors.real, vectors.imag)
        return first + 1j * second, turn.scale

    def _spares(self, old: Points, new: Points, anchors: Points) -> Bools:
        expected = self.expected(old)
        return ~(np.abs(np.where(np.isnan(expected), old, expected) - new) <= _POSITION + self._rounding)

    def _on_arcs(self, old: Points, new: Points, anchors: Points) -> Bools:
        expected = self.expected(old)
        gaps = np.abs(expected - new).reshape(-1, 3)
        kept = np.repeat(np.isnan(gaps).any(axis=1), 3) & (old == new) & self.witness.keep_outside
        # A model may bend an arc, which then meets its neighbours but misses in the middle.
        ends = expected.reshape(-1, 3), old.reshape(-1, 3).conj() if self.witness.mirrors else old.reshape(-1, 3)
        (first, _, last), (start, middle, end) = ends[0].T, ends[1].T
        fitted = first + (last - first) / (end - start) * (middle - start)
        gaps[:, 1] = np.fmin(gaps[:, 1], np.abs(fitted - new[1::3]))
        return ~kept & ~(gaps.ravel() <= DRAWN + self._rounding)

    def _far_points(self, old: Points, new: Points, anchors: Points) -> Bools:
        """A block that is drawn in several places cannot bend as the ground does. It must do as well as a rigid one."""
        turned, scale = self._carried(old - anchors, anchors)
        expected, rigid = self.expected(old), self.expected(anchors) + turned * scale
        gaps, allowed = np.abs(new - expected), DRAWN + self._rounding
        if (gaps > allowed).any():
            self.witness.note(Message("dxf.blocks_bent"))
        bent = np.abs(rigid - expected) + _BENDING * np.abs(old - anchors)
        return ~np.where(
            np.isnan(expected), np.abs(new - rigid) <= allowed + _TURN * np.abs(turned), gaps <= allowed + bent
        )

    def _origins(self, old: Points, new: Points, anchors: Points) -> Bools:
        expected, arms = self.expected(old), old - anchors
        swung = self.expected(anchors) + self._carried(arms, anchors)[0]
        near = np.abs(swung - new) <= DRAWN + 10 * _TURN * np.abs(arms)
        return ~np.where(np.isnan(expected), near, np.abs(expected - new) <= _POSITION)

    def _directions(self, old: Points, new: Points, anchors: Points) -> Bools:
        return ~(np.abs(self._carried(old, anchors)[0] - new) <= 5 * _TURN * np.abs(old) + 1e-12)

    def _axes(self, old: Points, new: Points, anchors: Points) -> Bools:
        turned, scale = self._carried(old, anchors)
        return ~(np.abs(turned * scale - new) <= 5 * _TURN * np.abs(old) + 1e-12)

    def _radii(self, old: Points, new: Points, anchors: Points) -> Bools:
        return ~(np.abs(old * self._carried(old, anchors)[1] - new) <= _TURN * np.abs(old) + 1e-6)

    def _reaches(self, old: Points, new: Points, anchors: Points) -> Bools:
        return ~(np.abs(old * self._carried(old, anchors)[1] - new) <= DRAWN)

    def _values(self, entities: list[Drawn]) -> None:
        for rotation in self.witness.rotations:
            found = [(each, value) for each in entities for value in each.values if value.rotation == rotation]
            if found:
                old, new, decimals = np.array([value[1:] for _, value in found]).T
                anchors = np.array([each.anchor for each, _ in found])
                misses = rotation.misses(old, new, self.witness.turn(anchors.real, anchors.imag))
                wrong = np.flatnonzero(misses > 0.5 * 10**-decimals + 1e-6 * rotation.full_turn)
                self._fault(Message("dxf.angle_differs"), [found[k][0].line for k in wrong])
