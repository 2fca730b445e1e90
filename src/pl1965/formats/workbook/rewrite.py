"""A copy of a workbook in which only some cells' XML is replaced, so that styles, charts and all else stay."""

import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from ...errors import Error, at, naming
from ...messages import Message
from ..layer import Unit
from ..mover import Mover
from ..tables.loose_places import Sightings
from ..tables.rewrite import Angles, Style, finish, new_cells
from ..tables.row import Lines, Row
from .formulas import Dependents, has_formulas
from .package import Package, relations_of
from .scan import Cell, SheetRow, cell_name, column_number, sheet_rows
from .sheet_table import SheetTable, sheet_named, texts_of

_ROWS_AT_ONCE = 5000
_ATTRIBUTE = rb"""\s+[^\s=<>/]+\s*=\s*(?:"[^"]*"|'[^']*')"""
_PREFIX = rb"(?:[\w.-]+:)?"
_OPENING = re.compile(rb"<(%s)c((?:%s)*)\s*>" % (_PREFIX, _ATTRIBUTE))
_OF_THE_VALUE = re.compile(rb"\s+(?:t|cm|vm)\s*=")
_CALCULATION = re.compile(rb"<%scalcPr((?:%s)*)" % (_PREFIX, _ATTRIBUTE))
# calcPr follows the last of these that a workbook has.
_BEFORE_CALCULATION = re.compile(
    rb"<(?=/|[^<>]{1,200}/>)/?(%s)(?:sheets|functionGroups|externalReferences|definedNames)\b[^<>]*>" % _PREFIX
)
_EMPTY_TAG = re.compile(rb"<(%s(?:Override|Relationship))(?:%s)*\s*(?:/>|>\s*</\1\s*>)" % (_PREFIX, _ATTRIBUTE))
_RANGE = re.compile(r"\$?([A-Z]{1,3})\$?[0-9]{1,7}:\$?([A-Z]{1,3})\$?([0-9]{1,7})")

Change = dict[int, str]


class Edit(NamedTuple):
    cell: Cell
    apply: Callable[[bytes], bytes]  # to its XML, less the closing tag


def rewrite(
    package: Package, tables: Mapping[str, SheetTable], path: Path, movers: Mapping[str, Mover]
) -> list[Message]:
    with_formulas = [name for name, part in package.sheets.items() if has_formulas(package, part)]
    changed = {name: _changed_columns(tables[name], mover) for name, mover in movers.items() if with_formulas}
    dependents = Dependents(package, with_formulas, changed)
    names = {part: name for name, part in package.sheets.items() if name in movers or name in with_formulas}
    warnings: list[Message] = []
    with zipfile.ZipFile(path, "w") as archive:
        for part, member in package.members.items():
            if with_formulas and part in package.parts("calcChain"):  # it lists every formula; Excel builds it anew
                continue
            copy = zipfile.ZipInfo(member.filename, member.date_time)
            copy.compress_type, copy.external_attr = zipfile.ZIP_DEFLATED, member.external_attr
            with archive.open(copy, "w", force_zip64=member.file_size > 2**30) as output:
                if name := names.get(part):
                    with naming(sheet_named(name)):
                        patch = _SheetPatch(name, dependents)
                        lines = _moved(tables[name], movers[name]) if name in movers else _unmoved(package, part)
                        _copy_with(patch.edits(lines), package, part, output)
                    told = tables[name].reader.warnings() if name in movers else []
                    warnings += [at(sheet_named(name), warning) for warning in (*told, *patch.warnings())]
                else:
                    output.writelines(_other_part(package, part) if with_formulas else package.chunks(part))
    return warnings + list(_left_behind(package, tables, movers))


def _changed_columns(table: SheetTable, mover: Mover) -> set[int]:
    angles = {table.layout.fields[rotation.field][0] for rotation in mover.rotations}
    with naming(sheet_named(table.name)):
        return angles | {column for row in table.rows() for pair in row.pairs for column in pair}


def _moved(table: SheetTable, mover: Mover) -> Iterator[tuple[SheetRow, Change]]:
    angles = [Angles.of(rotation, table.layout, table.rows(), Unit.ROW) for rotation in mover.rotations]
    lines, style = table.lines(), None
    while chunk := list(islice(lines, _ROWS_AT_ONCE)):
        rows: list[Row] = [row for _, row in chunk if row]
        style = style or (Style.of(rows, mover) if rows else None)
        changes = iter(new_cells(rows, mover, style, angles) if style else [])
        for line, row in chunk:
            change = next(changes) if row else {}
            if style and style.comma:
                change = {k: text.replace(".", ",") if line.cells[k].is_text else text for k, text in change.items()}
            yield line, {k: _marked_as(line.cells[k], text) for k, text in change.items()}
    finish(mover, Unit.ROW)


def _marked_as(cell: Cell, text: str) -> str:
    """A number stored as text keeps its own decimal comma."""
    return text.replace(".", ",") if cell.is_text and "," in cell.text and "." not in cell.text else text


def _unmoved(package: Package, part: str) -> Iterator[tuple[SheetRow, Change]]:
    return ((line, {}) for line in sheet_rows(package, part))


class _SheetPatch:
    def __init__(self, name: str, dependents: Dependents) -> None:
        self.name, self.dependents = name, dependents
        self.replaced, self.renewed = Lines(), Lines()
        self._orphans: set[str | None] = set()  # shared formulas whose first cell, which spells them, was replaced
        self._arrays: dict[int, int] = {}  # the last row that an array formula fills, by column

    def edits(self, lines: Iterable[tuple[SheetRow, Change]]) -> Iterator[Edit]:
        for line, change in lines:
            for column, cell in line.cells.items():
                if column in change:
                    yield self._replacing(cell, line.number, change[column])
                elif cell.formula and (edit := self._of_formula(cell, line.number)):
                    yield edit

    def warnings(self) -> Iterator[Message]:
        for code, cells in (("workbook.formulas_replaced", self.replaced), ("workbook.results_dropped", self.renewed)):
            if cells.count:
                yield Message(code, count=cells.count, cells=cells.named)

    def _replacing(self, cell: Cell, row: int, text: str) -> Edit:
        if row <= self._arrays.get(cell.column, 0):
            raise Error(Message("workbook.array_formula", cell=cell_name(cell.column, row)))
        if cell.formula:
            self.replaced.add(cell_name(cell.column, row))
            if cell.formula.group is not None and cell.formula.cells:
                self._orphans.add(cell.formula.group)
        return Edit(cell, partial(_with_value, text=text, as_text=cell.is_text))

    def _of_formula(self, cell: Cell, row: int) -> Edit | None:
        assert cell.formula
        if cell.formula.group in self._orphans:
            self.replaced.add(cell_name(cell.column, row))
            return Edit(cell, partial(_without, b"f"))
        if cell.formula.kind != "shared" and (filled := _RANGE.fullmatch(cell.formula.cells)):
            columns = range(cell.column, column_number(min(filled[2], "XFD", key=lambda name: (len(name), name))) + 1)
            self._arrays |= dict.fromkeys(columns, int(filled[3]))
        if not self.dependents.include(self.name, cell):
            return None
        self.renewed.add(cell_name(cell.column, row))
        return Edit(cell, partial(_without, b"v"))


def _with_value(xml: bytes, text: str, as_text: bool) -> bytes:
    if not (opening := _OPENING.match(xml)):
        raise Error(Message("workbook.damaged", said=xml[:40].decode(errors="replace")))
    prefix = opening[1]
    kept = b"".join(each for each in re.findall(_ATTRIBUTE, opening[2]) if not _OF_THE_VALUE.match(each))
    form = b'<@c%s t="inlineStr"><@is><@t>%s</@t></@is>' if as_text else b"<@c%s><@v>%s</@v>"
    return form.replace(b"@", prefix) % (kept, text.encode())


def _without(child: bytes, xml: bytes) -> bytes:
    return re.sub(rb"<(%s%s)(?:%s)*\s*(?:/>|>[^<]*</\1\s*>)" % (_PREFIX, child, _ATTRIBUTE), b"", xml, count=1)


def _copy_with(edits: Iterable[Edit], package: Package, part: str, output: IO[bytes]) -> None:
    with package.archive.open(package.member(part)) as stream:
        done, pieces = 0, list[bytes]()
        for cell, apply in edits:
            while cell.start - done > 1 << 20 or len(pieces) > 2000:
                size = min(cell.start - done, 1 << 20)
                output.write(b"".join(pieces) + stream.read(size))
                done, pieces = done + size, []
            xml = stream.read(cell.end - done)
            pieces += xml[: cell.start - done], apply(xml[cell.start - done :])
            done = cell.end
        output.write(b"".join(pieces))
        output.writelines(iter(lambda: stream.read(1 << 20), b""))


def _other_part(package: Package, part: str) -> Iterable[bytes]:
    """Of a workbook with formulas."""
    if part == package.main:
        return [_calculated_on_load(package.small(part))]
    if part in ("[content_types].xml", relations_of(package.main)):
        return [_EMPTY_TAG.sub(lambda tag: b"" if b"calcchain" in tag[0].lower() else tag[0], package.small(part))]
    return package.chunks(part)


def _calculated_on_load(xml: bytes) -> bytes:
    if found := _CALCULATION.search(xml):
        kept = b"".join(each for each in re.findall(_ATTRIBUTE, found[1]) if b"fullCalcOnLoad" not in each)
        return xml[: found.start(1)] + kept + b' fullCalcOnLoad="1"' + xml[found.end(1) :]
    for last in list(_BEFORE_CALCULATION.finditer(xml))[-1:]:
        return xml[: last.end()] + b'<%scalcPr fullCalcOnLoad="1"/>' % last[1] + xml[last.end() :]
    return xml


def _left_behind(package: Package, tables: Mapping[str, SheetTable], movers: Mapping[str, Mover]) -> Iterator[Message]:
    readers = [tables[name].reader for name in movers]
    for name, part in package.sheets.items():
        lines = Sightings(*{reader.layout.ranges for reader in readers})
        for line in sheet_rows(package, part) if name not in tables else ():
            constants = SheetRow(line.number, {k: cell for k, cell in line.cells.items() if not cell.formula})
            if constants.cells:
                lines.search(line.number, ";".join(texts_of(constants)))
        if lines.count:
            yield at(sheet_named(name), Message("lists.numbers_left", count=lines.count, lines=lines.named))
    for code, folder in (
        ("workbook.charts_stale", "/charts/"),
        ("workbook.pivots_stale", "pivotcache/"),
        ("workbook.signature_void", "_xmlsignatures/"),
    ):
        if any(folder in part for part in package.members):
            yield Message(code)
    notes = (part for part in package.members if re.search(r"comments?[0-9]{0,9}\.xml$", part))
    texts = (re.sub(r"<[^<>]*>", ";", package.small(part).decode(errors="replace")) for part in notes)
    if any(reader.has_coordinates(text) for text in texts for reader in readers):
        yield Message("workbook.notes_left")
