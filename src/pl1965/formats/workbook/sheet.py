"""A worksheet's rows, cells and formulas as plain data, and the names that a spreadsheet gives them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from ...messages import Message

MAX_COLUMNS = 16_384  # Excel's own limit


@dataclass(slots=True)
class Formula:
    """A cell's formula. One that is shared is spelled out in its first cell, and the others only refer to it."""

    type: str  # "normal", "shared" or "array"
    shared_id: str | None
    filled_range: str  # such as B2:D9. Only the first cell of a shared or array formula has one
    column: int  # of the cell that spells it out
    text: str = ""


@dataclass(slots=True)
class SheetCell:
    """A cell that has a value or a formula."""

    column: int  # from 0
    type: str  # the attribute t, which is "n" for a number
    start: int = 0  # the offset of its opening tag in the sheet's XML. Only the scan records it
    end: int = 0  # and of its closing tag
    text: str = ""  # its value, or its formula's saved result
    formula: Formula | None = None
    has_value: bool = False

    @property
    def is_text(self) -> bool:
        return self.type != "n"


class SheetRow(NamedTuple):
    number: int
    cells: dict[int, SheetCell]  # by their columns


@cache
def column_number(letters: str) -> int:
    """0 for A, and 26 for AA. Raises ValueError for a column that no sheet has."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    if not re.fullmatch("[A-Za-z]{1,3}", letters) or number > MAX_COLUMNS:
        raise ValueError(letters[:20])
    return number - 1


def cell_name(column: int, row: int) -> str:
    """A cell's address, such as B4."""
    name, column = str(row), column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        name = chr(ord("A") + letter) + name
    return name


def sheet_named(name: str) -> Message:
    return Message("workbook.sheet", name=name)
