"""A workbook against its output, cell by cell."""

from collections.abc import Iterable, Mapping
from itertools import zip_longest

from ....errors import at
from ....messages import Message, listing
from ...tables.cells import is_remark
from ...tables.check import Audit
from ...tables.loose_places import Sightings
from ...tables.row import Lines, Row
from ...witness import Witness
from ..formulas import Dependents, has_formulas
from ..package import Package
from ..scan import Cell, SheetRow, cell_name, sheet_rows
from ..sheet_table import SheetTable, sheet_named, texts_of


def check(old: Package, new: Package, tables: Mapping[str, SheetTable], witnesses: Mapping[str, Witness]) -> None:
    first_name, first = next(iter(witnesses.items()))  # it is told of all that belongs to no list
    if list(old.sheets) != list(new.sheets):
        first.fault(Message("workbook.sheets_differ"))
        return
    rebuilt = {*old.parts("calcChain"), *old.parts("sharedStrings"), *old.sheets.values()}
    if missing := sorted(set(old.members) - set(new.members) - rebuilt):
        first.fault(Message("workbook.parts_missing", parts=listing(missing)))
    with_formulas = [name for name, part in new.sheets.items() if has_formulas(new, part)]
    dependents = Dependents(new, with_formulas, {name: set(tables[name].layout.columns) for name in witnesses})
    for name, part in old.sheets.items():
        sheet = _SheetCheck(name, witnesses.get(name, first), dependents)
        written = sheet_rows(new, new.sheets[name])
        if name in witnesses:
            sheet.of_list(tables[name], written)
        else:
            sheet.of_other(sheet_rows(old, part), written, None if name in tables else tables[first_name])
        sheet.finish()


class _SheetCheck:
    def __init__(self, name: str, witness: Witness, dependents: Dependents) -> None:
        self.name, self.witness, self.dependents = name, witness, dependents
        self.stale, self.left = Lines(), Sightings()
        self._replaced: set[str] = set()  # shared formulas

    def of_list(self, table: SheetTable, written: Iterable[SheetRow]) -> None:
        audit = Audit(table.layout, self.witness)
        nothing: tuple[None, Row | None] = None, None
        for read, new in zip_longest(table.lines(), written):
            old, row = read or nothing
            if not self._compare(old, new, audit.changing(row)):
                return
            texts = table.texts(new)
            if row:
                audit.row(row, texts)
            else:
                audit.search(new.number, texts, set(), remark=is_remark(" ".join(texts)))
        audit.finish()

    def of_other(self, rows: Iterable[SheetRow], written: Iterable[SheetRow], like: SheetTable | None) -> None:
        """`like` is a list whose kind of coordinates this sheet should not hold unseen."""
        if like:
            self.left = Sightings(like.layout.ranges)
        for old, new in zip_longest(rows, written):
            if not self._compare(old, new, set()):
                return
            self.left.search(new.number, ";".join(texts_of(new)))

    def finish(self) -> None:
        if self.stale.count:
            self._note(Message("workbook.results_stale", count=self.stale.count, cells=self.stale.named))
        if self.left.count:
            self._note(Message("lists.numbers_left", count=self.left.count, lines=self.left.named))

    def _note(self, warning: Message) -> None:
        self.witness.note(at(sheet_named(self.name), warning))

    def _compare(self, old: SheetRow | None, new: SheetRow | None, changing: set[int]) -> bool:
        """Whether the two are still in step."""
        if not old or not new or old.number != new.number:
            self.witness.fault(Message("workbook.rows_differ", sheet=self.name))
            return False
        for column in sorted({*old.cells, *new.cells}):
            before, after = old.cells.get(column), new.cells.get(column)
            if not (before and after and self._agree(before, after, new.number, moved=column in changing)):
                self.witness.fault(Message("workbook.cell_changed", sheet=self.name), [new.number])
        return True

    def _agree(self, old: Cell, new: Cell, row: int, *, moved: bool) -> bool:
        formula = old.formula
        if moved and formula and formula.group and not new.formula:
            self._replaced.add(formula.group)
        if moved:  # a formula would bring the old number back
            return old.is_text == new.is_text and (not new.formula or old.text == new.text)
        if not formula or (not new.formula and formula.group in self._replaced):
            return not new.formula and (old.text, old.is_text) == (new.text, new.is_text)
        if new.has_value and old.text == new.text and self.dependents.include(self.name, new):
            self.stale.add(cell_name(new.column, row))
        return bool(new.formula and new.formula.text == formula.text)
