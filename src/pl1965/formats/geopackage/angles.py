"""A layer's angle fields, turned where they stand."""

import sqlite3

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import Error
from ...messages import Message, listing
from ..angles import Rotation, Turn
from ..binary.sqlite import quote
from . import rows
from .schema import FeatureTable, folded, qualified


class AngleField:
    def __init__(self, source: sqlite3.Connection, table: FeatureTable, rotation: Rotation) -> None:
        self.source, self.table, self.rotation = source, table, rotation
        self.field = table.fields[folded(rotation.field)]
        if self.field.generated:
            raise Error(Message("geopackage.angle_is_computed", name=self.field.name))
        self.sql = qualified(table.name, self.field.name)
        numbers = f"FROM {quote(table.name)} WHERE typeof({self.sql}) IN ('integer', 'real')"
        least, most = source.execute(f"SELECT min({self.sql}), max({self.sql}) {numbers}").fetchone()
        self.span = least or 0.0, most or 0.0
        self.not_numbers: list[int] = []  # SQLite lets any column hold text

    def turn(self, copy: sqlite3.Connection, ids: Ints, turn: Turn, moved: Bools) -> None:
        """`ids` are all those of a stretch of rows that have a geometry."""
        key, geometry = self.table.key, self.table.column.sql
        query = (
            f"SELECT {self.sql} FROM {quote(self.table.name)} "
            f"WHERE {key} BETWEEN ? AND ? AND {geometry} NOT NULL ORDER BY {key}"
        )
        stored = [value for (value,) in self.source.execute(query, ids[[0, -1]].tolist())]
        if len(stored) != len(ids):
            raise Error(Message("geopackage.rows_out_of_order", feature=ids[0]))
        text = np.array([isinstance(value, str | bytes) and bool(value.strip()) for value in stored])
        self.not_numbers += ids[text & moved].tolist()
        old: Floats = np.array([value if isinstance(value, int | float) else np.nan for value in stored], dtype=float)
        new = self.rotation.turned(old, turn, self.span, 0 if self.field.is_integer else None)
        changed = moved & np.isfinite(old) & (new != old)
        # A whole number is stored as an integer where the column is one.
        rows.update(copy, self.table, self.field.name, zip(new[changed].tolist(), ids[changed].tolist(), strict=True))

    def warnings(self) -> list[Message]:
        if not self.not_numbers:
            return []
        return [Message("geopackage.angle_is_text", name=self.field.name, features=listing(self.not_numbers))]
