"""Geometries through SQL, row by row: the way that works for any table."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...arrays import Ints
from ...errors import Error, at
from ...messages import Message
from ..binary.sqlite import quote
from ..binary.wkb import Geometries
from ..dataset import CHUNK_BYTES
from ..layer import Sample, Unit
from .schema import FeatureTable, has_more_rows

Row = tuple[int, bytes]

_PROBES = 256
_IDS_AT_ONCE = 500


def chunks(rows: Iterable[Row]) -> Iterator[Geometries]:
    """Each ends with the geometry that fills it, however their sizes vary."""
    rest = iter(rows)
    while chunk := _next_chunk(rest):
        yield chunk


def _next_chunk(rows: Iterator[Row]) -> Geometries | None:
    buffer, bounds, ids = bytearray(), [0], []
    for number, blob in rows:
        if type(blob) is not bytes:
            raise Error(at(Unit.FEATURE.named(number), Message("geopackage.not_a_blob")))
        buffer += blob
        bounds.append(len(buffer))
        ids.append(number)
        if len(buffer) >= CHUNK_BYTES or not blob:
            break
    if not ids:
        return None
    return Geometries(np.frombuffer(buffer, np.uint8), np.array(bounds), np.array(ids), geopackage=True)


def read(database: sqlite3.Connection, table: FeatureTable, ids: Ints | None = None) -> Iterable[Row]:
    """The rows that have a geometry, or just those with these ids, in the order of their ids."""
    if ids is None:
        return database.execute(_select(table))
    groups = (ids[first : first + _IDS_AT_ONCE].tolist() for first in range(0, len(ids), _IDS_AT_ONCE))
    return chain.from_iterable(
        database.execute(_select(table, f"{table.key} IN ({', '.join('?' * len(group))})"), group) for group in groups
    )


def write(copy: sqlite3.Connection, table: FeatureTable, chunk: Geometries) -> None:
    ids = chunk.vertices.ids.tolist()
    if update(copy, table, table.column.name, zip(chunk.views(), ids, strict=True)) != len(ids):
        raise Error(Message("geopackage.rows_out_of_order", feature=ids[0]))


def update(copy: sqlite3.Connection, table: FeatureTable, field: str, values: Iterable[tuple[object, int]]) -> int:
    """Set a field to each value, in the row with each id. Returns how many rows were found."""
    return copy.executemany(update_statement(table, field), values).rowcount


def update_statement(table: FeatureTable, field: str) -> str:
    # A table's own ON CONFLICT REPLACE would delete a row in silence.
    return f"UPDATE OR ABORT {quote(table.name)} SET {quote(field)} = ? WHERE {table.key} = ?"


def sample(database: sqlite3.Connection, table: FeatureTable) -> Sample:
    many = table.key and has_more_rows(database, table.name, 8 * _PROBES)
    rows = _probes(database, table) if many else read(database, table)
    return Sample.merge(chunk.vertices.sample() for chunk in chunks(rows))


def _probes(database: sqlite3.Connection, table: FeatureTable) -> Iterator[Row]:
    """Rows from all over the table."""
    ends = (f"SELECT CAST({end}({table.key}) AS INTEGER) FROM {quote(table.name)}" for end in ("min", "max"))
    low, high = (database.execute(query).fetchone()[0] or 0 for query in ends)
    probe, last = _select(table, f"{table.key} >= ?") + " LIMIT 1", low - 1
    for start in (low + (high - low) * k // _PROBES for k in range(_PROBES + 1)):
        if start > last:
            if not (row := database.execute(probe, [start]).fetchone()):
                return
            yield row
            last = row[0]


def _select(table: FeatureTable, condition: str = "1") -> str:
    number, order = (table.key, f"ORDER BY {table.key}") if table.key else ("row_number() OVER ()", "")
    geometry = table.column.sql
    return f"SELECT {number}, {geometry} FROM {quote(table.name)} WHERE {geometry} NOT NULL AND {condition} {order}"
