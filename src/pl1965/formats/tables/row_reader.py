"""Reading a table's rows by its layout. No coordinate gets past: it is read, named in a warning, or refused."""

import re
from collections.abc import Sequence

from ...errors import Error, at
from ...messages import Message
from ..layer import Unit
from .cells import large_numbers, number, shown
from .extra_numbers import Strays
from .headings import column_name
from .layout import Layout
from .loose_places import Sightings
from .ranges import LARGE, Ranges, known_ranges, plane_system
from .row import Cells, Lines, Row, cell, has_digit

_ZONE_WIDTH = 500_000.0  # metres, at most
_FIGURES = 100.0
_CAPTION = re.compile(
    r"(?i)(razem|suma?|og[oó][lł]em|[lł][aą]cznie|total|pole|pow|powierzchnia|obw[oó]d|liczba|str|strona|page|skala"
    r"|arkusz|obr[eę]b|sekcja|dzia[lł]k[ai]|b[lł][aą]d|b[lł][eę]dy|odchy[lł]k[ai]|r[oó][zż]nic[ae]|d[lł]ugo[sś][cć]"
    r"|[sś]redni[ae]?|rms|data)\b|.{1,40}:$"
)
_AMOUNT = re.compile(r"(?i)\b(?:razem|suma|og[oó][lł]em|[lł][aą]cznie|pow|powierzchnia|m2|m²|zł|pln)\b")
_NAMES_1965 = re.compile(r"(?<![0-9])(19)?65(?![0-9])")
_NOT_ZERO = re.compile("[1-9]")
_MISTYPED = re.compile(r"[0-9A-Za-z]{6,8}(?:[.,]{1,2}[0-9A-Za-z]{1,9})?")


class RowReader:
    """Each row is judged alone, so that regular ones can go another way."""

    def __init__(self, layout: Layout, first_rows: Sequence[tuple[int, Cells]], unit: Unit) -> None:
        self.layout, self.unit = layout, unit
        self.minds_strays = not layout.wish.exactly
        self._start = first_rows[layout.first_row][0]
        self._heading = {tuple(cells) for _, cells in first_rows[: layout.first_row]}
        self.forget()

    def forget(self) -> None:
        """Before the rows are read once more."""
        self._without_coordinates, self._strays = Lines(), Strays(self.layout)
        self._commented = Sightings(self.layout.ranges)

    def warnings(self) -> list[Message]:
        """Once all rows have been read."""
        layout, left, warnings = self.layout, self._strays.columns_left, []
        if left and layout.wish.exactly:
            used, unused = layout.names(layout.columns), layout.names(left)
            warnings.append(Message("lists.columns_unused", used=used, unused=unused))
        elif left:
            warnings.append(Message("lists.columns_left", columns=layout.names(left)))
        stale = [column for column in layout.columns if _NAMES_1965.search(cell(layout.header, column))]
        if stale and not layout.wish.exactly:
            warnings.append(Message("lists.headings_stale", columns=layout.names(stale)))
        guessed = self._strays.columns_taken & layout.attributes
        if guessed and layout.named and not (layout.wish.columns or layout.wish.exactly):
            warnings.append(Message("lists.columns_guessed", columns=layout.names(guessed), pair=layout.as_option))
        for code, lines in (
            ("lists.numbers_left", self._strays.lines_left),
            ("lists.comments_left", self._commented),
            ("lists.no_coordinates", self._without_coordinates),
        ):
            if lines.count:
                warnings.append(Message(code, count=lines.count, lines=lines.named))
        return warnings

    def remark(self, line: int, text: str) -> None:
        if not self.layout.wish.exactly:
            self._commented.search(line, text)

    def has_coordinates(self, text: str) -> bool:
        return self.layout.ranges.have_both([value for value, _ in large_numbers(text)])

    def read(self, line: int, cells: Cells) -> Row | None:
        """None for a title, a heading or a footer."""
        try:
            return self._read(Row(line, cells, [], []))
        except Error as error:
            raise Error(at(self.unit.named(line), error.message)) from None

    def id_of(self, row: Row) -> str | None:
        column = self.layout.id_column
        if column == -1:
            column = max(k for k, text in enumerate(row.cells) if text)
        if column is None or column in self.layout.columns:
            return None
        return cell(row.cells, column).replace('""', '"').encode(errors="replace").decode() or None

    def _read(self, row: Row) -> Row | None:
        layout, cells = self.layout, row.cells
        for index, (x, y) in enumerate(layout.pairs):
            first, second = (number(cells[x]), number(cells[y])) if max(x, y) < len(cells) else (None, None)
            if first is not None and second is not None and self._is_point(index, first, second, row):
                row.add((x, y), (first, second))
        if not row.pairs:
            self._require_no_coordinates(row)
            return None
        if len(row.pairs) < (layout.wish.exactly or 0):
            raise self._broken(row)
        if len(row.pairs) < len(layout.pairs):
            # Where spaces part the cells, whatever follows a missing pair takes its place.
            for pair in layout.pairs[: 1 if layout.by_spaces else None]:
                if pair not in row.pairs and any(_NOT_ZERO.search(cell(cells, column)) for column in pair):
                    raise self._broken(row, pair)
        self._require_whole_numbers(row)
        if self.minds_strays:
            self._strays.settle(row)
        return row

    def _is_point(self, index: int, first: float, second: float, row: Row) -> bool:
        layout = self.layout
        if layout.ranges.hold(first, second):
            return True
        word = next(filter(None, row.cells))
        if _CAPTION.match(word) and not has_digit(word) and self._are_totals(first, second, row):
            return False
        if index and layout.wish.exactly:
            return bool(row.pairs)
        if min(first, second) >= LARGE and (index or row.number >= self._start):
            return True
        if index:  # a further pair may be left empty, or filled with zeros
            return bool(layout.wish.columns and (first or second))
        has_others = bool(self._strays.near(self._strays.find(row.cells)))
        if len(layout.pairs) > 1 and not layout.wish.exactly and not (first or second):
            return not has_others
        small = min(map(abs, layout.main.typical)) / 10
        if has_others or not (layout.placed and 0 < abs(first) < small and 0 < abs(second) < small):
            return True
        if row.number < self._start or tuple(row.cells) in self._heading:
            return False
        if layout.ranges.are_telling and _are_figures(first, second):
            return False
        return has_digit(word) or len(word) < 3 or bool(first % 1 or second % 1)  # "Ulica 12 14" is no point

    def _are_totals(self, first: float, second: float, row: Row) -> bool:
        nearby = Ranges.around(*self.layout.main.typical, _ZONE_WIDTH).hold_either_way(first, second)
        placed = nearby or plane_system(first, second) or self._strays.near(self._strays.find(row.cells))
        return self.layout.placed and not placed

    def _require_no_coordinates(self, row: Row) -> None:
        """A line with any trace of them is a broken row."""
        layout, cells, telling = self.layout, row.cells, self.layout.ranges.are_telling
        texts = [cell(cells, column) for column in layout.columns]
        strays, caption = self._strays.find(cells), _CAPTION.match(next(filter(None, cells), ""))
        near = [each for each in self._strays.near(strays) if telling or (each.alone and each.decimal)]
        if row.number < self._start:  # titles have numbers of their own
            near = [each for each in near if any(abs(each.value - v) < 0.03 * abs(v) for v in layout.main.typical)]
        large = [each.value for each in strays if each.value >= LARGE]
        suspect = any(each.column in layout.columns or (each.decimal and each.alone) for each in near)
        is_amount = len(near) == 1 and _tells_an_amount(cells)  # an area may be as large as a coordinate
        if (
            layout.ranges.have_both([each.value for each in near])
            or (suspect and not is_amount)
            or self._strays.spaced_out(cells)
            or any(map(_is_likely_place, large, large[1:]))
            or (sum(map(_is_like_a_coordinate, texts)) > 1 and not caption)
            or (not telling and not caption and any((number(text) or 0) % 1 for text in texts))
        ):
            raise self._broken(row)
        name = cell(cells, max(layout.id_column or 0, 0))
        if suspect or any(each.decimal for each in near):
            self._strays.lines_left.add(row.number)
            return
        if near and not layout.wish.exactly:
            self._strays.lines_left.search(row.number, ";".join(cells))
        if row.number > self._start and not caption and tuple(cells) not in self._heading:
            numeric = all(number(text) is not None for text in texts)
            if numeric or (has_digit(name) and " " not in name and not name.endswith(".") and len(cells) > 1):
                self._without_coordinates.add(row.number)

    def _require_whole_numbers(self, row: Row) -> None:
        """A separator typed for a decimal mark cuts a coordinate short, and leaves a column too many."""
        after = max(map(max, row.pairs)) + 1
        if self.layout.main.decimal and len(row.cells) > max(self.layout.width, after) and self.unit is Unit.LINE:
            last, extra = row.cells[after - 1 : after + 1]
            if last.isdigit() and extra.isdigit() and len(extra) < 6:
                raise Error(Message("lists.cut_decimals", whole=last, decimals=extra))

    def _broken(self, row: Row, columns: Sequence[int] = ()) -> Error:
        columns = columns or self.layout.columns
        column = next((k for k in columns if number(cell(row.cells, k)) is None), columns[0])
        name, value = column_name(self.layout.header, column), shown(cell(row.cells, column), 30)
        text = shown(" ".join(filter(None, row.cells)))
        if not any(has_digit(cell(row.cells, k)) for k in self.layout.columns):
            return Error(Message("lists.coordinates_astray", text=text))
        if value:
            return Error(Message("lists.not_a_coordinate", value=value, column=name, text=text))
        return Error(Message("lists.empty_coordinate", column=name, text=text))


def _tells_an_amount(cells: Cells) -> bool:
    """A point's description may speak of one too, but its row starts with a number."""
    words = " ".join(cells).split()
    return not has_digit(words[0]) and any(map(_AMOUNT.search, words))


def _are_figures(first: float, second: float) -> bool:
    """Hectares, errors or counts: too small for metres, and no degrees in Poland."""
    in_degrees = any(ranges.hold_either_way(first, second) for ranges in known_ranges().values())
    return max(abs(first), abs(second)) < _FIGURES and not in_degrees


def _is_like_a_coordinate(text: str) -> bool:
    return bool(_MISTYPED.fullmatch(text)) and sum(map(str.isdigit, text)) > 5


def _is_likely_place(one: float, other: float) -> bool:
    system = plane_system(one, other)
    return bool(system and (system.is_1965 or system.is_2000))
