"""Point lists (wykazy współrzędnych) and control files: `id X Y [anything]`, as people type and save them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO

from ...arrays import Box
from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from ..dataset import NotAMap
from .layout import Layout, find_layout
from .text_table import Field, fields, is_remark, number

MAX_LINE = 100_000  # characters

_LINES_TO_JUDGE_BY = 200
COORDINATE = re.compile(r"(?<![\d/.,-])(\d{6,7}[.,]\d+(?![\d.,/-])|[3-8]\d{6}(?![\d/-])|\d[.,]\d+[eE]\+?0?[56])")
_ANY_NUMBER = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")


class Line(NamedTuple):
    number: int
    text: str
    fields: list[Field]  # empty unless it is a row of coordinates
    values: list[float]


class TextList:
    """The one reader. `pairs` is how many pairs of coordinates a row has."""

    def __init__(self, path: Path, pairs: int, encoding: str | None = None, area: Box | None = None) -> None:
        self.path, self.form = path, "id X Y" if pairs == 1 else "id X65 Y65 X2000 Y2000"
        with path.open("rb") as file:
            start = file.read(1_000_000)
        self.encoding = marked_encoding(start[:4000]) or encoding or guess_encoding([start]) or "utf-8"
        if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise NotAMap("is a spreadsheet or another packed file, not text. Save it as CSV.")
        first = islice((text for _, text in self._texts() if not is_remark(text)), _LINES_TO_JUDGE_BY)
        self.first_lines = list(first)
        layout = find_layout(self.first_lines, pairs, area)
        if not layout:
            raise NotAMap(f"has no rows of the form `{self.form}`. Check its columns and their separator.")
        self.layout: Layout = layout

    @contextmanager
    def open(self, path: Path, mode: str) -> Iterator[TextIO]:
        """Bytes that the encoding lacks pass through unchanged."""
        errors = "surrogatepass" if self.encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
        try:
            with path.open(mode, encoding=self.encoding, errors=errors, newline="") as file:
                yield file  # type: ignore[misc]
        except UnicodeError as error:
            raise Error(f"is not whole {self.encoding} text ({error}). Restore it, or give --encoding.") from None

    def lines(self) -> Iterator[Line]:
        """Every line. One that is neither a row, a remark nor part of the heading is an error."""
        heading: set[str] = set()
        begun = quoted = False
        for count, text in self._texts():
            found = [] if is_remark(text) else fields(text, self.layout.delimiter)
            values = [number(found[k].text) if k < len(found) else None for k in self.layout.columns]
            if None not in values and (begun or self._is_first_row(text, values)):
                self._require_whole_numbers(count, found)
                begun, quoted = True, text.count('"') % 2 == 1
                yield Line(count, text, found, values)  # type: ignore[arg-type]
                continue
            bare = text.strip("\ufeff").strip()
            if quoted and not COORDINATE.search(text):  # the rest of a spreadsheet's cell with a line break
                found, quoted = [], text.count('"') % 2 == 0
            if found and (bare not in heading if begun else self._is_first_row(text, values)):
                raise Error(self._bad_row(count, bare, found, values))
            if not begun:
                heading.add(bare)
            yield Line(count, text, [], [])

    def rows(self) -> Iterator[Line]:
        return (line for line in self.lines() if line.fields)

    def id_of(self, row: Line) -> str:
        column = self.layout.id_column
        filled = len(row.fields) - next(k for k, field in enumerate(reversed(row.fields)) if field.text)
        column = filled - 1 if column == -1 else column
        if column is None or column >= filled or column in self.layout.columns or not row.fields[column].text:
            return f"line {row.number}"
        return row.fields[column].text.replace('""', '"').encode(errors="replace").decode()

    def _is_first_row(self, text: str, values: list[float | None]) -> bool:
        """Whether a line above all rows is a row too, whole or broken. Titles have numbers of their own."""
        if not self.layout.placed:
            return None not in values or any(value and value % 1 for value in values)
        smallest = min(map(abs, self.layout.typical)) / 10
        if None not in values and not all(0 < abs(value or 0) < smallest for value in values):
            return True
        numbers = [float(found.replace(",", ".")) for found in _ANY_NUMBER.findall(text)]
        return any(abs(value - usual) < 0.03 * abs(usual) for value in numbers for usual in self.layout.typical)

    def _require_whole_numbers(self, count: int, found: list[Field]) -> None:
        """A separator typed for a decimal mark cuts a coordinate short, and leaves a column too many."""
        after = max(self.layout.columns) + 1
        if not self.layout.decimal or len(found) <= max(self.layout.width, after):
            return
        last, extra = found[after - 1].text, found[after].text
        if last.isdigit() and extra.isdigit():
            raise Error(
                f"line {count}: {extra} may be the decimals of {last}. Write the coordinate with its decimal mark."
            )

    def _texts(self) -> Iterator[tuple[int, str]]:
        with self.open(self.path, "r") as file:
            for count, text in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), start=1):
                if len(text) > MAX_LINE:
                    kind = NotAMap if count == 1 else Error
                    raise kind(f"line {count} is longer than the limit of {MAX_LINE:,} characters. Is it a list?")
                yield count, text

    def _bad_row(self, count: int, text: str, found: list[Field], values: list[float | None]) -> str:
        column = self.layout.columns[values.index(None)]
        value = found[column].text if column < len(found) else ""
        cause = (
            f"{value[:30]!r} in column {column + 1} is not a coordinate" if value else f"column {column + 1} is empty"
        )
        return f"line {count}: {cause}, in {text[:80]!r}. Rows are `{self.form}`. Mend the line, or start it with #."
