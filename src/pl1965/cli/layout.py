"""Paragraphs and tables as lines of plain text that fit a width.

Nothing is ever shortened. Lines are broken only at spaces, so a path that is longer than the whole line stays in one
piece. The tables are not rich's, because rich takes a second for a thousand rows.
"""

import os
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TextIO

INDENT = "  "

_GAP = "  "  # between columns
_NARROWEST_NAMES = 12  # characters. A longer name can have a line of its own
_NARROWEST_PROSE = 20  # characters. Text is hard to read in a narrower column


def width_of(stream: TextIO) -> int | None:
    """The longest line that a stream's terminal shows, or None if it has no terminal. COLUMNS overrides both."""
    columns = os.environ.get("COLUMNS", "")
    if columns.isdecimal() and int(columns) > 0:
        return int(columns)
    try:
        terminal = os.get_terminal_size(stream.fileno())
    except (AttributeError, OSError, ValueError):
        return None
    # Windows' old console puts an empty line after one that fills it. Some terminals report no size.
    return terminal.columns - 1 if terminal.columns > 1 else None


def paragraph(text: str, width: int | None) -> str:
    """Text with its long lines broken at spaces. The rest of a broken line is indented further than its start."""
    lines = []
    for line in text.split("\n"):
        if width is None or len(line) <= width:
            lines.append(line)
        else:
            margin = line.removesuffix(line.lstrip(" "))
            lines += _wrapped(line, width, indent=margin + 2 * INDENT)
    return "\n".join(lines)


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    return textwrap.wrap(text, max(width, 1), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _longest_word(text: str) -> int:
    return max(map(len, text.split(" ")))  # not split(), which would part the digits of a Polish number


@dataclass(frozen=True)
class TextColumn:
    """One column of a table. Figures are aligned to the right, and are never broken."""

    heading: str
    cells: Sequence[str]
    holds_figures: bool = False

    @property
    def widest_cell(self) -> int:
        return max(map(len, self.cells), default=0)

    def least_width(self, holds_names: bool) -> int:
        if holds_names:
            for_cells = min(self.widest_cell, _NARROWEST_NAMES)
        elif self.holds_figures:
            for_cells = self.widest_cell
        else:
            for_cells = max([min(self.widest_cell, _NARROWEST_PROSE), *map(_longest_word, self.cells)])
        return max(for_cells, _longest_word(self.heading))


def table(columns: Sequence[TextColumn], width: int) -> Iterator[str]:
    """The lines of a table whose first column names its rows.

    To fit the width, first the headings are wrapped, then the columns of text, and then a long name takes a line of
    its own, above the rest of its row. Columns that still do not fit go to a second table, with the names again.
    """
    for number, part in enumerate(_parts_that_fit(columns, width)):
        if number:
            yield ""
        widths = _shared_out(part, width)
        yield from _heading_lines(part, widths)
        for row in zip(*(column.cells for column in part), strict=True):
            yield from _row_lines(row, part, widths, width)


def _parts_that_fit(columns: Sequence[TextColumn], width: int) -> list[list[TextColumn]]:
    names, *others = columns
    parts = [[names, *others[:1]]]
    for column in others[1:]:
        if _table_width(_least_widths([*parts[-1], column])) <= width:
            parts[-1].append(column)
        else:
            parts.append([names, column])
    return parts


def _least_widths(columns: Sequence[TextColumn]) -> list[int]:
    return [column.least_width(holds_names=index == 0) for index, column in enumerate(columns)]


def _table_width(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _shared_out(columns: Sequence[TextColumn], width: int) -> list[int]:
    """Each column's width. Spare room goes to the cells, from left to right, and then to the headings."""
    widths = _least_widths(columns)
    for wanted_widths in ([column.widest_cell for column in columns], [len(column.heading) for column in columns]):
        for index, wanted in enumerate(wanted_widths):
            spare = width - _table_width(widths)
            widths[index] += max(0, min(wanted - widths[index], spare))
    return widths


def _heading_lines(columns: Sequence[TextColumn], widths: Sequence[int]) -> list[str]:
    """Wrapped headings all end on the line above the first row."""
    bottom_up = [_wrapped(column.heading, width)[::-1] for column, width in zip(columns, widths, strict=True)]
    return [_line(cells, columns, widths) for cells in zip_longest(*bottom_up, fillvalue="")][::-1]


def _row_lines(
    row: Sequence[str], columns: Sequence[TextColumn], widths: Sequence[int], line_width: int
) -> Iterator[str]:
    name, *others = row
    if len(name) > widths[0]:
        yield from _wrapped(name, line_width, indent=2 * INDENT)
        if not any(others):
            return
        name = ""
    wrapped = [
        [cell] if len(cell) <= width else _wrapped(cell, width) for cell, width in zip(others, widths[1:], strict=True)
    ]
    for cells in zip_longest([name], *wrapped, fillvalue=""):
        yield _line(cells, columns, widths)


def _line(cells: Sequence[str], columns: Sequence[TextColumn], widths: Sequence[int]) -> str:
    padded = (
        cell.rjust(width) if column.holds_figures else cell.ljust(width)
        for cell, column, width in zip(cells, columns, widths, strict=True)
    )
    return _GAP.join(padded).rstrip()
