"""A table's row, once its coordinates have been found."""

from typing import NamedTuple

from .cells import Cells

Pair = tuple[int, int]  # the columns of one point's two coordinates, X and then Y


class PointRow(NamedTuple):
    """A row that holds one point or more."""

    number: int  # of the line in a text, or of the row in a sheet
    cells: Cells
    pairs: list[Pair]
    values: list[float]  # two for each pair

    def add(self, pair: Pair, values: tuple[float, float]) -> None:
        self.pairs.append(pair)
        self.values.extend(values)

    @property
    def columns(self) -> list[int]:
        """The column of each of the values."""
        return [column for pair in self.pairs for column in pair]
