"""A GeoPackage's spatial index after its features have moved.

The move is so nearly rigid that the tree's shape stays good, so only the boxes in its nodes are
rewritten, which is several times faster than filling it again. The node format is that of SQLite's
rtree.c. An index that does not match its table is filled again row by row.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...compute.threads import parallel_map
from ..binary.sqlite import quote
from ..binary.vertices import has_box
from .schema import row_count

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # west, east, south, north
_ENTRY = np.dtype([("id", "i8"), ("box", "f4", 4), ("node", "i8")])  # with the node that is said to hold it
_ROOT = 1
_NODES_AT_ONCE = 2048
_MAX_DEPTH = 40


class _Mismatch(Exception):
    pass


class _Nodes(NamedTuple):
    numbers: Ints
    data: np.ndarray  # a row of bytes for each
    cells: np.ndarray  # a view of those
    used: Bools


class Rtree:
    """Collects new boxes in a scratch folder, sorted by the leaves that hold them, so memory stays flat."""

    def __init__(self, source: sqlite3.Connection, name: str, scratch: Path) -> None:
        self.source, self.name, self.scratch = source, name, scratch
        self.table, self.nodes = quote(name), quote(f"{name}_node")
        self.count = 0

    def add(self, ids: Ints, boxes: Floats) -> None:
        """The boxes of features whose ids ascend."""
        if not (present := has_box(boxes)).all():
            ids, boxes = ids[present], boxes[present]
        if not len(ids):
            return
        entries = np.empty(len(ids), dtype=_ENTRY)
        entries["id"], entries["box"], entries["node"] = ids, _rounded_outwards(boxes), self._leaves_of(ids)
        self.count += len(entries)
        batches = (entries["node"] // _NODES_AT_ONCE).astype(np.uint16)  # which numpy sorts in linear time
        order = np.argsort(batches, kind="stable")
        firsts = np.flatnonzero(np.diff(batches[order], prepend=-1))
        for batch, part in zip(batches[order[firsts]], np.split(entries.take(order), firsts[1:]), strict=True):
            with (self.scratch / str(batch)).open("ab") as file:
                file.write(part.data)

    def write(self, copy: sqlite3.Connection) -> None:
        try:
            self._rewrite_nodes(copy)
        except (_Mismatch, sqlite3.OperationalError):  # the latter where SQLite guards its shadow tables
            self._refill(copy)

    def _leaves_of(self, ids: Ints) -> Ints:
        """0 for all, if the index lacks any."""
        first, last = ids[[0, -1]].tolist()
        with suppress(_Mismatch, sqlite3.OperationalError):
            leaves = self._listed("rowid", "nodeno", first, last)
            if len(leaves) == len(ids) == last - first + 1:
                return leaves
            return leaves[_places(self._listed("rowid", "rowid", first, last), ids)]
        return np.zeros(len(ids), dtype=np.int64)

    def _listed(self, shadow: str, column: str, first: int, last: int) -> Ints:
        """A stretch of one of the index's own tables, through text, which is far faster than row by row."""
        values = f"group_concat(ifnull(CAST({column} AS INTEGER), 0))"
        query = f"SELECT {values} FROM {quote(f'{self.name}_{shadow}')} WHERE rowid BETWEEN ? AND ?"
        (listed,) = self.source.execute(query, [first, last]).fetchone()
        return np.fromstring(listed or "", dtype=np.int64, sep=",")

    def _rewrite_nodes(self, copy: sqlite3.Connection) -> None:
        (root,) = self.source.execute(f"SELECT data FROM {self.nodes} WHERE nodeno = {_ROOT}").fetchone() or [None]
        if not isinstance(root, bytes) or len(root) < 4 + _CELL.itemsize or int.from_bytes(root[:2]) > _MAX_DEPTH:
            raise _Mismatch
        levels = [np.array([_ROOT])]
        for _ in range(int.from_bytes(root[:2])):
            children = [nodes.cells["id"][nodes.used] for nodes in self._read(levels[-1], len(root))]
            levels.append(np.sort(np.concatenate([np.empty(0, dtype=np.int64), *children])))
            if not len(levels[-1]) or (np.diff(levels[-1]) == 0).any():
                raise _Mismatch
        branches, parents = (self._listed("parent", name, _ROOT + 1, 2**62) for name in ("nodeno", "parentnode"))

        below, indexed = None, 0
        for level in reversed(levels):
            summary = np.zeros(len(level), dtype=_ENTRY)
            summary["id"] = level
            for numbers, data, count, boxes in parallel_map(partial(self._filled, below), self._read(level, len(root))):
                if below is None:
                    indexed += count
                summary["box"][np.searchsorted(level, numbers)] = boxes
                rows = zip(map(bytes, data), numbers.tolist(), strict=True)
                copy.executemany(f"UPDATE {self.nodes} SET data = ? WHERE nodeno = ?", rows)
            if level is not levels[0]:
                summary["node"] = parents[_places(branches, level)]
            below = summary
        listed = row_count(self.source, f"{self.name}_rowid"), row_count(self.source, f"{self.name}_parent")
        if indexed != self.count or listed != (indexed, sum(map(len, levels[1:]))):
            raise _Mismatch

    def _filled(self, below: np.ndarray | None, nodes: _Nodes) -> tuple[Ints, np.ndarray, int, np.ndarray]:
        """From any thread: the nodes' numbers and new bytes, how many cells they have, and their own boxes."""
        entries = self._spilled(nodes.numbers[0] // _NODES_AT_ONCE) if below is None else below
        return nodes.numbers, nodes.data, int(nodes.used.sum()), _fill(nodes, entries)

    def _read(self, numbers: Ints, size: int) -> Iterator[_Nodes]:
        room = (size - 4) // _CELL.itemsize
        for batch in filter(len, np.split(numbers, np.flatnonzero(np.diff(numbers // _NODES_AT_ONCE)) + 1)):
            wanted = f"nodeno IN ({','.join(map(str, batch.tolist()))}) AND typeof(data) = 'blob' AND length(data) = ?"
            query = f"SELECT data FROM {self.nodes} WHERE {wanted} ORDER BY nodeno"
            blobs = [blob for (blob,) in self.source.execute(query, [size])]
            if len(blobs) != len(batch):
                raise _Mismatch
            data = np.frombuffer(bytearray().join(blobs), np.uint8).reshape(-1, size)
            counts = data[:, 2:4].view(">u2")
            if counts.max() > room:
                raise _Mismatch
            yield _Nodes(batch, data, data[:, 4 : 4 + room * _CELL.itemsize].view(_CELL), np.arange(room) < counts)

    def _spilled(self, batch: int) -> np.ndarray:
        file = self.scratch / str(batch)
        entries = np.frombuffer(file.read_bytes() if file.exists() else b"", _ENTRY)
        return entries.take(np.argsort(entries["id"], kind="stable"))

    def _empty(self, copy: sqlite3.Connection) -> None:
        with suppress(sqlite3.DatabaseError):
            copy.execute(f"DELETE FROM {self.table}")
            if copy.execute("SELECT rtreecheck(?)", [self.name]).fetchone() == ("ok",):
                return
        query = "SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE"
        (sql,) = copy.execute(query, [self.name]).fetchone()
        copy.execute(f"DROP TABLE {self.table}")  # too damaged to empty
        copy.execute(sql)

    def _refill(self, copy: sqlite3.Connection) -> None:
        self._empty(copy)
        for file in sorted(self.scratch.iterdir()):
            with file.open("rb") as spill:
                parts = (
                    np.frombuffer(data, _ENTRY) for data in iter(lambda: spill.read(_ENTRY.itemsize * 50_000), b"")
                )
                rows = (zip(part["id"].tolist(), *part["box"].T.tolist(), strict=True) for part in parts)
                copy.executemany(f"INSERT INTO {self.table} VALUES (?, ?, ?, ?, ?)", chain.from_iterable(rows))


def _fill(nodes: _Nodes, entries: np.ndarray) -> np.ndarray:
    """Give the cells of some nodes their entries' boxes. Returns each node's own box."""
    numbers, _, cells, used = nodes
    counts = used.sum(axis=1)
    found = entries.take(_places(np.ascontiguousarray(entries["id"]), cells["id"][used].astype(np.int64)))
    if (found["node"] != np.repeat(numbers, counts)).any():
        raise _Mismatch
    if not counts.all():
        if numbers[0] != _ROOT:
            raise _Mismatch
        return np.zeros(4)
    boxes, firsts = found["box"], np.cumsum(counts) - counts
    cells["box"][used] = boxes
    extremes = (np.minimum, np.maximum) * 2
    return np.column_stack([extreme.reduceat(boxes[:, side], firsts) for side, extreme in enumerate(extremes)])


def _places(known: Ints, ids: Ints) -> Ints:
    """Where each id is among the known ones, which ascend."""
    places = np.searchsorted(known, ids)
    if len(ids) and (places.max() >= len(known) or (known[places] != ids).any()):
        raise _Mismatch
    return places


def _rounded_outwards(boxes: Floats) -> np.ndarray:
    """The tightest 32-bit boxes around these, in the index's order of sides."""
    rounded = np.empty((4, len(boxes)), dtype=np.float32)
    for row, side, outwards in zip(rounded, (0, 2, 1, 3), (-1, 1) * 2, strict=True):
        with np.errstate(all="ignore"):
            row[:] = exact = boxes[:, side]
        inside = row > exact if outwards < 0 else row < exact
        bits = row.view(np.int32)  # the next number is one away in them, and nextafter is slow
        bits += inside * (bits >> 31 | 1) * outwards
    return rounded.T
