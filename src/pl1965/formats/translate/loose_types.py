"""SQLite lets any column hold any value, and GDAL would force each into the declared type: 69.678 becomes 69."""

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

_RANGES = {
    FieldKind.Boolean: (0, 1),
    FieldKind.Int16: (-(2**15), 2**15 - 1),
    FieldKind.Integer: (-(2**31), 2**31 - 1),
    FieldKind.Integer64: (-(2**63) + 1, 2**63 - 1),
}
_TYPES = {FieldKind.Integer64: pa.int64(), FieldKind.Real: pa.float64(), FieldKind.String: pa.utf8()}
_ROWS_AT_ONCE = 65_536


class LooseLayer:
    """A GeoPackage's layer, with each such column read through SQLite in a type that holds its values."""

    def __init__(self, stream: LayerStream, source: ForGdal, name: str) -> None:
        self._stream, self._path, self._table = stream, source.path, quote(name)
        self.geometry_names, self.geometry_type = stream.geometry_names, stream.geometry_type
        self.id_name = stream.id_name
        declared = {field.name: field for field in stream.fields}
        with self._database() as database:
            own = {each.lower() for each in (stream.id_name, *stream.geometry_names)}
            names = [row[1] for row in database.execute(f"PRAGMA table_xinfo({self._table})")]
            unread = [each for each in names if each not in declared and each.lower() not in own]
            kinds = {each: self._kind(database, each) for each in [*self._misfits(database), *unread]}
        self._mended = {
            name: replace(declared.get(name, LayerField(name, kind)), kind=kind, width=0, nullable=True, default="")
            for name, kind in kinds.items()
        }
        self._notes = [
            Message("gdal.loose_type", name=name, declared=declared[name].type, type=field.type)
            for name, field in self._mended.items()
            if name in declared
        ]
        self.fields = sorted((declared | self._mended).values(), key=lambda field: _position(field.name, names))

    def batches(self, fields: Collection[str] | None = None, *, geometry: bool | str = True) -> Iterator[FeatureBatch]:
        wanted = [field for field in self._mended.values() if fields is None or field.name in fields]
        plain = [each.name for each in self.fields if each not in wanted and (fields is None or each.name in fields)]
        if not wanted:
            yield from self._stream.batches(plain, geometry=geometry)
            return
        key = quote(self.id_name) if self.id_name else "NULL"
        query = f"SELECT {key}, {', '.join(quote(field.name) for field in wanted)} FROM {self._table} NOT INDEXED"
        with self._database() as database:
            cursor = database.execute(query)
            for batch in self._stream.batches(plain, geometry=geometry):
                ids, *columns = zip(*cursor.fetchmany(len(batch.ids)), strict=True)
                if self.id_name and list(ids) != batch.ids.tolist():
                    raise Error(Message("gdal.loose_type_unread", name=wanted[0].name))
                for field, column in zip(wanted, columns, strict=True):
                    batch.columns[field.name] = pa.array([_as(field.kind, each) for each in column], _TYPES[field.kind])
                yield batch

    def notes(self) -> list[Message]:
        return self._notes + self._stream.notes()

    def _misfits(self, database: sqlite3.Connection) -> list[str]:
        """One scan, while all is well."""
        tests = {}
        for field in self._stream.fields:
            column = quote(field.name)
            if limits := _RANGES.get(field.kind):
                tests[field.name] = f"typeof({column}) = 'real' OR {column} NOT BETWEEN {limits[0]} AND {limits[1]}"
            elif field.kind in REALS:
                tests[field.name] = f"typeof({column}) IN ('text', 'blob')"
        maxima = ", ".join(f"max({test})" for test in tests.values())
        found = database.execute(f"SELECT {maxima} FROM {self._table}").fetchone() if tests else ()
        misfits = [name for name, misfit in zip(tests, found, strict=True) if misfit]
        singles = [field.name for field in self._stream.fields if field.kind is FieldKind.Float32]
        return misfits + [name for name in singles if name not in misfits and self._holds_doubles(database, name)]

    def _holds_doubles(self, database: sqlite3.Connection, name: str) -> bool:
        """Numbers that neither are a single's, nor its shortest digits."""
        cursor = database.execute(f"SELECT {quote(name)} FROM {self._table} WHERE {quote(name)} NOT NULL")
        while rows := cursor.fetchmany(_ROWS_AT_ONCE):
            values = np.array(rows, dtype=float).ravel()
            singles = pa.array(values).cast(pa.float32(), safe=False)
            shortest = singles.cast(pa.utf8()).cast(pa.float64()).to_numpy()
            if ((singles.to_numpy() != values) & (shortest != values)).any():
                return True
        return False

    def _kind(self, database: sqlite3.Connection, name: str) -> FieldKind:
        column = quote(name)
        query = f"SELECT DISTINCT typeof({column}) FROM {self._table} WHERE trim({column}) <> ''"
        found = {kind for (kind,) in database.execute(query)}
        return (
            FieldKind.String
            if found - {"integer", "real"}
            else FieldKind.Real
            if "real" in found
            else FieldKind.Integer64
        )

    @contextmanager
    def _database(self) -> Iterator[sqlite3.Connection]:
        with explained_errors(), closing(connect(self._path, immutable=True)) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            yield database


def _as(kind: FieldKind, value: float | str | bytes | None) -> float | str | None:
    if kind is FieldKind.String:
        return value.hex() if isinstance(value, bytes) else value if value is None else str(value)
    if not isinstance(value, int | float):  # blank text, as a spreadsheet's empty cell gives
        return None
    return float(value) if kind is FieldKind.Real else value


def _position(name: str, names: list[str]) -> int:
    return names.index(name) if name in names else len(names)
