"""One layer against its source, batch by batch."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, split
from ....compute.threads import parallel_map
from ....formats.angles import Rotation
from ....messages import Message
from ..geometry import measures
from ..geometry.comparison import Freedom, GeometryComparison
from ..witness import FormulaWitness
from .fields import Pair, judge_guessed_type, pair_copied, pair_translated
from .table import Column, InStep, Rows, Table
from .values import Translation, Verdict, identical

_BOX_SLACK = 0.001  # metres: an extent may have been kept as text
_TURN_SLACK = 1e-7  # of a full turn; a 32-bit float is within it


@dataclass
class LayerComparison:
    witness: FormulaWitness
    freedom: Freedom
    keeps_ids: bool
    is_empty: bool
    unread: Collection[str] = ()  # fields that have no values of their own

    def run(self, old: Table, new: Table) -> None:
        findings, driver = self.witness.findings, self.freedom.driver
        if self.freedom.copied:
            pairs = pair_copied(old.fields, new.fields, findings)
        elif self.is_empty and not driver.has_schema:  # fields show only in features
            pairs = []
        else:
            pairs = pair_translated(old.fields, new.fields, driver, findings, old.untyped)
        in_step, shifts = InStep(old, new), set[int]()
        unshown = [] if driver.has_schema else list(pairs)  # fields that have had only nulls
        for before, after, geometries in parallel_map(self._prepared, in_step):
            geometries.report()
            self._boxes(after, geometries, new)
            shifts.update(np.unique(after.ids - before.ids)[:2].tolist() if len(shifts) < 2 else ())
            if self.keeps_ids and (renumbered := before.ids[before.ids != after.ids].tolist()):
                findings.fault(Message("check.id_changed"), renumbered)
            for pair in pairs if before.columns else ():
                if pair.old.name not in self.unread:
                    self._values(pair, before, after.columns[pair.new_place], geometries)
                if pair in unshown and any(value is not None for value in after.columns[pair.new_place]):
                    unshown.remove(pair)
                    judge_guessed_type(pair, findings, old.untyped)
        if not self.keeps_ids and (len(shifts) > 1 or not shifts <= {-1, 0, 1}):
            findings.lose(Message("check.renumbered"), excused=True)
        if in_step.counts[0] != in_step.counts[1]:
            counts = Message("check.counts_differ", count=in_step.counts[0], output=in_step.counts[1])
            first = findings.first_culprit
            where = Message("check.at_the_end") if first is None else Message("check.from_feature", name=first)
            findings.supersede(Message("check.first_difference", cause=counts, where=where))

    def _prepared(self, batches: tuple[Rows, Rows]) -> tuple[Rows, Rows, GeometryComparison]:
        old, new = batches
        return old, new, GeometryComparison(old.geometries, new.geometries, old.ids, self.witness, self.freedom)

    def _boxes(self, rows: Rows, geometries: GeometryComparison, table: Table) -> None:
        """GIS programs find features by their stored boxes."""
        if rows.boxes is None:
            return
        actual, slack = measures.boxes(geometries.new), _BOX_SLACK / self.witness.metres

        def escaping(boxes: Floats) -> list[int]:
            past = (actual[:, :2] < boxes[..., :2] - slack) | (actual[:, 2:] > boxes[..., 2:] + slack)
            return list(geometries.ids[past.any(axis=1)].tolist())

        if hidden := escaping(rows.boxes):
            self.witness.fault(Message("check.hidden"), hidden)
        if table.extent and escaping(np.array(table.extent)):
            self.witness.fault(Message("check.extent"))

    def _values(self, pair: Pair, rows: Rows, new: Column, geometries: GeometryComparison) -> None:
        old, name = rows.columns[pair.old_place], pair.old.name
        judge: Callable[[object, object], Verdict] = identical
        if not self.freedom.copied:
            judge = Translation(pair.old, pair.new, self.freedom.driver).verdict
        ids = rows.ids.tolist()
        if rotation := next((each for each in self.witness.rotations if each.field == name), None):
            others = self._angles(rotation, pair, rows, new, geometries)
            old, new, ids = ([column[k] for k in others] for column in (old, new, ids))
        if old == new and (not self.freedom.copied or list(map(type, old)) == list(map(type, new))):
            return
        found: dict[Verdict, list[int]] = {verdict: [] for verdict in Verdict}
        for number, verdict in zip(ids, map(judge, old, new), strict=True):
            found[verdict].append(number)
        findings = self.witness.findings
        if found[Verdict.CHANGED]:
            findings.fault(Message("check.attribute_changed", name=name), found[Verdict.CHANGED])
        if found[Verdict.BEYOND_FORMAT]:
            findings.lose(Message("check.attribute_changed", name=name), found[Verdict.BEYOND_FORMAT], excused=True)
        if found[Verdict.MALFORMED]:
            findings.note(Message("check.malformed", name=name), found[Verdict.MALFORMED])

    def _angles(
        self, rotation: Rotation, pair: Pair, rows: Rows, column: Column, geometries: GeometryComparison
    ) -> list[int]:
        """Judge the values that should have turned, and return the rows of the others."""
        old, new = (
            np.array([value if isinstance(value, int | float) else np.nan for value in values], dtype=float)
            for values in (rows.columns[pair.old_place], column)
        )
        shapes = geometries.old
        turning = np.isfinite(old) & (np.diff(shapes.starts) > 0) & ~geometries.stayed
        old, new = old[turning], new[turning]
        turn = self.witness.turn(*split(shapes.points[shapes.starts[:-1][turning]]))
        decimals = np.full(len(new), min(np.inf if f.decimals is None else f.decimals for f in (pair.old, pair.new)))
        if self.freedom.driver.numbers_as_text and pair.new.width:  # a value that has grown has room for fewer
            whole_digits = np.char.str_len(np.char.mod("%.0f", np.trunc(new)))
            decimals = np.minimum(decimals, np.maximum(pair.new.width - whole_digits - 1, 0))
        tolerance = _TURN_SLACK * rotation.full_turn + 0.5 * 10.0**-decimals
        wrong = rotation.misses(old, new, turn) > tolerance
        wrong |= np.abs(new) > np.maximum(np.abs(old), rotation.full_turn) + rotation.full_turn / 2
        if wrong.any():
            self.witness.fault(Message("check.angle", name=rotation.field), rows.ids[turning][wrong].tolist())
        return list(np.flatnonzero(~turning).tolist())
