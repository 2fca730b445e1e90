"""Which formulas depend on changed cells, judged by whole columns and erring towards more."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from .package import Package
from .scan import MAX_COLUMNS, Cell, column_number, sheet_rows

_TOKEN = re.compile(r"\"[^\"]*\"?|(?:'[^']*'?|[\w$.:!\[\]#@])+\(?")
_CELLS = re.compile(r"\$?([A-Z]{1,3})\$?[0-9]{0,7}(?::\$?([A-Z]{1,3})\$?[0-9]{0,7})?")
_CONSTANT = re.compile(r"(?s)\".*|[0-9.]+(?:E[0-9]*)?|TRUE|FALSE")
_SUMMARY = re.compile(r"(?:SUM|AVERAGE|MIN|MAX|COUNT|SUBTOTAL|MEDIAN|STDEV|AGGREGATE)[A-Z.]{0,8}\([^():]{0,200}[:\[]")
_FORMULA_TAG = re.compile(rb"[<:]f[\s>/]")
_ROW_NUMBER = re.compile(r"(?<=[A-Z$])[0-9]+(?![\w.(!' ])")


class Columns(NamedTuple):
    sheet: str | None  # in lower case; None for any
    first: int
    last: int


_ANYWHERE = Columns(None, 0, MAX_COLUMNS)


def has_formulas(package: Package, part: str) -> bool:
    tail = b""
    for chunk in package.chunks(part):
        if _FORMULA_TAG.search(tail + chunk):
            return True
        tail = chunk[-2:]
    return False


def is_summary(cell: Cell) -> bool:
    """A total under a column of coordinates is no point."""
    return bool(cell.formula and _SUMMARY.search(cell.formula.text))


def used_by(sheet: str, cell: Cell) -> frozenset[Columns]:
    if not (formula := cell.formula):
        return frozenset()
    # Without its row numbers, a formula is the same all down its column.
    return _used(sheet.casefold(), _ROW_NUMBER.sub("1", formula.text), cell.column - formula.column)


@lru_cache(maxsize=4096)
def _used(sheet: str, text: str, shift: int) -> frozenset[Columns]:
    return frozenset(
        each._replace(first=each.first + min(shift, 0), last=each.last + max(shift, 0))
        for each in _references(sheet, text)
    )


def _references(sheet: str, text: str) -> Iterator[Columns]:
    for token in _TOKEN.findall(text):
        if _CONSTANT.fullmatch(token):
            continue
        other, _, cells = token.rpartition("!")
        if token.endswith("("):
            if ":" in token or token.startswith(("INDIRECT", "OFFSET")):
                yield _ANYWHERE
        elif (match := _CELLS.fullmatch(cells)) and (match[2] or cells[-1].isdigit()) and ":" not in other:
            try:
                ends = column_number(match[1]), column_number(match[2] or match[1])
            except ValueError:
                ends = 0, MAX_COLUMNS
            yield Columns(
                other.removeprefix("'").removesuffix("'").replace("''", "'").casefold() or sheet, *sorted(ends)
            )
        else:  # a name, a table's column, or whole rows
            yield _ANYWHERE


class Dependents:
    def __init__(self, package: Package, sheets: list[str], changed: Mapping[str, set[int]]) -> None:
        """`sheets` are those with formulas."""
        self._changed = defaultdict(set, {sheet.casefold(): set(columns) for sheet, columns in changed.items()})
        waiting: dict[tuple[str, int], set[Columns]] = defaultdict(set)
        for sheet in sheets:
            for row in sheet_rows(package, package.sheets[sheet]):
                for cell in filter(lambda cell: cell.formula, row.cells.values()):
                    waiting[sheet.casefold(), cell.column] |= used_by(sheet, cell)
        for _ in range(20):
            if not (reached := [place for place, used in waiting.items() if any(map(self._has_changed, used))]):
                return
            for sheet, column in reached:
                self._changed[sheet].add(column)
                del waiting[sheet, column]
        for sheet, column in waiting:  # a longer chain is not followed
            self._changed[sheet].add(column)

    def include(self, sheet: str, cell: Cell) -> bool:
        return any(map(self._has_changed, used_by(sheet, cell)))

    def _has_changed(self, used: Columns) -> bool:
        if used.sheet is None:
            return True
        changed = self._changed.get(used.sheet, set())
        return used.first in changed or any(used.first <= column <= used.last for column in changed)
