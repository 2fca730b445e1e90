"""Point lists as layers: the coordinates are replaced in the text, and all else stays."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints, join
from ...errors import Error
from ...geodesy.systems import ZONES_1965, ZONES_2000
from ...messages import listing
from ..dataset import Dataset, NotAMap
from ..layer import Layer, Sample, Unit
from ..mover import Mover
from .layout import Layout
from .text_list import COORDINATE, Line, TextList
from .text_table import WHITESPACE, Field, fraction

_ROWS_AT_ONCE = 20_000
_SEVEN_DIGITS = re.compile(r"(?<!\d)[3-8]\d{6}(?!\d)")


def arrays_of(rows: list[Line]) -> tuple[Floats, Floats, Ints, Ints]:
    """Easting, northing, starts and line numbers, each row a feature of one vertex."""
    northing, easting = np.array([row.values for row in rows]).reshape(-1, 2).T.copy()
    return easting, northing, np.arange(len(rows) + 1), np.array([row.number for row in rows], dtype=np.int64)


def in_chunks(lines: Iterator[Line]) -> Iterator[list[Line]]:
    return iter(lambda: list(islice(lines, _ROWS_AT_ONCE)), [])


class PointList(Dataset):
    def reader(self) -> TextList:
        return TextList(self.path, 1, self.encoding, self.area)

    def require_list(self, *, named: bool) -> None:
        """Refuse a table whose coordinates are in doubt. More is asked of a file that was only met in a folder."""
        reader = self.reader()
        layout = reader.layout
        if not layout.placed and any(len(_SEVEN_DIGITS.findall(line)) > 1 for line in reader.first_lines):
            raise Error(
                "its coordinates cannot be told into columns. With decimal commas, separate columns with ; or spaces."
            )
        if not layout.placed and not layout.named and (self.area or not named):
            where = "near the model's common points" if self.area else "in Poland"
            raise NotAMap(
                f"no two of its columns are places {where}. If it is a point list, head those columns X and Y."
            )
        if not named and _is_control_file(self.path, self.encoding):
            raise NotAMap(
                "holds both 1965 and 2000 coordinates, as a control file does. To convert it, name it directly."
            )

    def layers(self) -> list[Layer]:
        self.require_list(named=self.named)
        count, samples = 0, []
        for rows in in_chunks(self.reader().rows()):
            count += len(rows)
            samples.append(Sample.of(*arrays_of(rows)))
        return [Layer(self.path.stem, None, count, Sample.merge(samples), unit=Unit.LINE, any_order=True)]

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
                    style = style or _style(rows, reader.layout, degrees=mover.target.in_degrees)
                    for row, y, x, stayed in zip(rows, *mover.move(*arrays_of(rows)), strict=True):
                        if not stayed:
                            new = {row.fields[x_column]: x, row.fields[y_column]: y}
                            texts[row.number] = _replaced(row.text, new, style, reader.layout.delimiter)
                file.writelines(texts.values())
        mover.finish(
            Unit.LINE, "Mend the line, start it with #, check --from, or use --outside keep to leave it as it is."
        )
        return warnings


def _is_control_file(path: Path, encoding: str | None) -> bool:
    try:
        typical = TextList(path, 2, encoding).layout.typical
    except NotAMap:
        return False
    pairs = join([typical[1::2], typical[::2]], [typical[::2], typical[1::2]])
    return all(any(zone.is_usual(pairs).any() for zone in zones.values()) for zones in (ZONES_1965, ZONES_2000))


def _other_coordinates(row: Line, layout: Layout) -> list[str]:
    others = [
        k + 1 for k, field in enumerate(row.fields) if k not in layout.columns for _ in COORDINATE.finditer(field.text)
    ]
    warning = f"column {listing(sorted(set(others)))} seems to hold coordinates too, which are left as they are"
    return [warning] * (len(others) > 1)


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
