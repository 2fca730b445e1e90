"""Turning the angles of one field in the copy of a .dbf, by the rule of `AngleColumn`. No other byte changes."""

from pathlib import Path

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints
from ...errors import Error, at
from ...messages import Message
from ..angles import AngleColumn, ColumnSummary, Rotation
from ..binary.dbf import DbfColumn, DbfTable, is_deleted
from ..gdal.findings import FeatureFindings
from ..layer import Unit
from ..mover import Mover
from ..text import decimals as decimal_text

_NEGLIGIBLE = 1e-9  # of an angle's unit; losing less with some decimals deserves no warning
_NULL_FILLERS = np.frombuffer(b" *\0", np.uint8)


def turn_column(
    path: Path, table: DbfTable, column: DbfColumn, rotation: Rotation, mover: Mover, anchors: Floats
) -> list[Message]:
    """Returns warnings. `anchors` has each feature's old easting and northing, or NaN if it is not to turn."""
    if column.offset + column.width > table.record_size:
        raise Error(Message("shapefile.table_corrupt", name=path.name))
    summary, findings = ColumnSummary(), FeatureFindings()
    with path.open("r+b") as file:
        for first, records in table.chunks(file):
            values, is_word = _read_values(records, column)
            summary = summary.joined(ColumnSummary.of(values, words=first + np.flatnonzero(is_word)))
        angles = AngleColumn.of_text(rotation, summary, column.decimals)
        for first, records in table.chunks(file):
            shortened = _turn_records(records, first, column, angles, mover, anchors[first : first + len(records)])
            findings.add(Message("shapefile.angle_shortened", name=rotation.field), shortened)
            file.seek(table.position_of(first))
            file.write(records.data)
    return findings.messages() + angles.warnings()


def _turn_records(
    records: Bytes, first_id: int, column: DbfColumn, angles: AngleColumn, mover: Mover, anchors: Floats
) -> Ints:
    """Turn the angles in a run of records, in place. Returns the features whose angles had to lose decimals."""
    values, _ = _read_values(records, column)
    rows = np.flatnonzero(~np.isnan(values) & ~np.isnan(anchors[:, 0]))
    old, turn = values[rows], mover.turn(anchors[rows, 0], anchors[rows, 1])
    in_full = angles.turned(old, turn)
    new, decimals = angles.turned_to_fit(old, turn, column.width)

    changed = in_full != old  # any other value keeps its bytes
    rows, in_full, new, decimals = rows[changed], in_full[changed], new[changed], decimals[changed]
    if (too_wide := decimals < 0).any():
        cause = Message("shapefile.angle_too_wide", name=angles.rotation.field, value=in_full[too_wide][0])
        raise Error(at(Unit.FEATURE.named(first_id + rows[too_wide][0]), cause))
    texts = decimal_text.render(new, decimals, width=column.width)
    column.cells(records)[rows] = texts.data.reshape(len(rows), column.width)
    return first_id + rows[np.abs(new - in_full) > _NEGLIGIBLE]


def _read_values(records: Bytes, column: DbfColumn) -> tuple[Floats, Bools]:
    """Each record's number, and which records have a word. A word, a null and a deleted record give NaN."""
    cells = column.cells(records).copy()
    is_null = np.isin(cells, _NULL_FILLERS).all(axis=1) | is_deleted(records)
    cells[cells == 0] = ord(" ")
    starts = np.arange(len(cells)) * column.width
    values, _ = decimal_text.parse(cells.ravel(), starts, starts + column.width, comma=True)
    return np.where(is_null, np.nan, values), np.isnan(values) & ~is_null
