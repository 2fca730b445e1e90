"""Reading the columns of a GeoPackage that GDAL would misread.

SQLite lets any column hold any value, and GDAL forces each value into the declared type. So 69.678 becomes 69.
"""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...errors import Error
from ...messages import Message
from ..binary.sqlite import connect, explained_errors, quote
from ..dataset import ForGdal
from ..gdal.batch import FeatureBatch
from ..gdal.fields import REALS, FieldKind, LayerField
from ..gdal.streams import LayerStream

_INTEGER_RANGES = {
    FieldKind.Boolean: (0, 1),
    FieldKind.Int16: (-(2**15), 2**15 - 1),
    FieldKind.Integer: (-(2**31), 2**31 - 1),
    FieldKind.Integer64: (-(2**63) + 1, 2**63 - 1),
}
_ARROW_TYPES = {FieldKind.Integer64: pa.int64(), FieldKind.Real: pa.float64(), FieldKind.String: pa.utf8()}
_ROWS_AT_ONCE = 65_536


class SqliteLayer:
    """A GeoPackage's layer, to be read as a `LayerStream` is.

    A column that GDAL would misread or leave out is read through SQLite, as a kind that holds all its values.
    """

    def __init__(self, stream: LayerStream, source: ForGdal, name: str) -> None:
        self._stream, self._path, self._table = stream, source.path, quote(name)
        self.geometry_names, self.geometry_type = stream.geometry_names, stream.geometry_type
        self.id_name = stream.id_name
        declared = {field.name: field for field in stream.fields}
        not_attributes = {column.lower() for column in (stream.id_name, *stream.geometry_names)}
        with self._database() as database:
            columns = [column for _, column, *_ in database.execute(f"PRAGMA table_xinfo({self._table})")]
            left_out = [column for column in columns if column not in declared and column.lower() not in not_attributes]
            kinds = {column: self._true_kind(database, column) for column in [*self._misfits(database), *left_out]}
        self._own_fields = {  # those that are read here
            name: replace(declared.get(name, LayerField(name, kind)), kind=kind, width=0, nullable=True, default="")
            for name, kind in kinds.items()
        }
        self._notes = [
            Message("gdal.loose_type", name=name, declared=declared[name].type, type=field.type)
            for name, field in self._own_fields.items()
            if name in declared
        ]
        order = {column: index for index, column in enumerate(columns)}
        fields = (declared | self._own_fields).values()
        self.fields = sorted(fields, key=lambda field: order.get(field.name, len(columns)))

    def batches(self, fields: Collection[str] | None = None, *, geometry: bool | str = True) -> Iterator[FeatureBatch]:
        wanted = [field.name for field in self.fields if fields is None or field.name in fields]
        through_gdal = [name for name in wanted if name not in self._own_fields]
        own_fields = [field for name, field in self._own_fields.items() if name in wanted]
        if not own_fields:
            yield from self._stream.batches(through_gdal, geometry=geometry)
            return
        # GDAL and this query both read the table in its stored order. The ids confirm that they keep in step.
        key = quote(self.id_name) if self.id_name else "NULL"
        query = f"SELECT {key}, {', '.join(quote(field.name) for field in own_fields)} FROM {self._table} NOT INDEXED"
        with self._database() as database:
            cursor = database.execute(query)
            for batch in self._stream.batches(through_gdal, geometry=geometry):
                ids, *columns = zip(*cursor.fetchmany(len(batch.ids)), strict=True)
                if self.id_name and list(ids) != batch.ids.tolist():
                    raise Error(Message("gdal.loose_type_unread", name=own_fields[0].name))
                for field, column in zip(own_fields, columns, strict=True):
                    values = [_as_kind(value, field.kind) for value in column]
                    batch.columns[field.name] = pa.array(values, _ARROW_TYPES[field.kind])
                yield batch

    def notes(self) -> list[Message]:
        return self._notes + self._stream.notes()

    def _misfits(self, database: sqlite3.Connection) -> list[str]:
        """The numeric fields with a value that their declared type cannot hold."""
        conditions = {}
        for field in self._stream.fields:
            column = quote(field.name)
            if field.kind in _INTEGER_RANGES:
                least, most = _INTEGER_RANGES[field.kind]
                conditions[field.name] = f"typeof({column}) = 'real' OR {column} NOT BETWEEN {least} AND {most}"
            elif field.kind in REALS:
                conditions[field.name] = f"typeof({column}) IN ('text', 'blob')"
        in_any_row = ", ".join(f"max({condition})" for condition in conditions.values())  # all in one scan
        answers = database.execute(f"SELECT {in_any_row} FROM {self._table}").fetchone() if conditions else ()
        misfits = [name for name, is_misfit in zip(conditions, answers, strict=True) if is_misfit]
        singles = [field.name for field in self._stream.fields if field.kind is FieldKind.Float32]
        return misfits + [name for name in singles if name not in misfits and self._holds_doubles(database, name)]

    def _holds_doubles(self, database: sqlite3.Connection, name: str) -> bool:
        """Whether any value is neither a 32-bit float nor the shortest decimal that stands for one."""
        cursor = database.execute(f"SELECT {quote(name)} FROM {self._table} WHERE {quote(name)} NOT NULL")
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            values = np.array(rows, dtype=float).ravel()
            singles = pa.array(values).cast(pa.float32(), safe=False)
            shortest = singles.cast(pa.utf8()).cast(pa.float64()).to_numpy()
            if ((singles.to_numpy() != values) & (shortest != values)).any():
                return True
        return False

    def _true_kind(self, database: sqlite3.Connection, name: str) -> FieldKind:
        """The narrowest kind that holds all the column's values, apart from blank ones."""
        column = quote(name)
        query = f"SELECT DISTINCT typeof({column}) FROM {self._table} WHERE trim({column}) <> ''"
        storage_classes = {storage_class for (storage_class,) in database.execute(query)}
        if storage_classes - {"integer", "real"}:
            return FieldKind.String
        return FieldKind.Real if "real" in storage_classes else FieldKind.Integer64

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with explained_errors(), closing(connect(self._path, immutable=True)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            yield database


def _as_kind(value: float | str | bytes | None, kind: FieldKind) -> float | str | None:
    if value is None:
        return None
    if kind is FieldKind.String:
        return value.hex() if isinstance(value, bytes) else str(value)
    if not isinstance(value, int | float):  # blank text, which a spreadsheet's empty cell leaves
        return None
    return float(value) if kind is FieldKind.Real else value
