"""A table's row of points."""

from collections.abc import Sequence
from typing import NamedTuple

from ...messages import Message, listing
from .headings import Pair

Cells = Sequence[str]


class Row(NamedTuple):
    number: int
    cells: Cells
    pairs: list[Pair]
    values: list[float]  # two for each pair

    def add(self, pair: Pair, values: tuple[float, float]) -> None:
        self.pairs.append(pair)
        self.values.extend(values)

    @property
    def columns(self) -> list[int]:
        return [column for pair in self.pairs for column in pair]


class Lines:
    """The first few lines or cells of some kind, and how many there are."""

    def __init__(self) -> None:
        self.first: list[int | str] = []
        self.count = 0

    def add(self, line: int | str) -> None:
        self.count += 1
        if len(self.first) < 10:
            self.first.append(line)

    @property
    def named(self) -> Message:
        if more := self.count - len(self.first):
            return Message("common.list_cut_short", items=self.first, count=more)
        return listing(self.first)


def cell(cells: Cells, column: int) -> str:
    return cells[column] if column < len(cells) else ""


def has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def is_empty(text: str) -> bool:
    return not text.strip("-–?") or text.upper() == "NULL"
