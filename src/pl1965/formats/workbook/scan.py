"""Finding a worksheet's cells, and where each is in its XML (ECMA-376, part 1, 18.3).

    <row r="4"><c r="A4" t="s"><v>12</v></c><c r="B4"><f>B3+1</f><v>5584000.12</v></c></row>

Here A4 holds the shared string number 12, and B4 a formula with its saved result.
"""

from collections.abc import Iterator

from ...errors import Error
from ...messages import Message
from .package import MAX_ELEMENT, Package, XmlAttributes, local_name, new_parser, require_shallow
from .sheet import MAX_COLUMNS, Formula, SheetCell, SheetRow, column_number

_DEPTH_OF_SHEET_DATA, _DEPTH_OF_ROW = 2, 3  # in worksheet/sheetData/row
_ROW_LIMIT = 2**31


def sheet_rows(package: Package, part: str) -> Iterator[SheetRow]:
    """The rows of a sheet that have any value or formula."""
    scanner = _SheetScanner(package.strings)
    try:
        for _ in package.parse(part, scanner.parser):
            if scanner.row and scanner.parser.CurrentByteIndex - scanner.row_start > MAX_ELEMENT:
                raise Error(Message("workbook.too_complex"))
            yield from scanner.finished_rows
            scanner.finished_rows.clear()
    except (ValueError, IndexError) as error:
        raise Error(Message("workbook.damaged", said=f"{part}: {error}")) from None


class _SheetScanner:
    """The handlers of the XML parser's events. A row or a cell that has no address follows the one before it."""

    def __init__(self, strings: list[str]) -> None:
        self.parser = new_parser(self._start, self._end, self._text)
        self.finished_rows: list[SheetRow] = []
        self.row: SheetRow | None = None  # the one that is open
        self.row_start = 0
        self._strings = strings
        self._row_number, self._column = 0, -1
        self._cell: SheetCell | None = None
        self._open_tags: list[str] = []
        self._value_pieces: list[str] = []
        self._formula_pieces: list[str] = []
        self._shared_formulas: dict[str | None, Formula] = {}

    def _start(self, name: str, attributes: XmlAttributes) -> None:
        self._open_tags.append(tag := local_name(name))
        if tag == "c" and self.row and not self._cell:
            address = attributes.get("r")
            self._column = column_number(address.rstrip("0123456789")) if address else self._column + 1
            if self._column in self.row.cells or self._column >= MAX_COLUMNS:
                raise ValueError(address)
            self._cell = SheetCell(self._column, attributes.get("t", "n"), self.parser.CurrentByteIndex)
        elif tag == "row" and self._open_tags[1:] == ["sheetData", "row"]:
            self._row_number, self._column = int(attributes.get("r") or self._row_number + 1), -1
            if not 0 < self._row_number < _ROW_LIMIT:
                raise ValueError(attributes.get("r"))
            self.row, self.row_start = SheetRow(self._row_number, {}), self.parser.CurrentByteIndex
        elif tag == "f" and self._cell:
            formula_type = attributes.get("t", "normal")
            shared_id = attributes.get("si") if formula_type == "shared" else None
            self._cell.formula = Formula(formula_type, shared_id, attributes.get("ref", ""), self._column)
        else:
            require_shallow(len(self._open_tags))

    def _text(self, data: str) -> None:
        tag = self._open_tags[-1]
        if self._cell and (tag == "v" or (tag == "t" and "rPh" not in self._open_tags)):  # rPh is a phonetic reading
            self._value_pieces.append(data)
        elif self._cell and tag == "f":
            self._formula_pieces.append(data)

    def _end(self, name: str) -> None:
        self._open_tags.pop()
        if self._cell and self.row and len(self._open_tags) == _DEPTH_OF_ROW:
            cell, self._cell = self._cell, None
            if self._value_pieces or cell.formula:
                self.row.cells[cell.column] = self._finished(cell)
        elif self.row and len(self._open_tags) == _DEPTH_OF_SHEET_DATA:
            if self.row.cells:
                self.finished_rows.append(self.row)
            self.row = self._cell = None

    def _finished(self, cell: SheetCell) -> SheetCell:
        value = "".join(self._value_pieces)
        cell.end, cell.has_value = self.parser.CurrentByteIndex, bool(value)
        if cell.type == "s" and value:
            value = self._strings[int(value)]
        elif cell.type == "n" and value.strip():
            value = f"{float(value):.15g}"  # as Excel shows it: files hold 5600000.1200000001
        elif cell.type == "e":
            value = value.lstrip("#")  # the error #N/A begins no comment
        cell.text = value.strip()
        if formula := cell.formula:
            formula.text = "".join(self._formula_pieces)
            if formula.shared_id is not None and formula.text:
                self._shared_formulas[formula.shared_id] = formula
            elif spelled_out := self._shared_formulas.get(formula.shared_id):
                formula.text, formula.column = spelled_out.text, spelled_out.column
        self._value_pieces.clear()
        self._formula_pieces.clear()
        return cell
