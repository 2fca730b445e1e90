"""Renewing a GeoPackage's spatial index after its features have moved.

The move is so nearly rigid that the shape of the tree stays good. So only the boxes in its nodes are rewritten, from
the leaves up, which is several times faster than filling it again. An index that does not match its table is filled
again row by row.

The layout is that of SQLite's rtree.c, which keeps an R-tree called NAME in three ordinary tables:

- NAME_node has a blob for each node: the tree's depth (in the root alone), a count of cells, and the cells. A cell has
  the id and the box of a feature if the node is a leaf, and of a child node if not.
- NAME_rowid has the leaf that holds each feature.
- NAME_parent has the parent of each node but the root.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....arrays import Bools, Bytes, Floats, Ints
from ....compute.threads import parallel_map
from ...binary.sqlite import quote
from ...binary.vertices import EAST, NORTH, has_box
from ...binary.wkb import ENVELOPE_SIDES
from ..schema import row_count

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])  # the box is in the order of ENVELOPE_SIDES
_ENTRY = np.dtype([("id", "i8"), ("box", "f4", 4), ("node", "i8")])  # a new cell, and the node that should hold it
_Cells = NDArray[np.void]
_Entries = NDArray[np.void]
_Boxes = NDArray[np.float32]

_ROOT = 1
_LAST_NODE = 2**62  # more than any node's number
_DEPTH, _CELL_COUNT = slice(0, 2), slice(2, 4)  # of a node's bytes
_NODE_HEADER_BYTES = 4
_MAX_DEPTH = 40
_NODES_AT_ONCE = 2048  # nodes are handled in groups, by their numbers divided by this
_ENTRIES_AT_ONCE = 50_000


class _Mismatch(Exception):
    """The index is damaged, or does not have exactly the table's features."""


class _Nodes(NamedTuple):
    """Some nodes of one level and one group."""

    numbers: Ints
    data: Bytes  # a row for each node
    cells: _Cells  # a view of `data`, with a row for each node
    used: Bools  # which of those cells are in use


class RtreeRewriter:
    """The renewal of one R-tree. `add` is given every feature's new box, and `write` then changes the copy.

    The boxes wait in a scratch folder, in a file for each group of leaves, so memory does not grow with the table.
    """

    def __init__(self, source: sqlite3.Connection, name: str, scratch: Path) -> None:
        self._source, self._name, self._scratch = source, name, scratch
        self._node_table = quote(f"{name}_node")
        self._feature_count = 0

    def add(self, ids: Ints, boxes: Floats) -> None:
        """Take the new boxes of some features, whose ids ascend."""
        if not (is_indexed := has_box(boxes)).all():
            ids, boxes = ids[is_indexed], boxes[is_indexed]
        if not len(ids):
            return
        entries = np.empty(len(ids), dtype=_ENTRY)
        entries["id"], entries["box"], entries["node"] = ids, _rounded_outwards(boxes), self._leaves_of(ids)
        self._feature_count += len(entries)

        groups = (entries["node"] // _NODES_AT_ONCE).astype(np.uint16)  # numpy sorts this type in linear time
        order = np.argsort(groups, kind="stable")
        groups, entries = groups[order], entries.take(order)
        group_starts = np.flatnonzero(np.diff(groups, prepend=-1))
        for group, its_entries in zip(groups[group_starts], np.split(entries, group_starts[1:]), strict=True):
            with (self._scratch / str(group)).open("ab") as file:
                file.write(its_entries.data)

    def write(self, copy: sqlite3.Connection) -> None:
        try:
            self._rewrite_nodes(copy)
        except (_Mismatch, sqlite3.OperationalError):  # some builds of SQLite forbid writing to the three tables
            self._refill(copy)

    def _leaves_of(self, ids: Ints) -> Ints:
        """The leaf that holds each feature. If the index lacks any of them, all get 0, and `write` will refill it."""
        first, last = ids[[0, -1]].tolist()
        with suppress(_Mismatch, sqlite3.OperationalError):
            leaves = self._column("rowid", "nodeno", first, last)
            if len(leaves) == len(ids) == last - first + 1:  # no id in the range is missing on either side
                return leaves
            indexed_ids = self._column("rowid", "rowid", first, last)
            return leaves[_indices_among(indexed_ids, ids)]
        return np.zeros(len(ids), dtype=np.int64)

    def _column(self, table_ending: str, column: str, first_row: int, last_row: int) -> Ints:
        """A stretch of a column of one of the three tables. It comes as one text, which is far faster than by rows."""
        values = f"group_concat(ifnull(CAST({column} AS INTEGER), 0))"
        query = f"SELECT {values} FROM {quote(f'{self._name}_{table_ending}')} WHERE rowid BETWEEN ? AND ?"
        (text,) = self._source.execute(query, [first_row, last_row]).fetchone()
        return np.fromstring(text or "", dtype=np.int64, sep=",")

    def _rewrite_nodes(self, copy: sqlite3.Connection) -> None:
        node_size, depth = self._node_size_and_depth()
        levels = self._levels(node_size, depth)
        children = self._column("parent", "nodeno", _ROOT + 1, _LAST_NODE)
        parents = self._column("parent", "parentnode", _ROOT + 1, _LAST_NODE)

        level_below, features_in_leaves = None, 0
        for level in reversed(levels):
            entries = np.zeros(len(level), dtype=_ENTRY)  # these nodes, as the level above is to hold them
            entries["id"] = level
            for nodes, boxes in parallel_map(partial(self._renewed, level_below), self._read(level, node_size)):
                if level_below is None:
                    features_in_leaves += int(np.count_nonzero(nodes.used))
                entries["box"][np.searchsorted(level, nodes.numbers)] = boxes
                rows = zip(map(bytes, nodes.data), nodes.numbers.tolist(), strict=True)
                copy.executemany(f"UPDATE {self._node_table} SET data = ? WHERE nodeno = ?", rows)
            if level is not levels[0]:
                entries["node"] = parents[_indices_among(children, level)]
            level_below = entries

        if not features_in_leaves == self._feature_count == row_count(self._source, f"{self._name}_rowid"):
            raise _Mismatch
        if sum(map(len, levels[1:])) != row_count(self._source, f"{self._name}_parent"):
            raise _Mismatch

    def _node_size_and_depth(self) -> tuple[int, int]:
        query = f"SELECT data FROM {self._node_table} WHERE nodeno = {_ROOT}"
        (root,) = self._source.execute(query).fetchone() or [None]
        if not isinstance(root, bytes) or len(root) < _NODE_HEADER_BYTES + _CELL.itemsize:
            raise _Mismatch
        if (depth := int.from_bytes(root[_DEPTH], "big")) > _MAX_DEPTH:
            raise _Mismatch
        return len(root), depth

    def _levels(self, node_size: int, depth: int) -> list[Ints]:
        """The ascending numbers of the nodes at each level, from the root down to the leaves."""
        levels = [np.array([_ROOT])]
        for _ in range(depth):
            children = [nodes.cells["id"][nodes.used] for nodes in self._read(levels[-1], node_size)]
            level = np.sort(np.concatenate([np.empty(0, dtype=np.int64), *children]))
            if not len(level) or (np.diff(level) == 0).any():
                raise _Mismatch
            levels.append(level)
        return levels

    def _read(self, numbers: Ints, node_size: int) -> Iterator[_Nodes]:
        """The source's nodes with these ascending numbers, a group at a time."""
        capacity = (node_size - _NODE_HEADER_BYTES) // _CELL.itemsize
        group_starts = np.flatnonzero(np.diff(numbers // _NODES_AT_ONCE)) + 1
        for group in filter(len, np.split(numbers, group_starts)):
            wanted = f"nodeno IN ({','.join(map(str, group.tolist()))}) AND typeof(data) = 'blob' AND length(data) = ?"
            query = f"SELECT data FROM {self._node_table} WHERE {wanted} ORDER BY nodeno"
            blobs = [blob for (blob,) in self._source.execute(query, [node_size])]
            if len(blobs) != len(group):
                raise _Mismatch
            data = np.frombuffer(bytearray().join(blobs), np.uint8).reshape(-1, node_size)
            cell_counts = data[:, _CELL_COUNT].view(">u2")
            if cell_counts.max() > capacity:
                raise _Mismatch
            cells = data[:, _NODE_HEADER_BYTES : _NODE_HEADER_BYTES + capacity * _CELL.itemsize].view(_CELL)
            yield _Nodes(group, data, cells, used=np.arange(capacity) < cell_counts)

    def _renewed(self, level_below: _Entries | None, nodes: _Nodes) -> tuple[_Nodes, _Boxes]:
        """The nodes with new boxes in their cells, and each node's own box. This may run in any thread."""
        entries = self._features_in(nodes.numbers[0] // _NODES_AT_ONCE) if level_below is None else level_below
        return nodes, _fill_cells(nodes, entries)

    def _features_in(self, group: int) -> _Entries:
        """What `add` has saved for a group of leaves, in the order of the ids."""
        file = self._scratch / str(group)
        entries = np.frombuffer(file.read_bytes() if file.exists() else b"", _ENTRY)
        return entries.take(np.argsort(entries["id"], kind="stable"))

    def _refill(self, copy: sqlite3.Connection) -> None:
        self._empty(copy)
        for path in sorted(self._scratch.iterdir()):
            with path.open("rb") as file:
                while data := file.read(_ENTRY.itemsize * _ENTRIES_AT_ONCE):
                    entries = np.frombuffer(data, _ENTRY)
                    rows = zip(entries["id"].tolist(), *entries["box"].T.tolist(), strict=True)
                    copy.executemany(f"INSERT INTO {quote(self._name)} VALUES (?, ?, ?, ?, ?)", rows)

    def _empty(self, copy: sqlite3.Connection) -> None:
        with suppress(sqlite3.DatabaseError):
            copy.execute(f"DELETE FROM {quote(self._name)}")
            if copy.execute("SELECT rtreecheck(?)", [self._name]).fetchone() == ("ok",):
                return
        # It is too damaged to be emptied, so it is made anew.
        query = "SELECT sql FROM sqlite_master WHERE name = ? COLLATE NOCASE"
        (definition,) = copy.execute(query, [self._name]).fetchone()
        copy.execute(f"DROP TABLE {quote(self._name)}")
        copy.execute(definition)


def _fill_cells(nodes: _Nodes, entries: _Entries) -> _Boxes:
    """Give each cell the box of the entry with its id. Returns each node's own box. The entries' ids must ascend."""
    cell_counts = nodes.used.sum(axis=1)
    cell_ids = nodes.cells["id"][nodes.used].astype(np.int64)
    new_cells = entries.take(_indices_among(np.ascontiguousarray(entries["id"]), cell_ids))
    if (new_cells["node"] != np.repeat(nodes.numbers, cell_counts)).any():
        raise _Mismatch
    if not cell_counts.all():
        if nodes.numbers[0] != _ROOT:  # only the root of an empty tree has no cells
            raise _Mismatch
        return np.zeros(4, np.float32)
    boxes, first_cells = new_cells["box"], np.cumsum(cell_counts) - cell_counts
    nodes.cells["box"][nodes.used] = boxes
    outermost = (np.minimum, np.maximum, np.minimum, np.maximum)
    return np.column_stack([extreme.reduceat(boxes[:, side], first_cells) for side, extreme in enumerate(outermost)])


def _indices_among(ascending: Ints, ids: Ints) -> Ints:
    """Where each of the ids is in an ascending array, which must have them all."""
    indices = np.searchsorted(ascending, ids)
    if len(ids) and (indices.max() >= len(ascending) or (ascending[indices] != ids).any()):
        raise _Mismatch
    return indices


def _rounded_outwards(boxes: Floats) -> _Boxes:
    """The tightest boxes of 32-bit floats around these, with their sides in the order of a cell."""
    rounded_sides = np.empty((4, len(boxes)), dtype=np.float32)
    for rounded, side in zip(rounded_sides, ENVELOPE_SIDES, strict=True):
        exact, outwards = boxes[:, side], 1 if side in (EAST, NORTH) else -1
        with np.errstate(all="ignore"):
            rounded[:] = exact
        went_inwards = rounded < exact if outwards > 0 else rounded > exact
        # This is np.nextafter, but faster: adding 1 to a float's bits gives the next float away from zero.
        bits = rounded.view(np.int32)
        signs = bits >> 31 | 1
        bits += went_inwards * signs * outwards
    return rounded_sides.T
