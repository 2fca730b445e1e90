"""A GeoPackage's spatial index after its features have moved.

The move is so nearly rigid that the tree's shape stays good, so only the boxes in its nodes are
rewritten, which is several times faster than filling it again. The node format is that of SQLite's
rtree.c. An index that does not match its table is filled again row by row.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ..vertices import has_box
from .sqlite import quote

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # west, east, south, north
_ENTRY = np.dtype([("id", "i8"), ("box", "f4", 4)])
_ROOT = 1
_NODES_AT_ONCE = 2048
_MAX_DEPTH = 40


class _Mismatch(Exception):
    pass


class Rtree:
    """Collects new boxes in a scratch folder, sorted by the leaves that hold them, so memory stays flat."""

    def __init__(self, database: sqlite3.Connection, name: str, scratch: Path) -> None:
        self.database, self.name, self.scratch = database, name, scratch
        self.table, self.nodes, self.leaf_of = (quote(name + suffix) for suffix in ("", "_node", "_rowid"))
        self.count = 0

    def add(self, ids: Ints, boxes: Floats) -> None:
        """The boxes of features whose ids ascend."""
        present = has_box(boxes)
        entries = np.empty(present.sum(), dtype=_ENTRY)
        entries["id"], entries["box"] = ids[present], _rounded_outwards(boxes[present])
        if not len(entries):
            return
        self.count += len(entries)
        query = f"SELECT group_concat(CAST(nodeno AS INTEGER)) FROM {self.leaf_of} WHERE rowid BETWEEN ? AND ?"
        (listed,) = self.database.execute(query, entries["id"][[0, -1]].tolist()).fetchone()
        batches = np.fromstring(listed or "", dtype=np.int64, sep=",") // _NODES_AT_ONCE
        if len(batches) != len(entries):
            batches = np.full(len(entries), -1)
        order = np.argsort(batches)
        names, firsts = np.unique(batches[order], return_index=True)
        for batch, part in zip(names, np.split(entries[order], firsts[1:]), strict=True):
            with (self.scratch / str(batch)).open("ab") as file:
                file.write(part.tobytes())

    def write(self) -> None:
        try:
            self._rewrite_nodes()
        except (_Mismatch, sqlite3.OperationalError):  # the latter where SQLite guards its shadow tables
            self._refill()

    def _rewrite_nodes(self) -> None:
        (root,) = self.database.execute(f"SELECT data FROM {self.nodes} WHERE nodeno = {_ROOT}").fetchone() or [None]
        if not isinstance(root, bytes) or len(root) < 4 + _CELL.itemsize or int.from_bytes(root[:2]) > _MAX_DEPTH:
            raise _Mismatch
        levels = [np.array([_ROOT])]
        for _ in range(int.from_bytes(root[:2])):
            children = [cells["id"][used] for *_, cells, used in self._read(levels[-1], len(root))]
            levels.append(np.unique(np.concatenate([np.empty(0, dtype=np.int64), *children])))

        below, indexed = None, 0
        for level in reversed(levels):
            summary = [np.empty(0, dtype=_ENTRY)]
            for numbers, data, cells, used in self._read(level, len(root)):
                entries = self._spilled(numbers[0] // _NODES_AT_ONCE) if below is None else below
                indexed += int(used.sum()) * (below is None)
                boxes = np.full((*used.shape, 4), [np.inf, -np.inf, np.inf, -np.inf], dtype=np.float32)
                boxes[used] = cells["box"][used] = _look_up(entries, cells["id"][used].astype(np.int64))
                rows = zip(map(bytes, data), numbers.tolist(), strict=True)
                self.database.executemany(f"UPDATE {self.nodes} SET data = ? WHERE nodeno = ?", rows)
                summary.append(np.empty(len(numbers), dtype=_ENTRY))
                summary[-1]["id"] = numbers
                summary[-1]["box"] = np.where([True, False, True, False], boxes.min(axis=1), boxes.max(axis=1))
            below = np.concatenate(summary)
        if indexed != self.count:
            raise _Mismatch

    def _read(self, numbers: Ints, size: int) -> Iterator[tuple[Ints, np.ndarray, np.ndarray, np.ndarray]]:
        """Batch by batch: the nodes' numbers, their bytes, a view of their cells, and which are in use."""
        room = (size - 4) // _CELL.itemsize
        for batch in filter(len, np.split(numbers, np.flatnonzero(np.diff(numbers // _NODES_AT_ONCE)) + 1)):
            query = f"SELECT nodeno, data FROM {self.nodes} WHERE nodeno BETWEEN ? AND ?"
            stored = dict(self.database.execute(query, batch[[0, -1]].tolist()))
            blobs = [stored.get(number) for number in batch.tolist()]
            if not all(isinstance(blob, bytes) and len(blob) == size for blob in blobs):
                raise _Mismatch
            data = np.frombuffer(bytearray().join(blobs), np.uint8).reshape(-1, size)  # type: ignore[arg-type]
            counts = data[:, 2:4].view(">u2")
            if counts.max() > room:
                raise _Mismatch
            yield batch, data, data[:, 4 : 4 + room * _CELL.itemsize].view(_CELL), np.arange(room) < counts

    def _spilled(self, batch: int) -> np.ndarray:
        file = self.scratch / str(batch)
        entries = np.frombuffer(file.read_bytes() if file.exists() else b"", _ENTRY)
        return entries[np.argsort(entries["id"])]

    def _empty(self) -> None:
        with suppress(sqlite3.DatabaseError):
            self.database.execute(f"DELETE FROM {self.table}")
            if self.database.execute("SELECT rtreecheck(?)", [self.name]).fetchone() == ("ok",):
                return
        query = "SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE"
        (sql,) = self.database.execute(query, [self.name]).fetchone()
        self.database.execute(f"DROP TABLE {self.table}")  # too damaged to empty
        self.database.execute(sql)

    def _refill(self) -> None:
        self._empty()
        for file in sorted(self.scratch.iterdir()):
            with file.open("rb") as spill:
                parts = (
                    np.frombuffer(data, _ENTRY) for data in iter(lambda: spill.read(_ENTRY.itemsize * 50_000), b"")
                )
                rows = (zip(part["id"].tolist(), *part["box"].T.tolist(), strict=True) for part in parts)
                self.database.executemany(f"INSERT INTO {self.table} VALUES (?, ?, ?, ?, ?)", chain.from_iterable(rows))


def _look_up(entries: np.ndarray, ids: Ints) -> np.ndarray:
    known = np.ascontiguousarray(entries["id"])
    places = np.searchsorted(known, ids)
    if len(ids) and (places.max() >= len(known) or (known[places] != ids).any()):
        raise _Mismatch
    return entries["box"][places]


def _rounded_outwards(boxes: Floats) -> np.ndarray:
    """The tightest 32-bit boxes around these, in the index's order of sides."""
    exact, outwards = boxes[:, [0, 2, 1, 3]], np.array([-1, 1, -1, 1], dtype=np.float32)
    with np.errstate(all="ignore"):
        rounded = exact.astype(np.float32)
        return np.where((rounded - exact) * outwards < 0, np.nextafter(rounded, outwards * np.inf), rounded)
