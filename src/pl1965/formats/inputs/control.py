"""Control points from a user's file: a text list, a workbook, or the points of QGIS's georeferencer."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from ...errors import Error
from ...messages import Message
from ...messages.wording import ENGLISH
from ..lists.text_list import TextList
from ..tables.cells import number
from ..tables.layout import Layout
from ..tables.pairing import Wish
from ..tables.row import Cells, Lines, Row, cell
from ..tables.row_reader import RowReader


class Listed(NamedTuple):
    ids: tuple[str, ...]  # a point with no id has a `Message` that names its line, and reads the same in any language
    values: Floats  # a row a point: X and Y of each pair, as the file has them
    warnings: list[Message]


class Table(Protocol):
    layout: Layout
    reader: RowReader

    def rows(self) -> Iterator[Row]: ...

    def count_roughly(self, enough: int) -> int: ...


def read_points(path: Path, pairs: int, encoding: str | None, limit: int) -> Listed:
    """Rows of an id and `pairs` pairs of coordinates. Errors do not name the file."""
    with _opened(path, Wish(exactly=pairs), encoding) as table:
        _require_few(table.count_roughly(limit), limit)  # so that such a file is refused without being read
        if pairs == 1 or not (columns := _georeferencer_columns(table.layout.header)):
            return _listed(table, table.rows(), table.reader.id_of, limit)
    with _opened(path, Wish(columns=columns, exactly=2), encoding) as table:
        return _georeferencer_points(table, limit)


@contextmanager
def _opened(path: Path, wish: Wish, encoding: str | None) -> Iterator[Table]:
    if path.suffix.lower() != ".xlsx":
        yield TextList(path, wish, encoding)
        return
    from ..workbook.package import opened
    from ..workbook.sheet_table import only_table

    with opened(path) as package:
        yield only_table(package, wish)


def _require_few(count: int, limit: int) -> None:
    if count > limit:
        raise Error(Message("lists.too_many_points", limit=limit))


def _listed(table: Table, rows: Iterable[Row], id_of: Callable[[Row], str | None], limit: int) -> Listed:
    ids, values = [], []
    for row in islice(rows, limit + 1):
        ids.append(id_of(row) or table.reader.unit.named(row.number).worded(ENGLISH))
        values += row.values
    _require_few(len(ids), limit)
    return Listed(tuple(ids), np.array(values).reshape(-1, len(table.layout.columns)), table.reader.warnings())


def _georeferencer_columns(header: Cells) -> tuple[str, ...]:
    """Its X is the easting, and it lists the target first. Older versions say pixel for source."""
    names = {name.casefold() for name in header}
    for source in ("source", "pixel"):
        if names >= {"mapx", "mapy", f"{source}x", f"{source}y"}:
            return f"{source}Y,{source}X", "mapY,mapX"
    return ()


def _georeferencer_points(table: Table, limit: int) -> Listed:
    switch = [column for column, name in enumerate(table.layout.header) if name.casefold() == "enable"]
    off = Lines()

    def enabled() -> Iterator[Row]:
        for row in table.rows():
            if switch and number(cell(row.cells, switch[0])) == 0:
                off.add(row.number)
            else:
                yield row

    listed = _listed(table, enabled(), lambda row: None, limit)
    if off.count:
        listed.warnings.append(Message("lists.switched_off", count=off.count, lines=off.named))
    return listed
