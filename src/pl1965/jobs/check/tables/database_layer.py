"""A GeoPackage's layer as SQLite itself reads it, so that nothing is missed that GDAL would skip or coerce."""

import sqlite3
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ....arrays import Box, Floats, Ints
from ....formats.binary.sqlite import quote
from ....formats.gdal.fields import INTEGERS, REALS, FieldKind
from ....messages import Message
from ..findings import LayerFindings
from ..geometry.wkb_reader import WkbBlobs, numbers_at
from .database import DeclaredColumn, columns_of, exists
from .table import LayerTable, RowBatch

_BATCH_BYTES = 1_500_000
_VALUE_BYTES = 40  # about what Python takes for one small value
_ROWS_AT_ONCE = 32  # that are fetched between looks at a batch's size
_MOST_SIZED_COLUMNS = 500  # SQLite limits the depth of an expression

# What SQLite's typeof() must say of a value of each kind. For all other kinds it is "text".
_STORAGE_CLASSES = {
    **dict.fromkeys((*INTEGERS, FieldKind.Boolean), "integer"),
    **dict.fromkeys(REALS, "real"),
    FieldKind.Binary: "blob",
}
_RANGES = {FieldKind.Boolean: (0, 1), FieldKind.Int16: (-(2**15), 2**15 - 1), FieldKind.Integer: (-(2**31), 2**31 - 1)}
_INDEX_COLUMNS = ("minx", "miny", "maxx", "maxy")

# A geometry's header (clause 2.1.3 of the standard) has "GP", a version, flags, an srs_id and an envelope.
_FLAGS_OFFSET, _SRS_ID_OFFSET, _ENVELOPE_OFFSET = 3, 4, 8
_ENVELOPE_BYTES = np.array([0, 32, 48, 48, 64, -1, -1, -1])  # by bits 1 to 3 of the flags. The last three are invalid
_BOX_OFFSETS = (8, 24, 16, 32)  # of west, south, east and north, which are stored as west, east, south and north
_LONGEST_HEADER = 72
_CORRUPT_BLOB = b"?"  # one byte is too short to be a geometry, and yet is not null


class DatabaseLayer:
    """One feature table. The `unread` fields come as null.

    With `findings` the layer is an output: its spatial index is read too, and its labels of the CRS are judged.
    """

    def __init__(
        self, database: sqlite3.Connection, name: str, unread: Collection[str], findings: LayerFindings | None
    ) -> None:
        self._database, self._name, self._unread, self._findings = database, name, unread, findings
        query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ? COLLATE NOCASE"
        self._geometry, self._srs_id = database.execute(query, [name]).fetchone()
        self._columns = columns_of(database, name)
        keys = [column for column in self._columns if column.place_in_key]
        self._key = keys[0].name if len(keys) == 1 and "INT" in keys[0].type.upper() else None
        self._attributes = [
            column
            for column in self._columns
            if column.name != self._key and column.name.casefold() != self._geometry.casefold()
        ]

    def table(self) -> LayerTable:
        query = "SELECT srs_id, min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = ? COLLATE NOCASE"
        srs_id, *sides = self._database.execute(query, [self._name]).fetchone() or (self._srs_id, None)
        if self._findings and srs_id != self._srs_id:
            self._findings.fault(Message("check.two_labels"))
        extent = Box(*sides) if all(isinstance(side, int | float) for side in sides) else None
        return LayerTable([column.field for column in self._attributes], self._batches(), extent, self._is_untyped)

    def _is_untyped(self, name: str) -> bool:
        """Look for a value that is not of its column's declared type, which SQLite allows."""
        column = next(column for column in self._attributes if column.name == name)
        if not column.has_standard_type or name in self._unread:
            return True
        kind, value = column.field.kind, quote(name)
        is_unfit = f"typeof({value}) NOT IN ('null', '{_STORAGE_CLASSES.get(kind, 'text')}')"
        if kind in _RANGES:
            least, most = _RANGES[kind]
            is_unfit += f" OR {value} NOT BETWEEN {least} AND {most}"
        return bool(self._database.execute(f"SELECT 1 FROM {quote(self._name)} WHERE {is_unfit} LIMIT 1").fetchone())

    def _batches(self) -> Iterator[RowBatch]:
        index = f"rtree_{self._name}_{self._geometry}"
        reads_index = bool(self._findings) and exists(self._database, index)
        rows_before = 0
        for rows in _in_batches(self._database.execute(self._query(index if reads_index else None))):
            keys, blobs, *columns, _sizes = map(list, zip(*rows, strict=True))
            if set(map(type, keys)) == {int}:
                ids = np.array(keys, dtype=np.int64)
            else:  # the rows are numbered from 1
                ids = np.arange(rows_before + 1, rows_before + 1 + len(rows), dtype=np.int64)
            rows_before += len(rows)
            geometries, boxes = self._without_headers(blobs, ids)
            columns, index_columns = columns[: len(self._attributes)], columns[len(self._attributes) :]
            if reads_index:
                _narrow_to_index(boxes, np.array(index_columns, dtype=float).T)
            yield RowBatch(ids, geometries, list(columns), boxes)

    def _query(self, index: str | None) -> str:
        """Select each row's key, geometry and attributes, its entry in the index if one is named, and its size."""
        key = f"t.{quote(self._key)}" if self._key else self._rowid_or_null()
        items = [key, f"t.{quote(self._geometry)}"]
        items += ["NULL" if column.name in self._unread else f"t.{quote(column.name)}" for column in self._attributes]
        tables = f"{quote(self._name)} t NOT INDEXED"  # so that the rows come in their stored order
        if index:
            items += [f"i.{name}" for name in _INDEX_COLUMNS]
            tables += f" LEFT JOIN {quote(index)} i ON i.id = {key}"
        items.append(_size_expression([column for column in self._columns if column.name not in self._unread]))
        return f"SELECT {', '.join(items)} FROM {tables}"

    def _rowid_or_null(self) -> str:
        try:
            self._database.execute(f"SELECT _rowid_ FROM {quote(self._name)} LIMIT 0")
        except sqlite3.OperationalError:  # it is a view, or a table WITHOUT ROWID
            return "NULL"
        return "t._rowid_"

    def _without_headers(self, blobs: list[Any], ids: Ints) -> tuple[WkbBlobs, Floats]:
        """Return the WKB that follows each geometry's header, and the header's envelope as a box, or NaN."""
        if set(map(type, blobs)) != {bytes}:
            blobs = [blob if isinstance(blob, bytes) else b"" if blob is None else _CORRUPT_BLOB for blob in blobs]
        sizes = np.fromiter(map(len, blobs), np.int64, len(blobs))
        # With this padding a header can be read at the start of every blob, however short. Bad ones are masked after.
        data = np.frombuffer(b"".join([*blobs, bytes(_LONGEST_HEADER)]), np.uint8)
        ends = np.cumsum(sizes)
        starts = ends - sizes

        flags = data[starts + _FLAGS_OFFSET]
        envelope_bytes, big_endian = _ENVELOPE_BYTES[flags >> 1 & 7], flags & 1 == 0
        header_bytes = _ENVELOPE_OFFSET + envelope_bytes
        sound = (numbers_at(data, starts, "S2") == b"GP") & (envelope_bytes >= 0) & (sizes > header_bytes)
        boxes = np.column_stack([numbers_at(data, starts + offset, "f8", big_endian) for offset in _BOX_OFFSETS])
        boxes[~sound | (envelope_bytes == 0)] = np.nan
        mislabelled = sound & (numbers_at(data, starts + _SRS_ID_OFFSET, "i4", big_endian) != self._srs_id)
        if self._findings and mislabelled.any():
            self._findings.fault(Message("check.geometry_label"), ids[mislabelled].tolist())
        last_byte_if_any = ends - np.minimum(sizes, len(_CORRUPT_BLOB))
        return WkbBlobs(data, np.where(sound, starts + header_bytes, last_byte_if_any), ends), boxes


def with_undecoded_text(database: sqlite3.Connection, batches: Iterator[RowBatch]) -> Iterator[RowBatch]:
    """Read batches with their text as a `bytearray`, which is much faster, and still differs from a blob's `bytes`."""
    decode, database.text_factory = database.text_factory, bytearray
    try:
        yield from batches
    finally:
        database.text_factory = decode


def _narrow_to_index(boxes: Floats, entries: Floats) -> None:
    """Cut each box down to its entry in the spatial index. A feature with no entry gets a box that holds nothing."""
    boxes[:, :2] = np.fmax(boxes[:, :2], np.nan_to_num(entries[:, :2], nan=np.inf))
    boxes[:, 2:] = np.fmin(boxes[:, 2:], entries[:, 2:])


def _size_expression(columns: list[DeclaredColumn]) -> str:
    """Return SQL for the total length of those of a row's values that can be large."""
    fields = (column.field for column in columns)
    large = [field.name for field in fields if field.kind in (FieldKind.String, FieldKind.Binary) and not field.width]
    return " + ".join(f"ifnull(length(t.{quote(name)}), 0)" for name in large[:_MOST_SIZED_COLUMNS]) or "0"


def _in_batches(cursor: sqlite3.Cursor) -> Iterator[list[Sequence[Any]]]:
    """Gather rows into batches of about _BATCH_BYTES. The last value of each row must be its size in bytes."""
    batch, size = [], 0
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        batch += rows
        size += sum([row[-1] for row in rows]) + _VALUE_BYTES * len(rows) * len(rows[0])
        if size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
