"""The check of a table, row by row.

The reader says where the coordinates are, but is not believed: whatever it leaves is searched again, by other rules,
for numbers that still look like the source system.
"""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...geodesy.systems import LOCAL
from ...messages import Message
from ..witness import Witness
from .cells import number
from .layout import Layout
from .ranges import plane_system, usual_ranges
from .rewrite import ANGLE_DECIMALS, Vertices, column_values
from .row import Cells, Lines, Row, cell

_ROWS_AT_ONCE = 20_000
_NUMBER = re.compile(r"(?<![0-9.])((?:[3-8]\s)?[0-9]{3}\s[0-9]{3}|[0-9]{5,7})(\.[0-9]+|,[0-9]{1,4})?(?![0-9])")
_TURN_SLACK = 1e-6  # of a full turn: the check takes its own measure of the turn


class Audit:
    def __init__(self, layout: Layout, witness: Witness) -> None:
        self.layout, self.witness = layout, witness
        self.angles = {layout.fields[rotation.field][0]: rotation for rotation in witness.rotations}
        self.ranges = layout.ranges
        if witness.source is not LOCAL and usual_ranges(witness.source).hold_either_way(*layout.main.typical):
            self.ranges = usual_ranges(witness.source)
        self._waiting: list[tuple[Row, Cells]] = []
        self._accounted = Lines()

    def changing(self, row: Row | None) -> set[int]:
        """The columns that may differ."""
        if not row:
            return set()
        angles = (column for column in self.angles if number(cell(row.cells, column)) is not None)
        return {*angles, *(column for pair in row.pairs for column in pair)}

    def row(self, row: Row, new: Cells) -> None:
        """Judge a row's coordinates and angles, and search the rest of it."""
        self._waiting.append((row, new))
        if len(self._waiting) >= _ROWS_AT_ONCE:
            self._judge_waiting()
        self.search(row.number, new, self.changing(row))

    def search(self, line: int, cells: Cells, moved: set[int], *, remark: bool = False) -> None:
        if not self.ranges.are_telling:
            return
        found = [
            (column, float("".join(whole.split()) + decimals.replace(",", ".")), bool(decimals))
            for column, text in enumerate(cells)
            if len(text) > 4 and column not in moved
            for whole, decimals in _NUMBER.findall(text)
        ]
        if not (suspects := {k for k, (_, value, _) in enumerate(found) if self.ranges.near(value)}):
            return
        foreign = self._foreign([value for _, value, _ in found])
        left = [found[k] for k in sorted(suspects - foreign)]
        if not left or [(column, decimal) for column, _, decimal in left] == [(self.layout.usual_id_column, False)]:
            return
        bare = moved and any(decimal and column not in self.layout.attributes for column, _, decimal in left)
        if not (remark or self.layout.wish.columns) and (
            bare or self.ranges.have_both([value for _, value, _ in left])
        ):
            self.witness.fault(Message("lists.still_in_source", system=self.witness.source.label), [line])
        else:
            self._accounted.add(line)

    def places(self, old: Vertices, new: Floats) -> None:
        """`new` has the numbers of the same cells, in order."""
        first, second = new[::2].copy(), new[1::2].copy()
        if self.witness.swaps:  # a row that stayed is given back as it was taken
            stayed = (first == old.northing) & (second == old.easting) & np.isnan(self._expected(old))
            first, second = np.where(stayed, first, second), np.where(stayed, second, first)
        self.witness.places((old.easting, old.northing), (second, first), old.starts, old.ids)

    def finish(self) -> None:
        self._judge_waiting()
        if lines := self._accounted.count:
            system = self.witness.source.label
            self.witness.note(Message("lists.accounted_for", count=lines, lines=self._accounted.named, system=system))

    def _expected(self, old: Vertices) -> Floats:
        """NaN for every vertex of a row that cannot be moved."""
        if not self.witness.keep_outside or not len(old.ids):
            return np.zeros(len(old.easting))
        easting, _ = self.witness.expected(old.easting, old.northing)
        return np.repeat(np.add.reduceat(easting, old.starts[:-1]), np.diff(old.starts))

    def _foreign(self, values: Sequence[float]) -> set[int]:
        """The numbers that make a place in another system with their neighbour."""
        found, k = set[int](), 0
        while k + 1 < len(values):
            pair = values[k : k + 2]
            if self.ranges.hold_either_way(*pair):
                k += 1
            elif plane_system(*pair):
                found |= {k, k + 1}
                k += 1
            k += 1
        return found

    def _judge_waiting(self) -> None:
        if not self._waiting:
            return
        rows, new = zip(*self._waiting, strict=True)
        old = Vertices.of(rows)
        written = [number(cell(cells, k)) for row, cells in self._waiting for pair in row.pairs for k in pair]
        self._waiting = []
        self.places(old, np.array(written, dtype=float))
        for column, rotation in self.angles.items():
            before, after = column_values((row.cells for row in rows), column), column_values(new, column)
            limit = 0.5 * 10.0 ** -ANGLE_DECIMALS[rotation.unit] + _TURN_SLACK * rotation.full_turn
            wrong = rotation.misses(before, after, self.witness.turn(*old.anchors)) > limit
            wrong = np.where(np.isnan(self._expected(old))[old.starts[:-1]], np.abs(before - after) > 0, wrong)
            if wrong.any():
                self.witness.fault(Message("lists.wrong_angle", column=rotation.field), old.ids[wrong].tolist())
