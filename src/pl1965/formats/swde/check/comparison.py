"""A source and its output compared record by record: every position, angle, arc and checksum, and every other byte."""

import math
from collections.abc import Generator
from contextlib import closing
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ....arrays import Floats, MapPoints, map_points, median_point, split_map_points
from ....geodesy.systems import LOCAL
from ....messages import Message
from ...text.evidence import Evidence, Vertices, rotations_by_stored_name
from ...witness import Witness
from .radii import check_radii
from .records import RecordReader, SwdeRecord, WrittenAngle, WrittenArc

_LINES_AT_ONCE = 50_000
_LEAST_DECIMALS, _MOST_DECIMALS = 2, 9
_DIGIT_TOLERANCE = 1e-4  # metres, on top of half a step
_ANGLE_SLACK = 1e-6  # of a full turn
_UNPLACED_ANGLE_SLACK = 5e-5  # the same, for a record with no position: its turn is taken elsewhere in the file

RecordPair = tuple[SwdeRecord, SwdeRecord]  # the source's, and the output's


def check(source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
    _SwdeComparison(source, output, witness, encoding).run()


class _SwdeComparison:
    """Records are judged in runs, because the step to which positions are rounded shows only in many together."""

    def __init__(self, source: Path, output: Path, witness: Witness, encoding: str | None) -> None:
        self.paths, self.witness = (source, output), witness
        self.evidence = Evidence(witness, lambda _: Message("swde.angle_differs"), slack=0.0)
        self.rotations = rotations_by_stored_name(witness.rotations, encoding)
        self.step = 0.0  # metres: the last digit of the positions
        self.arcs: list[tuple[WrittenArc, WrittenArc]] = []
        self.unplaced_angles: list[tuple[int, WrittenAngle, WrittenAngle]] = []  # each with its record's line
        self.middles: list[complex] = []  # of each run

    def run(self) -> None:
        waiting, lines = [], 0
        with closing(self._pairs()) as pairs:
            for old, new in pairs:
                if not (old and new) or len(old.texts) != len(new.texts):
                    self.witness.fault(Message("swde.lines_differ"), [(old or new).line])
                    break
                self._compare_texts(old, new)
                if _have_same_parts(old, new):
                    waiting.append((old, new))
                lines += len(old.texts)
                if lines > _LINES_AT_ONCE:
                    self._judge(waiting)
                    waiting, lines = [], 0
        self._judge(waiting)
        check_radii(self.arcs, self._pairs(), self.step, self.witness)
        self._judge_unplaced_angles()

    def _pairs(self) -> Generator[RecordPair, None, None]:
        """Past the end of the shorter file, its record is None."""
        turns_labels = self.witness.mirrors == self.witness.swaps
        yield from zip_longest(*(RecordReader(self.rotations, turns_labels).records(path) for path in self.paths))

    def _compare_texts(self, old: SwdeRecord, new: SwdeRecord) -> None:
        witness, target = self.witness, self.witness.target
        if new.wrong_sums:
            witness.fault(Message("swde.checksum_differs"), new.wrong_sums)
        if new.system:
            family, _, zone = ("LOKALNY" if target is LOCAL else target.name.upper()).partition("/")
            if not new.system.items() <= {"UX": family, "OS": zone}.items():
                witness.fault(Message("swde.header_differs", system=target.label))
        if old.texts != new.texts:
            changed = [old.line + k for k, text in enumerate(old.texts) if text != new.texts[k]]
            witness.fault(Message("swde.text_differs"), changed)

    def _judge(self, pairs: list[RecordPair]) -> None:
        for old, new in pairs:
            self.arcs += zip(old.arcs, new.arcs, strict=True)
            if not old.points:
                self.unplaced_angles += [(old.line, *angles) for angles in zip(old.angles, new.angles, strict=True)]
        if not (placed := [(old, new) for old, new in pairs if old.points]):
            return
        steps = self._steps([old for old, _ in placed])
        self.step = float(steps.max())
        # The witness allows for --decimals itself. Half a step on each axis is step / √2 as a distance.
        self.evidence.slack = self.step / math.sqrt(2) if self.witness.decimals is None else 0.0
        for old, new in placed:
            self._add_positions(old, new)
            self._add_angles(old, new)
        self.evidence.hand_over()
        old_points = MapPoints(np.array([point for old, _ in placed for point in old.points]))
        self._judge_last_digits(placed, old_points, steps)
        self.middles.append(median_point(old_points))

    def _steps(self, records: list[SwdeRecord]) -> Floats:
        """The step to which each point is rounded. Positions have one count of decimals, and labels another."""
        is_label = np.array([flag for record in records for flag in record.is_label])
        if self.witness.decimals is not None:
            return np.full(len(is_label), 10.0**-self.witness.decimals)
        of_positions, of_labels = (max(record.decimals.get(flag, 0) for record in records) for flag in (False, True))
        return 10.0 ** -np.clip(np.where(is_label, of_labels, of_positions), _LEAST_DECIMALS, _MOST_DECIMALS)

    def _add_positions(self, old: SwdeRecord, new: SwdeRecord) -> None:
        indices = self.evidence.vertices(old.line, _vertices(old), _vertices(new))
        index_of = dict(zip(old.points, indices, strict=True)) if old.rings else {}
        for old_ring, new_ring in zip(old.rings, new.rings, strict=True):
            corners = [index_of[end] for end in old_ring if isinstance(end, complex)]
            if len(corners) == len(old_ring) == len(new_ring) > 3:  # it refers to no other record's points
                self.evidence.polygon(old.line, [corners])

    def _add_angles(self, old: SwdeRecord, new: SwdeRecord) -> None:
        for old_angle, new_angle in zip(old.angles, new.angles, strict=True):
            if old.points != new.points:
                self._add_angle(old.line, old_angle, new_angle, old_angle.anchor or old.points[0], _ANGLE_SLACK)
            elif old_angle != new_angle:  # the record has stayed, so its angles must too
                self.witness.fault(Message("swde.angle_differs"), [old.line])

    def _add_angle(self, line: int, old: WrittenAngle, new: WrittenAngle, anchor: complex, slack: float) -> None:
        allowed = 0.5 * 10.0**-new.decimals + slack * old.rotation.full_turn
        self.evidence.angle(line, old.rotation, (anchor.real, anchor.imag), old.value, new.value, allowed)

    def _judge_last_digits(self, placed: list[RecordPair], old_points: MapPoints, steps: Floats) -> None:
        """The witness allows a distance, within which one coordinate's last digit could still be wrong."""
        new_points = np.array([point for _, new in placed for point in new.points])
        misses = map_points(*self.witness.expected(*split_map_points(old_points))) - new_points
        worse_miss = np.maximum(np.abs(misses.real), np.abs(misses.imag))
        is_wrong = (worse_miss > steps / 2 + _DIGIT_TOLERANCE) & (worse_miss < 2 * self.step)  # more is misplaced
        if is_wrong.any():
            line_of_point = np.array([old.line for old, _ in placed for _ in old.points])
            self.witness.fault(Message("swde.wrongly_rounded"), np.unique(line_of_point[is_wrong]).tolist())

    def _judge_unplaced_angles(self) -> None:
        """A record with no position turns as the middle of the map does."""
        if self.middles:
            middle = median_point(np.array(self.middles))
            for line, old, new in self.unplaced_angles:
                self._add_angle(line, old, new, middle, _UNPLACED_ANGLE_SLACK)
            self.evidence.hand_over()


def _have_same_parts(old: SwdeRecord, new: SwdeRecord) -> bool:
    return all(len(getattr(old, part)) == len(getattr(new, part)) for part in ("points", "angles", "arcs", "rings"))


def _vertices(record: SwdeRecord) -> Vertices:
    return [point.real for point in record.points], [point.imag for point in record.points]
