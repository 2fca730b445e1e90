"""Large numbers outside a row's known pairs: each joins a pair, is accounted for, is named, or is refused."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from ...errors import Error
from ...messages import Message
from .cells import fraction, large_numbers, number
from .layout import Layout
from .loose_places import Sightings
from .ranges import LARGE, is_certain, plane_system
from .row import Cells, Row, has_digit

_SPACED = re.compile(r"(?<![0-9.,])(?:[3-8] )?[0-9]{3} [0-9]{3}[.,][0-9]{1,4}")


class Stray(NamedTuple):
    column: int
    value: float
    alone: bool  # in its cell
    decimal: bool


class Strays:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.ranges = layout, layout.ranges
        self.lines_left = Sightings(layout.ranges)
        self.columns_taken = set(layout.columns)
        self.columns_left = {column for each in layout.others for column in each.pair}

    def find(self, cells: Cells, taken: Collection[int] = ()) -> list[Stray]:
        strays = []
        for column, text in enumerate(cells):
            if not text or column in taken:
                continue
            if (value := number(text)) is None:
                strays += [Stray(column, found, False, decimal) for found, decimal in large_numbers(text)]
            elif value >= LARGE or self.ranges.near(value):
                strays.append(Stray(column, value, True, fraction(text)[1] > 0))
            elif value <= -LARGE and self.ranges.are_telling:
                strays.append(Stray(column, -value, False, fraction(text)[1] > 0))
        return strays

    def near(self, strays: list[Stray]) -> list[Stray]:
        return [each for each in strays if self.ranges.near(each.value)]

    def spaced_out(self, cells: Cells, taken: Collection[int] = ()) -> list[int]:
        """The columns of coordinates that their own spaces have cut up, as in 5 600 000,12."""
        if not self.layout.by_spaces or len(cells) - len(taken) < 4:
            return []
        text = " ".join("|" if column in taken else text for column, text in enumerate(cells))
        if not self.ranges.have_both([value for found in _SPACED.findall(text) for value, _ in large_numbers(found)]):
            return []
        return [column for column, text in enumerate(cells) if column not in taken and has_digit(text)]

    def settle(self, row: Row) -> None:
        """Add the pairs that only this row has. Refuse what may be a coordinate of the source and is no pair."""
        layout, known = self.layout, len(row.pairs)
        strays, rest = self.find(row.cells, set(row.columns))[::-1], []
        while strays:
            one = strays.pop()
            if strays and (self._joins(row, one, strays[-1]) or self._are_elsewhere(one, strays[-1])):
                strays.pop()
            elif self.ranges.near(one.value):
                rest.append(one)
        if not self.ranges.are_telling:  # small numbers tell only side by side
            rest = [each for two in pairwise(rest) if self._look_paired(*two) for each in two]
        elif len(row.pairs) == known and not self.ranges.have_both([each.value for each in rest]):
            rest = [each for each in rest if not self._is_attribute(each)]
        elif len(rest) == 1 and self._is_id(rest[0]):
            rest = []
        columns = [each.column for each in rest] or self.spaced_out(row.cells, set(row.columns))
        if columns and not layout.wish.columns:
            names, count = layout.names(columns), len(set(columns))
            raise Error(Message("lists.stray_coordinates", count=count, columns=names, pair=layout.as_option))
        if not self.columns_left.issuperset(columns):
            self.lines_left.add(row.number)

    def _joins(self, row: Row, one: Stray, other: Stray) -> bool:
        layout = self.layout
        if layout.wish.columns or self._is_id(one) or not (one.alone and other.alone) or other.column > one.column + 1:
            return False
        for first, second in ((one, other), (other, one)):
            pair, values = (first.column, second.column), (first.value, second.value)
            bare = (first.decimal or second.decimal) and layout.attributes.isdisjoint(pair)
            if self.ranges.hold(*values) and is_certain(values, row.values, self.ranges, bare_decimals=bare):
                row.add(pair, values)
                self.columns_taken.update(pair)
                return True
        return False

    def _are_elsewhere(self, one: Stray, other: Stray) -> bool:
        """Whether the two are a place in another system. They stay, and are named."""
        layout = self.layout
        if self.ranges.hold_either_way(one.value, other.value) or self._is_id(one):
            return False
        if one.column in layout.columns or other.column in layout.columns:  # a known pair, mistyped
            return False
        system = plane_system(one.value, other.value)
        if not system or not (system.is_1965 or system.is_2000 or (one.decimal and other.decimal)):
            return False
        if system.is_1965 and not (layout.wish.columns or layout.wish.systems):
            columns = layout.names([one.column, other.column])
            raise Error(Message("lists.two_zones", columns=columns, system=system, pair=layout.as_option))
        self.columns_left |= {one.column, other.column}
        return True

    def _look_paired(self, one: Stray, other: Stray) -> bool:
        if one.alone and {one.column, other.column} <= self.layout.attributes:
            return False
        fitting = one.decimal and other.decimal and self.ranges.hold(one.value, other.value)
        return fitting and other.column - one.column <= 1

    def _is_id(self, stray: Stray) -> bool:
        return stray.column == self.layout.usual_id_column and not stray.decimal

    def _is_attribute(self, stray: Stray) -> bool:
        """Whether a number with no partner is accounted for."""
        layout = self.layout
        if stray.column in layout.columns:
            return False
        headed = stray.alone and stray.column in layout.attributes
        return headed or self._is_id(stray) or (not stray.decimal and (layout.main.decimal or not stray.alone))
