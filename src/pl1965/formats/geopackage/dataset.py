"""GeoPackages: geometry blobs, extents, spatial indexes and the CRS are patched in a copy."""

import itertools
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from ...errors import Error, naming
from .. import crs
from ..dataset import CHUNK_BYTES, CURVES, Dataset, ForGdal
from ..layer import Layer, Sample
from ..mover import Mover
from ..vertices import NO_BOX, enclose, has_box
from ..wkb import Geometries
from . import sqlite
from .rtree import Rtree
from .sqlite import quote
from .tables import Column, crs_of, exists, geometry_columns, register, relabel, row_count

_FUNCTIONS = itertools.count()
_PROBES = 256
_STEPS_PER_BYTE = 100  # how long a view may take, in steps of SQLite's machine


class GeoPackage(Dataset):
    def layers(self) -> list[Layer]:
        with self._reading() as (database, _):
            layers = []
            for column in geometry_columns(database):
                if not column.is_view:
                    with naming(f"layer {column.table}"):
                        count = row_count(database, column.table)
                        sample = _sample(database, column, count)
                    layers.append(Layer(column.table, crs_of(database, column.srs_id), count, sample))
            rasters = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
            return layers + [Layer(str(name), None, 0, tiles=True) for (name,) in database.execute(rasters)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[str]:
        with self._reading() as (source, whole), ThreadPoolExecutor(1) as background:
            soundness = background.submit(sqlite.require_sound, whole)
            shutil.copyfile(whole, path)
            with closing(sqlite.connect(path, immutable=False)) as copy:
                # The copy is thrown away on any failure, so it needs no journal.
                copy.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN;")
                with _without_triggers(copy):
                    relabelled = {}
                    for column in geometry_columns(source):
                        if mover := movers.get(column.table):
                            with naming(f"layer {column.table}"):
                                relabelled[column.srs_id] = _move_table(source, copy, column, mover, path.parent)
                    warnings = _follow_views(copy, relabelled, whole.stat().st_size)
                copy.execute("COMMIT")
            soundness.result()
        return warnings

    def beyond_gdal(self, layer: str) -> list[str]:
        measured = curved = False
        with self._reading() as (database, _):
            column = next(column for column in geometry_columns(database) if column.table == layer)
            for chunk in _chunks(database.execute(column.select())):
                measured, curved = measured or chunk.measured, curved or chunk.curved
        return ["M values"] * measured + [CURVES] * curved

    def views(self) -> list[str]:
        """Those that show geometries."""
        with self._reading() as (database, _):
            return [column.table for column in geometry_columns(database) if column.is_view]

    def extras(self) -> list[str]:
        kinds = {
            "layer_styles": "styles",
            "gpkg_data_column_constraints": "domains",
            "gpkgext_relations": "relations",
            "gpkg_metadata": "metadata",
        }
        with self._reading() as (database, _):
            found = [kind for table, kind in kinds.items() if exists(database, table) and row_count(database, table)]
            views = [f"the view {name}" for name in self.views()]
            tables = database.execute(
                "SELECT table_name FROM gpkg_contents WHERE data_type IN ('attributes', 'aspatial')"
            )
            return found + views + [f"the table {name}" for (name,) in tables if name not in kinds]

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        with sqlite.settled(self.path, for_others=True) as whole:
            yield ForGdal(whole, {"driver": "GPKG"})

    @contextmanager
    def _reading(self) -> Iterator[tuple[sqlite3.Connection, Path]]:
        with (
            sqlite.settled(self.path) as whole,
            sqlite.translated_errors(),
            closing(sqlite.connect(whole, immutable=True)) as database,
        ):
            yield database, whole


def _chunks(cursor: sqlite3.Cursor) -> Iterator[Geometries]:
    """Chunks of about the same size in bytes, however large the geometries are."""
    wanted = 16
    while rows := cursor.fetchmany(wanted):
        yield (chunk := _geometries(rows))
        wanted = min(4 * wanted, max(1, len(rows) * CHUNK_BYTES // len(chunk.vertices.buffer)))


def _geometries(rows: list[tuple[int, bytes]]) -> Geometries:
    ids, blobs = zip(*rows, strict=True)
    if set(map(type, blobs)) != {bytes}:
        odd = next(number for number, blob in rows if not isinstance(blob, bytes))
        raise Error(f"feature {odd} is corrupt: its geometry is not a blob. Restore the file from a copy.")
    return Geometries.of(blobs, np.array(ids, dtype=np.int64), geopackage=True)


def _sample(database: sqlite3.Connection, column: Column, count: int) -> Sample:
    chunks: Iterable[Geometries]
    if count <= 8 * _PROBES:
        chunks = _chunks(database.execute(column.select()))
    else:
        ends = (f"SELECT {end}(_rowid_) FROM {quote(column.table)}" for end in ("min", "max"))
        low, high = (database.execute(query).fetchone()[0] for query in ends)
        probe = column.select("_rowid_ >= ?") + " LIMIT 1"
        chunks, last = [], low - 1
        for start in (low + (high - low) * k // _PROBES for k in range(_PROBES + 1)):
            if start > last:
                if not (row := database.execute(probe, [start]).fetchone()):
                    break
                chunks.append(_geometries([row]))
                last = row[0]
    return Sample.merge(chunk.vertices.sample() for chunk in chunks)


@contextmanager
def _without_triggers(database: sqlite3.Connection) -> Iterator[None]:
    """The index's triggers call functions that plain SQLite lacks, and users' own must not fire."""
    triggers = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
    for name, _ in triggers:
        database.execute(f"DROP TRIGGER {quote(str(name))}")
    yield
    for _, sql in triggers:
        database.execute(str(sql))


def _move_table(
    source: sqlite3.Connection, copy: sqlite3.Connection, column: Column, mover: Mover, folder: Path
) -> int:
    """Returns the table's new srs_id."""
    srs_id, box = register(copy, mover.target), NO_BOX
    blobs: dict[int, bytes] = {}
    function = f"new_geometry_{next(_FUNCTIONS)}"  # SQLite will not redefine one while a statement is open
    copy.create_function(function, 1, blobs.__getitem__)
    update = (
        f"UPDATE {quote(column.table)} SET {quote(column.name)} = {function}(_rowid_) "
        f"WHERE _rowid_ BETWEEN ? AND ? AND {quote(column.name)} IS NOT NULL"
    )
    index_name = f"rtree_{column.table}_{column.name}"
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        index = Rtree(copy, index_name, Path(scratch)) if exists(copy, index_name) else None
        for chunk in _chunks(source.execute(column.select())):
            ids = chunk.vertices.ids
            chunk.vertices.move(mover)
            boxes = chunk.put_back()
            chunk.write_headers(srs_id, boxes)
            blobs.clear()
            blobs.update(zip(ids.tolist(), chunk.blobs(), strict=True))
            if copy.execute(update, ids[[0, -1]].tolist()).rowcount != len(ids):
                raise Error(f"is corrupt: its rows are out of order after feature {ids[0]}. Restore it from a copy.")
            box = enclose(box, boxes)
            if index:
                index.add(ids, boxes)
        mover.finish()
        if index:
            index.write()
    relabel(copy, column, srs_id, box)
    return srs_id


def _follow_views(database: sqlite3.Connection, relabelled: dict[int, int], size: int) -> list[str]:
    """Give each view the CRS and extent of the geometries that it now shows."""
    warnings = []
    for view in (column for column in geometry_columns(database) if column.is_view):
        box, srs_id = NO_BOX, relabelled.get(view.srs_id, view.srs_id)
        database.set_progress_handler(lambda: 1, min(_STEPS_PER_BYTE * size, 2**31 - 1))
        try:
            for chunk in _chunks(database.execute(view.select())):
                box, header = enclose(box, chunk.put_back()), chunk.vertices.buffer[:8].tobytes()
                srs_id = int.from_bytes(header[4:], "little" if header[3] & 1 else "big", signed=True)
        except (sqlite3.OperationalError, Error) as error:
            box = NO_BOX
            warnings.append(f"the view {view.table} cannot be read ({error}); it is assumed to follow its tables")
        finally:
            database.set_progress_handler(None, 0)
        if srs_id != view.srs_id and srs_id in relabelled.values():
            relabel(database, view, srs_id, box)
        elif (system := crs.recognise(crs_of(database, view.srs_id)).system) and system.is_1965 and has_box(box):
            warnings.append(f"the view {view.table} is still in {system}: its geometries are in no converted layer")
    return warnings
