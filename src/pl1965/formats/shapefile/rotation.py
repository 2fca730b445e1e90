"""Turning the angles of one field, in the copy of a .dbf. No other byte changes."""

import math
from pathlib import Path

import numpy as np

from ...arrays import Bytes, Floats, Ints
from ...errors import Error, at
from ...messages import Message, listing
from ..angles import Rotation
from ..binary.dbf import DELETED, DbfColumn, DbfTable
from ..layer import Unit
from ..mover import Mover
from ..text import decimals as decimal_text

_MOST_DECIMALS = 15
_UNSEEN = 1e-9  # of an angle's unit
_NULL = np.frombuffer(b" *\0", np.uint8)


def turn_column(
    path: Path, table: DbfTable, column: DbfColumn, rotation: Rotation, mover: Mover, anchors: Floats
) -> list[Message]:
    """`anchors` are NaN for the features that do not turn. Returns warnings."""
    if column.offset + column.width > table.record_size:
        raise Error(Message("shapefile.table_corrupt", name=path.name))
    shortened: list[int] = []
    with path.open("r+b") as file:
        least, most = math.inf, -math.inf
        for first, records in table.chunks(file):
            values = _values(records, column, first, rotation)
            least, most = np.fmin.reduce(values, initial=least), np.fmax.reduce(values, initial=most)
        for first, records in table.chunks(file):
            values, places = _values(records, column, first, rotation), anchors[first : first + len(records)]
            rows = np.flatnonzero(~np.isnan(values + places[:, 0]))
            turn = mover.turn(places[rows, 0], places[rows, 1])
            declared = min(column.decimals, _MOST_DECIMALS)
            wanted = rotation.turned(values[rows], turn, (least, most), declared)
            waiting = np.flatnonzero(wanted != values[rows])
            for decimals in range(declared, -1, -1):  # 0.50 may become 359.20, in a field too narrow for that
                turned = rotation.turned(values[rows], turn, (least, most), decimals)
                done = waiting[_put(records, column, rows[waiting], turned[waiting], decimals)]
                shortened += (first + rows[done[np.abs(turned - wanted)[done] > _UNSEEN]]).tolist()
                if not len(waiting := np.setdiff1d(waiting, done)):
                    break
            else:
                cause = Message("shapefile.angle_too_wide", name=rotation.field, value=wanted[waiting[0]])
                raise Error(at(Unit.FEATURE.named(first + rows[waiting[0]]), cause))
            file.seek(table.start + first * table.record_size)
            file.write(records.data)
    if not shortened:
        return []
    cause = Message("shapefile.angle_shortened", name=rotation.field)
    return [Message("gdal.in_features", cause=cause, count=len(shortened), names=listing(sorted(shortened), 5))]


def _values(records: Bytes, column: DbfColumn, first: int, rotation: Rotation) -> Floats:
    """NaN for a null, and in a deleted record."""
    cells = records[:, column.offset : column.offset + column.width].copy()
    null = np.isin(cells, _NULL).all(axis=1) | (records[:, 0] == DELETED)
    cells[cells == 0] = ord(" ")
    starts = np.arange(len(cells)) * column.width
    values, _ = decimal_text.parse(cells.ravel(), starts, starts + column.width, comma=True)
    if (unread := np.isnan(values) & ~null).any():
        text = cells[unread.argmax()].tobytes().decode("latin-1").strip()
        cause = Message("shapefile.angle_unreadable", name=rotation.field, text=text)
        raise Error(at(Unit.FEATURE.named(first + unread.argmax()), cause))
    return np.where(null, np.nan, values)


def _put(records: Bytes, column: DbfColumn, rows: Ints, values: Floats, decimals: int) -> Ints:
    """Write those that fit, and return their positions."""
    texts = decimal_text.render(values, decimals, width=column.width)
    fitting = np.flatnonzero(np.diff(texts.bounds) == column.width)
    cells = texts.data[texts.bounds[fitting, None] + np.arange(column.width)]
    records[rows[fitting], column.offset : column.offset + column.width] = cells
    return fitting
