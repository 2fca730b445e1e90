"""Writing the copy of a .mid in which some columns of angles are turned. No other byte changes."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....errors import Error, at
from ....messages import Message
from ...angles import AngleColumn, ColumnSummary, Rotation, Turn
from ...culprits import Culprits
from ...layer import Unit
from ...text.decimals import LARGEST, parse
from ...text.spans import Texts
from ..header import MifHeader
from ..table import CELL_PADDING, MidRow, read_rows

_ROWS_AT_ONCE = 10_000
_ANY_WIDTH = 99  # characters, for a column that declares none


@contextmanager
def turning_table(source: Path, path: Path, header: MifHeader, rotations: Sequence[Rotation]) -> Iterator["MidTurner"]:
    """A turner that writes the copy of `source` to `path`. Any rows that it is not asked for are copied at the end."""
    columns = _turned_columns(source, header, rotations)
    with closing(read_rows(source, header.delimiter)) as rows, path.open("w", encoding="latin-1", newline="") as output:
        yield MidTurner(source.name, columns, rows, output)
        output.writelines(map("".join, rows))


@dataclass
class _MidAngles:
    """One column of angles."""

    index: int
    width: int
    rule: AngleColumn
    shortened: Culprits = field(default_factory=Culprits)  # the rows that have lost decimals


class MidTurner:
    """Writes the rows of a table, in step with the objects of its MIF."""

    def __init__(self, file_name: str, columns: list[_MidAngles], rows: Iterator[MidRow], output: IO[str]) -> None:
        self._file_name, self._columns, self._rows, self._output = file_name, columns, rows, output
        self._rows_written = 0

    def write_rows(self, has_anchor: Bools, turn: Turn) -> None:
        """Write the rows of the next objects. `turn` has an entry for each object that has an anchor."""
        rows = list(islice(self._rows, len(has_anchor)))
        if len(rows) < len(has_anchor):
            objects, row_count = self._rows_written + len(has_anchor), self._rows_written + len(rows)
            raise Error(Message("mif.rows_differ", objects=objects, rows=row_count, name=self._file_name))
        anchored = np.flatnonzero(has_anchor)
        for column in self._columns:
            self._turn(column, [rows[k] for k in anchored], self._rows_written + 1 + anchored, turn)
        self._output.writelines(map("".join, rows))
        self._rows_written += len(rows)

    def warnings(self) -> list[Message]:
        warnings = []
        for column in self._columns:
            if count := column.shortened.count:  # a narrow column gets the same warning in every format
                cause = Message("shapefile.angle_shortened", name=column.rule.rotation.field)
                warnings.append(Message("gdal.in_features", cause=cause, count=count, names=column.shortened.named))
            warnings += column.rule.warnings(Unit.ROW)
        return warnings

    def _turn(self, column: _MidAngles, rows: list[MidRow], row_numbers: Ints, turn: Turn) -> None:
        texts = _cell_texts(rows, column.index)
        old, _ = _numbers_in(texts)
        wanted = column.rule.turned(old, turn)
        new, decimals = column.rule.turned_to_fit(old, turn, column.width)
        changed = np.flatnonzero(~np.isnan(old) & (wanted != old))
        if len(too_wide := changed[decimals[changed] < 0]):
            cause = Message("mif.angle_too_wide", name=column.rule.rotation.field, value=float(wanted[too_wide[0]]))
            raise Error(at(self._file_name, at(Unit.LINE.named(int(row_numbers[too_wide[0]])), cause)))
        column.shortened.add(row_numbers[changed[new[changed] != wanted[changed]]].tolist())
        cell = 2 * column.index
        for k, value, places in zip(changed.tolist(), new[changed].tolist(), decimals[changed].tolist(), strict=True):
            rows[k][cell] = rows[k][cell].replace(texts[k], f"{value:z.{places}f}")


def _turned_columns(path: Path, header: MifHeader, rotations: Sequence[Rotation]) -> list[_MidAngles]:
    """Read the table once, because the rule for a column depends on all of its values."""
    names = [column.name for column in header.columns]
    indices = {rotation: names.index(rotation.field) for rotation in rotations}
    summaries, first_row = dict.fromkeys(rotations, ColumnSummary()), 1
    with closing(read_rows(path, header.delimiter)) as all_rows:
        while rows := list(islice(all_rows, _ROWS_AT_ONCE)):
            for rotation, index in indices.items():
                summaries[rotation] = summaries[rotation].joined(_summary(_cell_texts(rows, index), first_row))
            first_row += len(rows)
    columns = []
    for rotation, index in indices.items():
        declared = header.columns[index]
        rule = AngleColumn.of_text(rotation, summaries[rotation], declared.decimals)
        columns.append(_MidAngles(index, declared.width or _ANY_WIDTH, rule))
    return columns


def _summary(texts: list[str], first_row: int) -> ColumnSummary:
    values, decimals = _numbers_in(texts)
    words = [first_row + k for k in np.flatnonzero(np.isnan(values)).tolist() if texts[k]]
    return ColumnSummary.of(values, decimals=int(decimals.max(initial=0)), words=words)


def _cell_texts(rows: list[MidRow], index: int) -> list[str]:
    """One column's cells, without their quotes and blanks. A row that is too short counts as having an empty one."""
    return [row[2 * index].strip(CELL_PADDING) if 2 * index < len(row) else "" for row in rows]


def _numbers_in(texts: list[str]) -> tuple[Floats, Ints]:
    """The values of cells, with NaN for a word or an empty cell, and their decimals."""
    data, bounds = Texts.of([text.encode("latin-1") for text in texts])
    values, decimals = parse(data, bounds[:-1], bounds[1:])
    return np.where(np.abs(values) < LARGEST, values, np.nan), decimals
