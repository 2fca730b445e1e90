"""A workbook's sheets as point lists."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...errors import Error, UsageError, naming
from ...messages import Message, listing
from ..dataset import NotAMap
from ..layer import Unit
from ..tables.cells import is_remark
from ..tables.finding import ROWS_TO_JUDGE_BY, find_layout, no_rows
from ..tables.headings import NoSuchColumn
from ..tables.layout import Layout
from ..tables.pairing import Wish
from ..tables.row import Row
from ..tables.row_reader import RowReader
from ..tables.survey import require_list
from .formulas import is_summary, used_by
from .package import Package
from .scan import SheetRow, cell_name, sheet_rows

_LARGE_VALUE = re.compile(rb"v>[0-9]{6}")


def sheet_named(name: str) -> Message:
    return Message("workbook.sheet", name=name)


def texts_of(row: SheetRow) -> list[str]:
    texts = [""] * (max(row.cells) + 1)
    for column, cell in row.cells.items():
        texts[column] = "" if cell.formula and is_summary(cell) else cell.text
    return texts


class SheetTable:
    def __init__(self, package: Package, name: str, wish: Wish) -> None:
        self.package, self.name, self.part = package, name, package.sheets[name]
        filled = ((row.number, texts_of(row)) for row in sheet_rows(package, self.part))
        first = list(islice((row for row in filled if not is_remark(" ".join(row[1]))), ROWS_TO_JUDGE_BY))
        if not (layout := find_layout([texts for _, texts in first], wish)):
            raise NotAMap(no_rows(wish))
        self.layout: Layout = layout
        self.reader = RowReader(layout, first, Unit.ROW)

    def lines(self) -> Iterator[tuple[SheetRow, Row | None]]:
        if self.layout.doubt:
            raise Error(self.layout.doubt)
        self.reader.forget()
        for line in sheet_rows(self.package, self.part):
            texts = self.texts(line)
            if is_remark(text := " ".join(texts)):
                self.reader.remark(line.number, text)
                yield line, None
            else:
                self._require_values(line, texts)
                yield line, self.reader.read(line.number, texts)

    def rows(self) -> Iterator[Row]:
        return filter(None, (row for _, row in self.lines()))

    def texts(self, line: SheetRow) -> list[str]:
        """What other formulas make of other cells will be worked out anew, so it is no coordinate left behind."""
        texts = texts_of(line)
        for column, cell in line.cells.items():
            if cell.formula and column not in (*self.layout.columns, self.layout.id_column) and used_by("", cell):
                texts[column] = ""
        return texts

    def count_roughly(self, enough: int) -> int:
        """The rows with a large number."""
        count, rest = -self.layout.first_row, b""
        for chunk in self.package.chunks(self.part):
            *rows, rest = (rest[-10_000:] + chunk).split(b"row>")
            if (count := count + sum(1 for row in rows if _LARGE_VALUE.search(row))) > enough:
                break
        return count

    def _require_values(self, line: SheetRow, texts: list[str]) -> None:
        """Some programs save a formula without its result."""
        for pair in self.layout.pairs:
            cells = [line.cells[column] for column in pair if column in line.cells]
            unknown = [cell for cell in cells if not cell.has_value and not cell.is_text and not is_summary(cell)]
            label = " ".join(texts[: min(pair)]).strip()
            if unknown and len(cells) == 2 and (not label or any(map(str.isdigit, label))):
                raise Error(Message("workbook.no_result", cell=cell_name(unknown[0].column, line.number)))


def find_tables(package: Package, wish: Wish, *, named: bool) -> dict[str, SheetTable]:
    """The sheets that are point lists. Offices keep all kinds of tables in workbooks, so plain ones come first."""
    tables, causes = {}, list[Error]()
    for name in package.sheets:
        try:
            with naming(sheet_named(name)):
                table = SheetTable(package, name, wish)
                if not wish.exactly:
                    require_list(table.layout, named=named)
                tables[name] = table
        except UsageError:
            raise
        except (NotAMap, NoSuchColumn) as error:
            causes.append(error)
    plain = {name: table for name, table in tables.items() if _is_plain(table.layout)}
    if plain or (named and tables):
        return plain or {name: table for name, table in tables.items() if table.layout.named} or tables
    with suppress(StopIteration):
        lacking = next(error for error in causes if isinstance(error, NoSuchColumn))
        if named or find_tables(package, wish._replace(columns=()), named=False):
            raise lacking
    raise causes[0] if len(package.sheets) == len(causes) == 1 else NotAMap(Message("workbook.no_list"))


def _is_plain(layout: Layout) -> bool:
    told = bool(layout.wish.systems) and layout.ranges.are_telling  # as without the millions
    return layout.main.is_likely or (layout.named and (layout.placed or told))


def only_table(package: Package, wish: Wish) -> SheetTable:
    """A control file's one list."""
    tables = find_tables(package, wish, named=True)
    if wish.exactly == 2:  # a list with one pair has heights or ids that might pass for a local system
        tables = {name: table for name, table in tables.items() if table.layout.all_placed} or tables
    if len(tables) > 1:
        raise Error(Message("workbook.several_lists", sheets=listing(list(tables))))
    return next(iter(tables.values()))
