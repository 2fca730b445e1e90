"""The check of a converted SWDE file: every position, angle, arc and checksum, and every other byte."""

import math
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import zip_longest
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Ints
from ...geodesy.systems import LOCAL
from ...messages import Message
from ..angles import Rotation
from ..witness import Witness
from .plain_reading import Angle, Arc, End, PlainReader, Record

_BATCH = 50_000  # lines
_LEAST_DECIMALS, _MOST_DECIMALS = 2, 9
_TOLERANCE = 1e-4  # metres
_ANGLE_SLACK = 1e-6  # of a full turn
_FAR_SLACK = 5e-5  # the same, for a record with no position: its turn is taken elsewhere in the file

Pair = tuple[Record, Record]


def verify(source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
    _Comparison(source, output, witness, encoding).run()


class _Comparison:
    def __init__(self, source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
        self.paths, self.witness = (source, output), witness
        self.step = 0.0  # of the positions
        self.rotations: dict[str, Rotation] = {}
        for rotation in witness.rotations:
            for each in [encoding] if encoding else ["utf-8", "iso8859-2", "cp1250", "cp852"]:
                with suppress(UnicodeError):
                    self.rotations[rotation.field.encode(each).upper().decode("latin-1")] = rotation
        self.arcs: list[tuple[Arc, Arc]] = []
        self.unplaced: list[tuple[Angle, Angle, int]] = []
        self.middles: list[complex] = []

    def run(self) -> None:
        batch, size = [], 0
        with closing(self._pairs()) as pairs:  # type: ignore[type-var]
            for old, new in pairs:
                if not (old and new) or len(old.texts) != len(new.texts):
                    self.witness.fault(Message("swde.lines_differ"), [(old or new).line])
                    break
                if self._is_alike(old, new):
                    batch.append((old, new))
                if (size := size + len(old.texts)) > _BATCH:
                    self._judge(batch)
                    batch, size = [], 0
        self._judge(batch)
        self._radii()
        if self.middles:
            middle = complex(np.median(np.real(self.middles)), np.median(np.imag(self.middles)))
            self._angles([(old._replace(anchor=middle), new, line) for old, new, line in self.unplaced], _FAR_SLACK)

    def _pairs(self) -> Iterator[Pair]:
        turns_labels = self.witness.mirrors == self.witness.swaps
        yield from zip_longest(*(PlainReader(self.rotations, turns_labels).records(path) for path in self.paths))

    def _is_alike(self, old: Record, new: Record) -> bool:
        witness, target = self.witness, self.witness.target
        if new.wrong_sums:
            witness.fault(Message("swde.checksum_differs"), new.wrong_sums)
        family, _, zone = ("LOKALNY" if target is LOCAL else target.name.upper()).partition("/")
        if new.system and any(text != {"UX": family, "OS": zone}[name] for name, text in new.system.items()):
            witness.fault(Message("swde.header_differs", system=target.label))
        if old.texts != new.texts:
            changed = [old.line + k for k, text in enumerate(old.texts) if text != new.texts[k]]
            witness.fault(Message("swde.text_differs"), changed)
        return all(len(getattr(old, part)) == len(getattr(new, part)) for part in ("points", "angles", "arcs", "rings"))

    def _judge(self, batch: list[Pair]) -> None:
        witness, placed = self.witness, [pair for pair in batch if pair[0].points]
        for old, new in batch:
            self.arcs += zip(old.arcs, new.arcs, strict=True)
            if not old.points:
                self.unplaced += [(*angles, old.line) for angles in zip(old.angles, new.angles, strict=True)]
        if not placed:
            return
        old_points, new_points = (np.array([p for pair in placed for p in pair[side].points]) for side in (0, 1))
        starts = np.cumsum([0, *(len(old.points) for old, _ in placed)])
        own_decimals = _decimals_of_points([old for old, _ in placed])
        steps = 10.0 ** -(own_decimals if witness.decimals is None else np.full(len(own_decimals), witness.decimals))
        self.step = float(steps.max())
        coordinates = [(points.real.copy(), points.imag.copy()) for points in (old_points, new_points)]
        lines, slack = np.array([old.line for old, _ in placed]), self.step if witness.decimals is None else 0.0
        witness.places(coordinates[0], coordinates[1], starts, lines, slack / math.sqrt(2))
        # That slack is a distance, within which a last digit could be wrong.
        gaps = np.abs(np.subtract(witness.expected(*coordinates[0]), coordinates[1])).max(axis=0)
        if (wrong := (gaps > steps / 2 + _TOLERANCE) & (gaps < 2 * self.step)).any():
            witness.fault(Message("swde.wrongly_rounded"), np.unique(np.repeat(lines, np.diff(starts))[wrong]).tolist())
        self.middles.append(complex(np.median(old_points.real), np.median(old_points.imag)))
        self._shapes(placed)
        angles = []
        for old, new in placed:
            for before, after in zip(old.angles, new.angles, strict=True):
                if old.points != new.points:
                    angles.append((before._replace(anchor=before.anchor or old.points[0]), after, old.line))
                elif before != after:
                    witness.fault(Message("swde.angle_differs"), [old.line])
        self._angles(angles, _ANGLE_SLACK)

    def _shapes(self, placed: list[Pair]) -> None:
        """Each ring that lists its own corners."""
        rings = [
            (*pair, old.line)
            for old, new in placed
            for pair in zip(old.rings, new.rings, strict=True)
            if len(pair[0]) == len(pair[1]) > 3 and all(isinstance(end, complex) for ring in pair for end in ring)
        ]
        if rings:
            olds, news, lines = zip(*rings, strict=True)
            owners, polygons = np.repeat(np.arange(len(rings)), list(map(len, olds))), []
            for side in (olds, news):
                points = np.concatenate(side)
                polygons.append(shapely.polygons(shapely.linearrings(points.real, points.imag, indices=owners)))
            self.witness.shapes(polygons[0], polygons[1], np.array(lines))

    def _angles(self, angles: list[tuple[Angle, Angle, int]], slack: float) -> None:
        for rotation in {old.rotation for old, _, _ in angles}:
            rows = [(old.value, new.value, new.decimals, line) for old, new, line in angles if old.rotation == rotation]
            anchors = np.array([old.anchor for old, _, _ in angles if old.rotation == rotation])
            before, after, decimals, lines = np.array(rows).T
            misses = rotation.misses(before, after, self.witness.turn(anchors.real, anchors.imag))
            if (wrong := misses > 0.5 * 10**-decimals + slack * rotation.full_turn).any():
                self.witness.fault(Message("swde.angle_differs"), lines[wrong].astype(int).tolist())

    def _radii(self) -> None:
        """By how far each arc's middle is from its chord."""
        arcs = [(old, new) for old, new in self.arcs if len(old.ends) == len(new.ends) == 2]
        wanted = {end for old, _ in arcs for end in old.ends if not isinstance(end, complex)}
        found: dict[End, tuple[complex, complex]] = {}
        for old, new in self._pairs() if wanted else ():
            if old and new and old.points and new.points:
                found |= dict.fromkeys(wanted.intersection(old.names), (old.points[0], new.points[0]))
        rows = []
        for old_arc, new_arc in arcs:
            ends = [found.get(end, (end, other)) for end, other in zip(old_arc.ends, new_arc.ends, strict=True)]
            if all(isinstance(point, complex) for pair in ends for point in pair):
                rows.append((old_arc, new_arc, *np.array(ends).T))
        anchors = np.array([before[0] for _, _, before, _ in rows], dtype=complex)
        scales = self.witness.turn(anchors.real, anchors.imag).scale if rows else ()
        for (old_arc, new_arc, before, after), scale in zip(rows, scales, strict=True):
            old_half, new_half = abs(before[1] - before[0]) / 2, abs(after[1] - after[0]) / 2
            if np.any(before == after) or not old_arc.radius:
                right = old_arc.radius == new_arc.radius
            else:
                right = old_arc.radius * new_arc.radius > 0 and abs(new_arc.radius) >= new_half - 1e-6
                right &= abs(_rise(new_arc, new_half) - scale * _rise(old_arc, old_half)) <= 1.1 * self.step
            if not right:
                self.witness.fault(Message("swde.radius_differs"), [old_arc.line])


def _rise(arc: Arc, half_chord: float) -> float:
    radius = max(abs(arc.radius), half_chord)
    return radius * (1 - math.cos(math.asin(half_chord / radius)) * (-1 if arc.large else 1))


def _decimals_of_points(records: list[Record]) -> Ints:
    """Positions have one number of decimals, and labels another."""
    most = [max(record.decimals.get(label, 0) for record in records) for label in (False, True)]
    return np.clip([most[label] for record in records for label in record.labels], _LEAST_DECIMALS, _MOST_DECIMALS)
