"""The comparison of one layer with its source, a batch of rows at a time. Rows are paired by their order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats
from ....compute.threads import parallel_map
from ....formats.layer import Layer
from ....messages import Message
from ..geometry import measures
from ..geometry.comparison import GeometryComparison, Leeway
from ..witness import FormulaWitness
from .angles import judge_angles
from .fields import FieldPair, judge_guessed_type, pair_rewritten, pair_translated
from .table import BatchPairs, LayerTable, RowBatch
from .values import FieldTranslation, ValueVerdict, identical

_BOX_SLACK = 0.001  # metres, because an extent may have been kept as text
_HARMLESS_ID_SHIFTS = {-1, 0, 1}  # some formats count their features from 0, and some from 1


class _PreparedBatch(NamedTuple):
    old: RowBatch
    new: RowBatch
    geometries: GeometryComparison


@dataclass
class LayerComparison:
    """The comparison of two open tables. `run` reads both once, and reports all that differs to the witness."""

    layer: Layer  # the source's
    old: LayerTable
    new: LayerTable
    witness: FormulaWitness
    leeway: Leeway
    keeps_ids: bool  # whether each feature must keep its id

    def run(self) -> None:
        fields, batches = self._paired_fields(), BatchPairs(self.old, self.new)
        awaiting_type = [] if self.leeway.driver.has_schema else list(fields)  # fields that have had only nulls so far
        id_shifts: set[int] = set()
        for batch in parallel_map(self._prepared, batches):
            batch.geometries.report()
            self._judge_boxes(batch)
            self._judge_ids(batch, id_shifts)
            for pair in fields if batch.old.columns else ():
                if pair.old.name not in self.layer.computed:
                    self._judge_values(pair, batch)
                if pair in awaiting_type and any(value is not None for value in batch.new.columns[pair.new_index]):
                    awaiting_type.remove(pair)
                    judge_guessed_type(pair, self.witness.findings, self.old.is_untyped)
        if not self.keeps_ids and (len(id_shifts) > 1 or not id_shifts <= _HARMLESS_ID_SHIFTS):
            self.witness.findings.lose(Message("check.renumbered"), excused=True)
        if batches.old_count != batches.new_count:
            self._report_counts(batches.old_count, batches.new_count)

    def _paired_fields(self) -> list[FieldPair]:
        findings, driver = self.witness.findings, self.leeway.driver
        if self.leeway.rewritten:
            return pair_rewritten(self.old.fields, self.new.fields, findings)
        if not self.layer.features and not driver.has_schema:  # such a format shows its fields only in features
            return []
        return pair_translated(self.old.fields, self.new.fields, driver, findings, self.old.is_untyped)

    def _prepared(self, batches: tuple[RowBatch, RowBatch]) -> _PreparedBatch:
        old, new = batches
        geometries = GeometryComparison(old.geometries, new.geometries, old.ids, self.witness, self.leeway)
        return _PreparedBatch(old, new, geometries)

    def _judge_boxes(self, batch: _PreparedBatch) -> None:
        """Fault the vertices that lie outside their stored boxes, because a GIS finds features by those."""
        if batch.new.boxes is None:
            return
        actual, slack = measures.boxes(batch.geometries.new), _BOX_SLACK / self.witness.metres_per_unit
        if hidden := batch.old.ids[_reach_past(actual, batch.new.boxes, slack)].tolist():
            self.witness.fault(Message("check.hidden"), hidden)
        if self.new.extent and _reach_past(actual, np.array(self.new.extent), slack).any():
            self.witness.fault(Message("check.extent"))

    def _judge_ids(self, batch: _PreparedBatch, shifts: set[int]) -> None:
        """Fault changed ids if they must be kept, and add to the shifts seen. Two shifts prove a renumbering."""
        old_ids, new_ids = batch.old.ids, batch.new.ids
        if len(shifts) < 2:
            shifts.update(np.unique(new_ids - old_ids)[:2].tolist())
        if self.keeps_ids and (renumbered := old_ids[old_ids != new_ids].tolist()):
            self.witness.fault(Message("check.id_changed"), renumbered)

    def _judge_values(self, pair: FieldPair, batch: _PreparedBatch) -> None:
        name, findings, rewritten = pair.old.name, self.witness.findings, self.leeway.rewritten
        old, new, ids = batch.old.columns[pair.old_index], batch.new.columns[pair.new_index], batch.old.ids.tolist()
        if rotation := next((rotation for rotation in self.witness.rotations if rotation.field == name), None):
            unturned = judge_angles(rotation, pair, old, new, batch.geometries, self.witness, self.leeway.driver)
            old, new, ids = ([column[row] for row in unturned] for column in (old, new, ids))
        # In Python 1 equals 1.0, but a copy must keep each value's type too.
        if old == new and (not rewritten or list(map(type, old)) == list(map(type, new))):
            return

        judge: Callable[[object, object], ValueVerdict]
        judge = identical if rewritten else FieldTranslation(pair.old, pair.new, self.leeway.driver).verdict
        ids_by_verdict: dict[ValueVerdict, list[int]] = {verdict: [] for verdict in ValueVerdict}
        for feature, verdict in zip(ids, map(judge, old, new), strict=True):
            ids_by_verdict[verdict].append(feature)
        if changed := ids_by_verdict[ValueVerdict.CHANGED]:
            findings.fault(Message("check.attribute_changed", name=name), changed)
        if beyond_format := ids_by_verdict[ValueVerdict.BEYOND_FORMAT]:
            findings.lose(Message("check.attribute_changed", name=name), beyond_format, excused=True)
        if malformed := ids_by_verdict[ValueVerdict.MALFORMED]:
            findings.note(Message("check.malformed", name=name), malformed)

    def _report_counts(self, old_count: int, new_count: int) -> None:
        """Report a lost or added feature alone. All the rows after it are out of step, so their faults mean nothing."""
        findings = self.witness.findings
        counts = Message("check.counts_differ", count=old_count, output=new_count)
        first = findings.first_culprit
        where = Message("check.at_the_end") if first is None else Message("check.from_feature", name=first)
        findings.supersede(Message("check.first_difference", cause=counts, where=where))


def _reach_past(boxes: Floats, bounds: Floats, slack: float) -> Bools:
    """Tell which boxes reach past their bounds, or past one box for all. Both are west, south, east and north."""
    past = (boxes[:, :2] < bounds[..., :2] - slack) | (boxes[:, 2:] > bounds[..., 2:] + slack)
    return np.asarray(past.any(axis=1))
