"""Which formulas depend on changed cells. This is judged by whole columns, and in any doubt a formula depends."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from .package import Package
from .sheet import MAX_COLUMNS, SheetCell, SheetRow, column_number

_LONGEST_CHAIN = 20  # of columns whose formulas use each other, that is followed

_TOKEN = re.compile(r"\"[^\"]*\"?|(?:'[^']*'?|[\w$.:!\[\]#@])+\(?")  # a function's name comes with its bracket
_ADDRESS = re.compile(r"\$?(?P<first>[A-Z]{1,3})\$?[0-9]{0,7}(?::\$?(?P<last>[A-Z]{1,3})\$?[0-9]{0,7})?")
_CONSTANT = re.compile(r"(?s)\".*|[0-9.]+(?:E[0-9]*)?|TRUE|FALSE")
_SUMMARY = re.compile(r"(?:SUM|AVERAGE|MIN|MAX|COUNT|SUBTOTAL|MEDIAN|STDEV|AGGREGATE)[A-Z.]{0,8}\([^():]{0,200}[:\[]")
_FORMULA_TAG = re.compile(rb"[<:]f[\s>/]")
_ROW_NUMBER = re.compile(r"(?<=[A-Z$])[0-9]+(?![\w.(!' ])")


class ColumnRange(NamedTuple):
    """The columns of a sheet from `first` to `last`."""

    sheet: str | None  # its name in lower case, or None for any sheet
    first: int
    last: int


_ANYWHERE = ColumnRange(None, 0, MAX_COLUMNS)


def sheets_with_formulas(package: Package) -> list[str]:
    return [name for name, part in package.sheets.items() if _has_formula_tag(package.blocks(part))]


def is_summary(cell: SheetCell) -> bool:
    """Whether a cell sums up a range. A total under a column of coordinates is no point."""
    return bool(cell.formula and _SUMMARY.search(cell.formula.text))


def columns_used_by(cell: SheetCell, sheet: str) -> frozenset[ColumnRange]:
    """The columns to which a cell's formula refers. `sheet` is the one that the cell is in."""
    if not (formula := cell.formula):
        return frozenset()
    # Without its row numbers, a formula is the same all down its column, and is parsed only once.
    return _columns_used(sheet.casefold(), _ROW_NUMBER.sub("1", formula.text), cell.column - formula.column)


class Dependents:
    """The formulas whose results change when some columns do, directly or by way of other formulas."""

    def __init__(self, rows_by_sheet: Mapping[str, Iterable[SheetRow]], changed: Mapping[str, set[int]]) -> None:
        """`rows_by_sheet` must have every sheet with formulas, and `changed` has the columns that are converted."""
        self._changed = defaultdict(set, {sheet.casefold(): set(columns) for sheet, columns in changed.items()})
        undecided: dict[tuple[str, int], set[ColumnRange]] = defaultdict(set)  # what each column's formulas use
        for sheet, rows in rows_by_sheet.items():
            for cell in (cell for row in rows for cell in row.cells.values() if cell.formula):
                undecided[sheet.casefold(), cell.column] |= columns_used_by(cell, sheet)
        for _ in range(_LONGEST_CHAIN):
            reached = [column for column, used in undecided.items() if any(map(self._has_changed, used))]
            if not reached:
                return
            for sheet, column in reached:
                self._changed[sheet].add(column)
                del undecided[sheet, column]
        for sheet, column in undecided:
            self._changed[sheet].add(column)

    def include(self, cell: SheetCell, sheet: str) -> bool:
        return any(map(self._has_changed, columns_used_by(cell, sheet)))

    def _has_changed(self, used: ColumnRange) -> bool:
        if used.sheet is None:
            return True
        changed = self._changed.get(used.sheet, set())
        return used.first in changed or any(used.first <= column <= used.last for column in changed)


def _has_formula_tag(blocks: Iterable[bytes]) -> bool:
    overlap = b""
    for block in blocks:
        if _FORMULA_TAG.search(overlap + block):
            return True
        overlap = block[-2:]
    return False


@lru_cache(maxsize=4096)
def _columns_used(sheet: str, text: str, shift: int) -> frozenset[ColumnRange]:
    """A shared formula is used `shift` columns from where it is spelled out, and its references may move with it."""
    return frozenset(
        used._replace(first=used.first + min(shift, 0), last=used.last + max(shift, 0))
        for used in _references(sheet, text)
    )


def _references(own_sheet: str, text: str) -> Iterator[ColumnRange]:
    for token in _TOKEN.findall(text):
        if _CONSTANT.fullmatch(token):
            continue
        if token.endswith("("):
            if ":" in token or token.startswith(("INDIRECT", "OFFSET")):  # these compute their addresses
                yield _ANYWHERE
        else:
            yield _reference(own_sheet, token)


def _reference(own_sheet: str, token: str) -> ColumnRange:
    sheet, _, address = token.rpartition("!")
    match = _ADDRESS.fullmatch(address)
    if not match or not (match["last"] or address[-1].isdigit()) or ":" in sheet:
        return _ANYWHERE  # a defined name, a table's column, whole rows, or several sheets
    try:
        first, last = sorted((column_number(match["first"]), column_number(match["last"] or match["first"])))
    except ValueError:
        first, last = 0, MAX_COLUMNS
    unquoted = sheet.removeprefix("'").removesuffix("'").replace("''", "'")
    return ColumnRange(unquoted.casefold() or own_sheet, first, last)
