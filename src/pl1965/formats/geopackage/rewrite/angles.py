"""Turning the angles in a field of a table, through SQL."""

import sqlite3
from dataclasses import replace

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....errors import Error
from ....messages import Message
from ...angles import AngleColumn, ColumnSummary, Rotation, Turn
from ...binary.sqlite import quote
from ..schema import FeatureTable, folded, qualified


class AngleField:
    """A field that is being turned, a chunk of rows at a time. SQLite lets it hold words, whatever type it declares."""

    def __init__(self, source: sqlite3.Connection, table: FeatureTable, rotation: Rotation) -> None:
        field = table.fields[folded(rotation.field)]
        if field.generated:
            raise Error(Message("geopackage.angle_is_computed", name=field.name))
        self._source, self._table, self._name = source, table, field.name
        self._sql = qualified(table.name, field.name)
        numeric_rows = f"FROM {quote(table.name)} WHERE typeof({self._sql}) IN ('integer', 'real')"
        least, most = source.execute(f"SELECT min({self._sql}), max({self._sql}) {numeric_rows}").fetchone()
        summary = ColumnSummary(least=least or 0.0, most=most or 0.0)
        self._column = AngleColumn(rotation, summary, decimals=0 if field.is_integer else None)
        self._seen = ColumnSummary()  # of the rows so far, for the warning about words

    def turn(self, copy: sqlite3.Connection, ids: Ints, turn: Turn, moved: Bools) -> None:
        """Turn the angles of the features that moved. `ids` must have every row in their range that has a geometry."""
        stored = self._stored_values(ids)
        old: Floats = np.array([value if isinstance(value, int | float) else np.nan for value in stored], dtype=float)
        is_word = np.array([isinstance(value, str | bytes) and bool(value.strip()) for value in stored])
        self._seen = self._seen.joined(ColumnSummary.of(old, words=ids[is_word]))
        new = self._column.turned(old, turn)
        changed = moved & np.isfinite(old) & (new != old)
        # In an integer column, SQLite itself stores a whole float as an integer.
        angles_and_ids = zip(new[changed].tolist(), ids[changed].tolist(), strict=True)
        copy.executemany(self._table.update_statement(self._name), angles_and_ids)

    def warnings(self) -> list[Message]:
        return replace(self._column, summary=self._seen).warnings()

    def _stored_values(self, ids: Ints) -> list[object]:
        key, geometry = self._table.key, self._table.column.sql
        query = (
            f"SELECT {self._sql} FROM {quote(self._table.name)} "
            f"WHERE {key} BETWEEN ? AND ? AND {geometry} NOT NULL ORDER BY {key}"
        )
        values = [value for (value,) in self._source.execute(query, [int(ids[0]), int(ids[-1])])]
        if len(values) != len(ids):
            raise Error(Message("geopackage.rows_out_of_order", feature=ids[0]))
        return values
