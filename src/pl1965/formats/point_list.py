"""Point lists (wykazy współrzędnych) and control files: `id X Y [anything]`, as people type and save them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TextIO

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Error, listing
from .layer import Dataset, Layer, Mover, NotAMap, Sample
from .list_layout import Layout, find_layout
from .text_encoding import guess_encoding, marked_encoding
from .text_table import WHITESPACE, Field, fields, fraction, is_remark, number

MAX_LINE = 100_000  # characters

_LINES_TO_JUDGE_BY = 200
_ROWS_AT_ONCE = 20_000
_COORDINATE = re.compile(r"(?<![\d/.,-])(\d{6,7}[.,]\d+(?![\d.,/-])|[3-8]\d{6}(?![\d/-])|\d[.,]\d+[eE]\+?0?[56])")


class Line(NamedTuple):
    number: int
    text: str
    fields: list[Field]  # empty unless it is a row of coordinates
    values: list[float]


class TextList:
    """The one reader. `pairs` is how many pairs of coordinates a row has."""

    def __init__(self, path: Path, pairs: int, encoding: str | None = None) -> None:
        self.path, self.form = path, "id X Y" if pairs == 1 else "id X65 Y65 X2000 Y2000"
        with path.open("rb") as file:
            start = file.read(1_000_000)
        self.encoding = marked_encoding(start[:4000]) or encoding or guess_encoding([start]) or "utf-8"
        if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise NotAMap("is a spreadsheet or another packed file, not text. Save it as CSV.")
        first = islice((text for _, text in self._texts() if not is_remark(text)), _LINES_TO_JUDGE_BY)
        layout = find_layout(list(first), pairs)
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
            if None not in values:
                begun, quoted = True, text.count('"') % 2 == 1
                yield Line(count, text, found, values)  # type: ignore[arg-type]
                continue
            bare = text.strip("\ufeff").strip()
            if quoted and not _COORDINATE.search(text):  # the rest of a spreadsheet's cell with a line break
                found, quoted = [], text.count('"') % 2 == 0
            if found and (bare not in heading if begun else _COORDINATE.search(text) or self._half_a_row(values)):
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

    def _half_a_row(self, values: list[float | None]) -> bool:
        """In a list of small numbers, a broken first row is told from a title by having a decimal."""
        return any(value is not None and value % 1 for value in values)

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


def arrays_of(rows: list[Line]) -> tuple[Floats, Floats, Ints, Ints]:
    """Easting, northing, starts and line numbers, each row a feature of one vertex."""
    northing, easting = np.array([row.values for row in rows]).reshape(-1, 2).T.copy()
    return easting, northing, np.arange(len(rows) + 1), np.array([row.number for row in rows], dtype=np.int64)


def in_chunks(lines: Iterator[Line]) -> Iterator[list[Line]]:
    return iter(lambda: list(islice(lines, _ROWS_AT_ONCE)), [])


class PointList(Dataset):
    def reader(self) -> TextList:
        return TextList(self.path, 1, self.encoding)

    def layers(self) -> list[Layer]:
        count, samples = 0, []
        for rows in in_chunks(self.reader().rows()):
            count += len(rows)
            samples.append(Sample.of(*arrays_of(rows)))
        return [Layer(self.path.stem, None, count, Sample.merge(samples), unit="line", any_order=True)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[str]:
        (mover,) = movers.values()
        reader, style, warnings = self.reader(), None, list[str]()
        x_column, y_column = reader.layout.columns[:: -1 if mover.swaps else 1]
        with reader.open(path, "w") as file:
            for lines in in_chunks(reader.lines()):
                rows = [line for line in lines if line.fields]
                texts = {line.number: line.text for line in lines}
                if rows:
                    warnings = warnings or _other_coordinates(rows[0], reader.layout)
                    style = style or _style(rows, reader.layout, degrees=not mover.target.projection)
                    for row, y, x, stayed in zip(rows, *mover.move(*arrays_of(rows)), strict=True):
                        if not stayed:
                            new = {row.fields[x_column]: x, row.fields[y_column]: y}
                            texts[row.number] = _replaced(row.text, new, style, reader.layout.delimiter)
                file.writelines(texts.values())
        mover.finish(
            "line", "Mend the line, start it with #, check --from, or use --outside keep to leave it as it is."
        )
        return warnings


def _other_coordinates(row: Line, layout: Layout) -> list[str]:
    others = [
        k + 1 for k, field in enumerate(row.fields) if k not in layout.columns and _COORDINATE.fullmatch(field.text)
    ]
    return [f"columns {listing(others)} look like coordinates too, and are left as they are"] * (len(others) > 1)


def _style(rows: list[Line], layout: Layout, *, degrees: bool) -> tuple[str, int]:
    """The list's own decimal mark, and its own decimals unless they are too few for millimetres."""
    fractions = [fraction(row.fields[column].text) for row in rows for column in layout.columns]
    marks = [mark for mark, _ in fractions if mark]
    mark = max(".,", key=marks.count)
    return mark, 9 if degrees else min(max(3, *(decimals for _, decimals in fractions)), 9)


def _replaced(text: str, new: dict[Field, float], style: tuple[str, int], delimiter: str) -> str:
    for field, value in sorted(new.items(), key=lambda item: -item[0].start):
        before, after = text[: field.start], text[field.end :]
        mark = "." if delimiter == "," and not before.endswith('"') else style[0]
        written = f"{value:.{style[1]}f}".replace(".", mark)
        if delimiter == WHITESPACE and before.endswith("  "):  # aligned columns keep their right edge
            bare = before.rstrip(" ")
            before, written = bare, (" " + written).rjust(field.end - len(bare))
        text = before + written + after
    return text
