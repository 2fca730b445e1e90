"""Reading a table's geometries through SQL, and gathering them into chunks."""

import sqlite3
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ....arrays import Ints
from ....errors import Error, at
from ....messages import Message
from ...binary.sqlite import quote
from ...binary.wkb import Geometries
from ...dataset import CHUNK_BYTES
from ...layer import Unit
from ..schema import FeatureTable

GeometryRow = tuple[int, bytes]  # a feature's id and its blob

_IDS_AT_ONCE = 500  # within the 999 parameters that any SQLite allows a statement


def read(database: sqlite3.Connection, table: FeatureTable, ids: Ints | None = None) -> Iterable[GeometryRow]:
    """The rows that have a geometry, in the order of their ids. With `ids`, only those rows are read."""
    if ids is None:
        return database.execute(select_statement(table))

    def rows_with(some_ids: list[int]) -> sqlite3.Cursor:
        marks = ", ".join("?" * len(some_ids))
        return database.execute(select_statement(table, f"{table.key} IN ({marks})"), some_ids)

    groups = (ids[first : first + _IDS_AT_ONCE].tolist() for first in range(0, len(ids), _IDS_AT_ONCE))
    return chain.from_iterable(map(rows_with, groups))


def select_statement(table: FeatureTable, condition: str = "1") -> str:
    """A query for the id and the geometry of the rows that have a geometry and meet a condition."""
    row_id, order = (table.key, f"ORDER BY {table.key}") if table.key else ("row_number() OVER ()", "")
    geometry = table.column.sql
    return f"SELECT {row_id}, {geometry} FROM {quote(table.name)} WHERE {geometry} NOT NULL AND {condition} {order}"


def chunks(rows: Iterable[GeometryRow]) -> Iterator[Geometries]:
    """The rows in chunks of about `CHUNK_BYTES`, however much their sizes vary."""
    remaining = iter(rows)
    while chunk := _next_chunk(remaining):
        yield chunk


def _next_chunk(rows: Iterator[GeometryRow]) -> Geometries | None:
    buffer, bounds, ids = bytearray(), [0], []
    for row_id, blob in rows:
        if type(blob) is not bytes:
            raise Error(at(Unit.FEATURE.named(row_id), Message("geopackage.not_a_blob")))
        buffer += blob
        bounds.append(len(buffer))
        ids.append(row_id)
        if len(buffer) >= CHUNK_BYTES or not blob:  # an empty blob is a fault, and would never fill the chunk
            break
    if not ids:
        return None
    return Geometries(np.frombuffer(buffer, np.uint8), np.array(bounds), np.array(ids), geopackage=True)
