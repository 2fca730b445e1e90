"""The check's own reading of a sheet, from a tree of its elements. The tree is pruned as it grows."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder

from ....errors import Error
from ....messages import Message
from ..package import BLOCK_SIZE, MAX_ELEMENT, Package, local_name, new_parser, require_shallow
from ..sheet import MAX_COLUMNS, Formula, SheetCell, SheetRow, column_number


def read_rows(package: Package, sheet: str) -> Iterator[SheetRow]:
    """The rows of a sheet that have any value or formula."""
    part, shared_formulas, row_number = package.sheets[sheet], dict[str | None, Formula](), 0
    try:
        for element in _row_elements(package, part):
            row_number = int(element.get("r") or row_number + 1)
            if cells := _cells(element, package.strings, shared_formulas):
                yield SheetRow(row_number, cells)
    except (ValueError, IndexError) as error:
        raise Error(Message("workbook.damaged", said=f"{part}: {error}")) from None


def _row_elements(package: Package, part: str) -> Iterator[Element]:
    builder = TreeBuilder()
    document = builder.start("document", {})  # a handle on the tree while it is still being built
    blocks_in_one_row = 0
    for _ in package.parse(part, new_parser(builder.start, builder.end, builder.data)):
        unfinished = _newest_branch(document)
        require_shallow(len(unfinished))
        in_sheet_data = len(unfinished) > 1 and local_name(unfinished[1].tag) == "sheetData"
        rows = _rows_in(document)
        finished_rows = rows[:-1] if in_sheet_data else rows
        blocks_in_one_row = blocks_in_one_row + 1 if in_sheet_data and not finished_rows else 0
        if (blocks_in_one_row - 1) * BLOCK_SIZE > MAX_ELEMENT:
            raise Error(Message("workbook.too_complex"))
        yield from finished_rows
        # Drop all that is finished, except the cells of a row that is not.
        for element in unfinished[:2] if in_sheet_data else unfinished:
            del element[:-1]
    yield from _rows_in(document)


def _newest_branch(document: Element) -> list[Element]:
    """The worksheet, its last child, that one's last child, and so on. Only these may still be open."""
    branch = [document]
    while len(branch[-1]):
        branch.append(branch[-1][-1])
    return branch[1:]


def _rows_in(document: Element) -> list[Element]:
    sections = (section for section in document.iterfind("*/*") if local_name(section.tag) == "sheetData")
    return [child for section in sections for child in section if local_name(child.tag) == "row"]


def _cells(row: Element, strings: list[str], shared_formulas: dict[str | None, Formula]) -> dict[int, SheetCell]:
    cells, column = {}, -1
    for element in row:
        if local_name(element.tag) != "c":
            continue
        address = element.get("r")
        column = column_number(address.rstrip("0123456789")) if address else column + 1
        if column in cells or column >= MAX_COLUMNS:
            raise ValueError(address)
        stored, formula = "", None
        for child in element:
            match local_name(child.tag):
                case "v":
                    stored += child.text or ""
                case "is":
                    stored += _inline_string(child)
                case "f":
                    formula = _formula(child, column, shared_formulas)
        if stored or formula:
            cell_type = element.get("t", "n")
            text = _shown_value(stored, cell_type, strings).strip()
            cells[column] = SheetCell(column, cell_type, text=text, formula=formula, has_value=bool(stored))
    return cells


def _inline_string(element: Element) -> str:
    """The text of all its runs, less any phonetic reading."""
    runs = (child for child in element if local_name(child.tag) != "rPh")
    return "".join(inner.text or "" for run in runs for inner in run.iter() if local_name(inner.tag) == "t")


def _shown_value(stored: str, cell_type: str, strings: list[str]) -> str:
    """A number has the 15 digits that Excel shows, and an error such as #N/A lacks the sign of a comment."""
    if cell_type == "n" and stored.strip():
        return f"{float(stored):.15g}"
    if cell_type == "s" and stored:
        return strings[int(stored)]
    return stored.lstrip("#") if cell_type == "e" else stored


def _formula(element: Element, column: int, shared_formulas: dict[str | None, Formula]) -> Formula:
    formula_type = element.get("t", "normal")
    shared_id = element.get("si") if formula_type == "shared" else None
    formula = Formula(formula_type, shared_id, element.get("ref", ""), column, element.text or "")
    if shared_id is not None and formula.text:
        shared_formulas[shared_id] = formula
    elif spelled_out := shared_formulas.get(shared_id):
        formula.text, formula.column = spelled_out.text, spelled_out.column
    return formula
