"""A GeoPackage's layer read by SQLite itself, so that nothing GDAL skips or coerces is missed."""

import re
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Box, Floats, Ints
from ....errors import Error
from ....formats.binary.sqlite import connect, quote
from ....formats.gdal.fields import INTEGERS, REALS, FieldKind, LayerField
from ....messages import Message
from ..findings import Findings
from ..geometry.shapes import Blobs, numbers_at
from .table import Rows, Table

_BATCH_BYTES = 1_500_000
_CELL_BYTES = 40  # about what Python takes for a value
_AT_ONCE = 32  # rows, between looks at a batch's size
_ENVELOPE_BYTES = np.array([0, 32, 48, 48, 64, -1, -1, -1])
_KINDS = {
    "BOOLEAN": FieldKind.Boolean,
    "TINYINT": FieldKind.Integer,
    "SMALLINT": FieldKind.Int16,
    "MEDIUMINT": FieldKind.Integer,
    "INT": FieldKind.Integer64,
    "INTEGER": FieldKind.Integer64,
    "FLOAT": FieldKind.Float32,
    "DOUBLE": FieldKind.Real,
    "REAL": FieldKind.Real,
    "TEXT": FieldKind.String,
    "BLOB": FieldKind.Binary,
    "DATE": FieldKind.Date,
    "DATETIME": FieldKind.DateTime,
}
_STORAGE = (
    dict.fromkeys((*INTEGERS, FieldKind.Boolean), "integer") | dict.fromkeys(REALS, "real") | {FieldKind.Binary: "blob"}
)
_RANGES = {FieldKind.Boolean: (0, 1), FieldKind.Int16: (-(2**15), 2**15 - 1), FieldKind.Integer: (-(2**31), 2**31 - 1)}


class Declared(NamedTuple):
    """A column, as its table declares it."""

    name: str
    type: str
    key: int
    hidden: int

    @property
    def is_virtual(self) -> bool:
        """Generated as it is read, so that its definition is all there is to it."""
        return self.hidden == 2

    @property
    def base(self) -> str:
        return self.type.upper().partition("(")[0].strip()

    @property
    def field(self) -> LayerField:
        width = re.fullmatch(r"(?i)text *\( *(\d{1,9}) *\)", self.type)
        return LayerField(self.name, _KINDS.get(self.base, FieldKind.String), int(width[1]) if width else 0)


def is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(connect(path, immutable=True)) as database:
            yield database
    except sqlite3.Error as error:
        raise Error(Message("check.sqlite_failed", said=error)) from None


def columns_of(database: sqlite3.Connection, table: str) -> list[Declared]:
    query = "SELECT name, type, pk, hidden FROM pragma_table_xinfo(?)"
    return [Declared(*row) for row in database.execute(query, [table])]


def exists(database: sqlite3.Connection, name: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE", [name]).fetchone())


def in_batches(cursor: sqlite3.Cursor) -> Iterator[list[Any]]:
    """Of rows whose last value is their size in bytes."""
    batch, size = [], 0
    while rows := cursor.fetchmany(_AT_ONCE):
        batch += rows
        size += sum([row[-1] for row in rows]) + _CELL_BYTES * len(rows) * len(rows[0])
        if size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def undecoded(database: sqlite3.Connection, batches: Iterator[Rows]) -> Iterator[Rows]:
    """For a comparison of equals. Text comes much faster as a bytearray, which is still not a blob's `bytes`."""
    decode, database.text_factory = database.text_factory, bytearray
    try:
        yield from batches
    finally:
        database.text_factory = decode


def size_of(columns: list[Declared]) -> str:
    """SQL for the bytes in a row's columns that can be large."""
    large = [c.name for c in columns if c.field.kind in (FieldKind.String, FieldKind.Binary) and not c.field.width]
    return " + ".join(f"ifnull(length(t.{quote(name)}), 0)" for name in large[:500]) or "0"


class StoredLayer:
    """With `findings` it is an output, whose boxes, index and labels must be right. `unread` fields come as null."""

    def __init__(
        self, database: sqlite3.Connection, name: str, unread: Collection[str], findings: Findings | None
    ) -> None:
        self._database, self._name, self._unread, self._findings = database, name, unread, findings
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
        self._geometry, self._srs_id = database.execute(query, [name]).fetchone()
        self._columns = columns_of(database, name)
        keys = [column for column in self._columns if column.key]
        self._key = keys[0].name if len(keys) == 1 and "INT" in keys[0].type.upper() else None
        own = (self._key, self._geometry.casefold())
        self._attributes = [c for c in self._columns if c.name != own[0] and c.name.casefold() != own[1]]

    def table(self) -> Table:
        query = "SELECT srs_id, min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
        srs_id, *sides = self._database.execute(query, [self._name]).fetchone() or (self._srs_id, None)
        if self._findings and srs_id != self._srs_id:
            self._findings.fault(Message("check.two_labels"))
        extent = Box(*sides) if all(isinstance(side, int | float) for side in sides) else None
        return Table([column.field for column in self._attributes], self._batches(), extent, self._is_untyped)

    def _is_untyped(self, name: str) -> bool:
        """SQLite lets any column hold any value."""
        column = next(column for column in self._attributes if column.name == name)
        if column.base not in _KINDS or name in self._unread:
            return True
        kind, value = column.field.kind, quote(name)
        unfit = f"typeof({value}) NOT IN ('null', '{_STORAGE.get(kind, 'text')}')"
        if kind in _RANGES:
            unfit += f" OR {value} NOT BETWEEN {_RANGES[kind][0]} AND {_RANGES[kind][1]}"
        return bool(self._database.execute(f"SELECT 1 FROM {quote(self._name)} WHERE {unfit} LIMIT 1").fetchone())

    def _batches(self) -> Iterator[Rows]:
        key = f"t.{quote(self._key)}" if self._key else self._rowid()
        items = [key, f"t.{quote(self._geometry)}"]
        items += ["NULL" if c.name in self._unread else f"t.{quote(c.name)}" for c in self._attributes]
        tables, index = f"{quote(self._name)} t NOT INDEXED", f"rtree_{self._name}_{self._geometry}"
        if indexed := bool(self._findings) and exists(self._database, index):
            items += ["i.minx", "i.miny", "i.maxx", "i.maxy"]
            tables += f" LEFT JOIN {quote(index)} i ON i.id = {key}"
        items.append(size_of([column for column in self._columns if column.name not in self._unread]))
        numbers = count(1)
        for rows in in_batches(self._database.execute(f"SELECT {', '.join(items)} FROM {tables}")):
            keys, blobs, *columns, _ = map(list, zip(*rows, strict=True))
            places = list(islice(numbers, len(rows)))
            ids = np.array(keys if set(map(type, keys)) == {int} else places, dtype=np.int64)
            geometries, boxes = self._unwrapped(blobs, ids)
            if indexed:
                columns, entries = columns[:-4], np.array(columns[-4:], dtype=float).T
                boxes[:, :2] = np.fmax(boxes[:, :2], np.nan_to_num(entries[:, :2], nan=np.inf))  # none hides it too
                boxes[:, 2:] = np.fmin(boxes[:, 2:], entries[:, 2:])
            yield Rows(ids, geometries, list(columns), boxes)

    def _rowid(self) -> str:
        try:
            self._database.execute(f"SELECT _rowid_ FROM {quote(self._name)} LIMIT 0")
        except sqlite3.OperationalError:
            return "NULL"
        return "t._rowid_"

    def _unwrapped(self, blobs: list[Any], ids: Ints) -> tuple[Blobs, Floats]:
        """The WKB after each header (clause 2.1.3 of the standard), and the header's envelope."""
        if set(map(type, blobs)) != {bytes}:
            blobs = [blob if isinstance(blob, bytes) else b"" if blob is None else b"?" for blob in blobs]
        sizes = np.fromiter(map(len, blobs), np.int64, len(blobs))
        data, ends = np.frombuffer(b"".join([*blobs, bytes(72)]), np.uint8), np.cumsum(sizes)
        starts = ends - sizes
        flags = data[starts + 3]
        envelopes, big_endian = _ENVELOPE_BYTES[flags >> 1 & 7], flags & 1 == 0
        sound = (numbers_at(data, starts, "S2") == b"GP") & (envelopes >= 0) & (sizes > 8 + envelopes)
        boxes = np.column_stack([numbers_at(data, starts + at, "f8", big_endian) for at in (8, 24, 16, 32)])
        boxes[~sound | (envelopes == 0)] = np.nan
        mislabelled = sound & (numbers_at(data, starts + 4, "i4", big_endian) != self._srs_id)
        if self._findings and mislabelled.any():
            self._findings.fault(Message("check.geometry_label"), ids[mislabelled].tolist())
        # One byte is too short to be a geometry, and not null.
        return Blobs(data, np.where(sound, starts + 8 + envelopes, ends - np.minimum(sizes, 1)), ends), boxes
