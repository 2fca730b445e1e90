"""A worksheet's cells, with their places in its XML (ECMA-376, part 1, 18.3)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ...errors import Error
from ...messages import Message
from .package import MAX_ELEMENT, Attributes, Package, local, new_parser, require_shallow

MAX_COLUMNS = 16_384  # Excel's own


@dataclass(slots=True)
class Formula:
    kind: str
    group: str | None  # a shared formula's number
    cells: str  # that a shared or array formula fills
    column: int  # of the cell that spells it out
    text: str = ""


@dataclass(slots=True)
class Cell:
    column: int
    kind: str
    start: int  # of its opening tag
    end: int = 0  # the start of its closing tag
    text: str = ""
    formula: Formula | None = None
    has_value: bool = False

    @property
    def is_text(self) -> bool:
        return self.kind != "n"


class SheetRow(NamedTuple):
    number: int
    cells: dict[int, Cell]  # those with a value or a formula


@cache
def column_number(letters: str) -> int:
    """From 0."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    if not re.fullmatch("[A-Za-z]{1,3}", letters) or number > MAX_COLUMNS:
        raise ValueError(letters[:20])
    return number - 1


def cell_name(column: int, row: int) -> str:
    name, column = str(row), column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def sheet_rows(package: Package, part: str) -> Iterator[SheetRow]:
    reader = _Reader(package.strings)
    try:
        for _ in package.parse(part, reader.parser):
            if reader.row and reader.parser.CurrentByteIndex - reader.row_start > MAX_ELEMENT:
                raise Error(Message("workbook.too_complex"))
            yield from reader.done
            reader.done.clear()
    except (ValueError, IndexError) as error:
        raise Error(Message("workbook.damaged", said=f"{part}: {error}")) from None


class _Reader:
    def __init__(self, strings: list[str]) -> None:
        self.strings, self.parser = strings, new_parser(self._start, self._end, self._text)
        self.done: list[SheetRow] = []
        self.row: SheetRow | None = None
        self.row_start = self._number = 0
        self._column = -1
        self._cell: Cell | None = None
        self._path: list[str] = []
        self._value: list[str] = []
        self._formula: list[str] = []
        self._shared: dict[str | None, Formula] = {}

    def _start(self, name: str, attributes: Attributes) -> None:
        self._path.append(name := local(name))
        if name == "c" and self.row and not self._cell:
            given = attributes.get("r")
            self._column = column_number(given.rstrip("0123456789")) if given else self._column + 1
            if self._column in self.row.cells or self._column >= MAX_COLUMNS:
                raise ValueError(given)
            self._cell = Cell(self._column, attributes.get("t", "n"), self.parser.CurrentByteIndex)
        elif name == "row" and self._path[1:] == ["sheetData", "row"]:
            self._number, self._column = int(attributes.get("r") or self._number + 1), -1
            if not 0 < self._number < 2**31:
                raise ValueError(attributes.get("r"))
            self.row, self.row_start = SheetRow(self._number, {}), self.parser.CurrentByteIndex
        elif name == "f" and self._cell:
            kind = attributes.get("t", "normal")
            group = attributes.get("si") if kind == "shared" else None
            self._cell.formula = Formula(kind, group, attributes.get("ref", ""), self._column)
        else:
            require_shallow(self._path)

    def _text(self, data: str) -> None:
        name = self._path[-1]
        if self._cell and (name == "v" or (name == "t" and "rPh" not in self._path)):
            self._value.append(data)
        elif self._cell and name == "f":
            self._formula.append(data)

    def _end(self, name: str) -> None:
        self._path.pop()
        if self._cell and self.row and len(self._path) == 3:
            cell, self._cell = self._cell, None
            if self._value or cell.formula:
                self.row.cells[cell.column] = self._finished(cell)
        elif self.row and len(self._path) == 2:
            if self.row.cells:
                self.done.append(self.row)
            self.row = self._cell = None

    def _finished(self, cell: Cell) -> Cell:
        value = "".join(self._value)
        cell.end, cell.has_value = self.parser.CurrentByteIndex, bool(value)
        if cell.kind == "s" and value:
            value = self.strings[int(value)]
        elif cell.kind == "n" and value.strip():
            value = f"{float(value):.15g}"  # as Excel shows it: files hold 5600000.1200000001
        elif cell.kind == "e":
            value = value.lstrip("#")  # #N/A begins no comment
        cell.text = value.strip()
        if formula := cell.formula:
            formula.text = "".join(self._formula)
            if formula.group is not None and formula.text:
                self._shared[formula.group] = formula
            elif master := self._shared.get(formula.group):
                formula.text, formula.column = master.text, master.column
        self._value.clear()
        self._formula.clear()
        return cell
