"""A copy of a GeoPackage with its layers moved."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...compute.threads import parallel_map
from ...errors import Error, at, naming
from ...messages import Message
from ..binary import sqlite
from ..binary.sqlite import quote
from ..binary.vertices import NO_BOX, enclose
from ..binary.wkb import Geometries
from ..layer import layer_named
from ..mover import Mover
from . import dependents, leftovers, rows
from .angles import AngleField
from .pages import Leaves, Pages
from .rtree import Rtree
from .schema import FeatureTable
from .tables import geometry_columns, register, relabel, srs_id_for


def rewrite(source: sqlite3.Connection, whole: Path, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
    """`source` is open on `whole`. Returns warnings."""
    (target,) = {mover.target for mover in movers.values()}
    srs_id = srs_id_for(source, target)
    shutil.copyfile(whole, path)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        layers = []
        # The pages come first, while they are where the source has them and SQLite remembers none of them.
        for column in geometry_columns(source):
            if mover := movers.get(column.table):
                with _in_layer(column.table):
                    layers.append(_Layer(source, FeatureTable(source, column), mover, srs_id, Path(scratch)))
                    layers[-1].patch_pages(whole, path)
        warnings = []
        with _editing(path) as copy:
            register(copy, target, srs_id)
            # Those that store results go before any stand-in for a missing function is supplied.
            for layer in sorted(layers, key=lambda layer: not layer.stores_results):
                with _in_layer(layer.table.name):
                    warnings += [at(layer_named(layer.table.name), note) for note in layer.finish(copy)]
    moved = [layer.table for layer in layers]
    if any(column.is_view for column in geometry_columns(source)):
        with _editing(path) as copy:  # anew, to be rid of the stand-ins
            warnings += dependents.follow_views(copy, moved, srs_id, whole.stat().st_size)
    return warnings + leftovers.warnings(source, moved, target)


class _Layer:
    def __init__(
        self, source: sqlite3.Connection, table: FeatureTable, mover: Mover, srs_id: int, scratch: Path
    ) -> None:
        if not table.key:
            raise Error(Message("geopackage.no_integer_key"))
        self.source, self.table, self.mover, self.srs_id = source, table, mover, srs_id
        self.angles = [AngleField(source, table, rotation) for rotation in mover.rotations]
        self.indexes = [
            Rtree(source, name, Path(tempfile.mkdtemp(dir=scratch))) for name in dependents.rtrees_of(source, table)
        ]
        self.stores_results = table.stores_results([table.column.name, *(angle.field for angle in mover.rotations)])
        self.box = NO_BOX
        self.left: Ints | None = None  # the rows for SQL to do, if not all

    def patch_pages(self, whole: Path, path: Path) -> None:
        with whole.open("rb") as file, path.open("r+b") as copy:
            pages = Pages(file, self.source, self.table)
            if self.angles or not pages.worth_patching:
                return

            def patch(leaves: Leaves) -> tuple[Leaves, Ints, Floats, Ints]:
                chunk, others = pages.geometries(leaves)
                return leaves, chunk.vertices.ids, self._move(chunk)[0], others

            left = []
            for leaves, ids, boxes, others in parallel_map(patch, pages.leaves()):
                pages.write(leaves, copy)
                self._take_in(ids, boxes)
                left.append(others)
            self.left = np.concatenate(left)

    def finish(self, copy: sqlite3.Connection) -> list[Message]:
        if not self.stores_results:  # SQLite computes virtual columns on every update, only to throw them away
            sqlite.supply_stand_ins(copy, rows.update_statement(self.table, self.table.column.name), values=2)
        for chunk in rows.chunks(rows.read(self.source, self.table, self.left)):
            self._update(copy, chunk)
        self.mover.finish()
        for index in self.indexes:
            index.write(copy)
        relabel(copy, self.table.column, self.srs_id, self.box)
        dependents.renew_nga_index(copy, self.table)
        warnings = [warning for field in self.angles for warning in field.warnings()]
        if (self.angles or self.table.uses_geometry) and dependents.breaks_a_check(copy, self.table):
            warnings.append(Message("geopackage.check_broken"))
        return warnings

    def _update(self, copy: sqlite3.Connection, chunk: Geometries) -> None:
        ids = chunk.vertices.ids
        turn = self.mover.turn(*chunk.vertices.firsts()) if self.angles else None
        boxes, stayed = self._move(chunk)
        rows.write(copy, self.table, chunk)
        self._take_in(ids, boxes)
        if turn:
            for field in self.angles:
                field.turn(copy, ids, turn, ~stayed & (np.diff(chunk.vertices.starts) > 0))

    def _move(self, chunk: Geometries) -> tuple[Floats, Bools]:
        """From any thread. Returns the new boxes, and which features stayed."""
        stayed = chunk.vertices.move(self.mover)
        boxes = chunk.put_back()
        chunk.write_headers(self.srs_id, boxes)
        return boxes, stayed

    def _take_in(self, ids: Ints, boxes: Floats) -> None:
        self.box = enclose(self.box, boxes)
        for index in self.indexes:
            index.add(ids, boxes)


@contextmanager
def _in_layer(name: str) -> Iterator[None]:
    with naming(layer_named(name)), sqlite.explained_errors():
        yield


@contextmanager
def _editing(path: Path) -> Iterator[sqlite3.Connection]:
    """With no triggers meanwhile: the index is written whole, and users' own must not fire."""
    with closing(sqlite.connect(path, immutable=False)) as copy:
        # The copy is thrown away on any failure, so it needs no journal.
        copy.executescript(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA ignore_check_constraints = ON; BEGIN;"
        )
        triggers = copy.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        for name, _ in triggers:
            copy.execute(f"DROP TRIGGER {quote(str(name))}")
        yield copy
        for _, sql in triggers:
            copy.execute(str(sql))
        copy.execute("COMMIT")
