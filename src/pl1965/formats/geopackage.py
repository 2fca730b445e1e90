"""GeoPackages: geometry blobs, extents, spatial indexes and the CRS are patched in a copy."""

import itertools
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import Error, naming
from ..geodesy.systems import System
from . import crs, sqlite
from .layer import CHUNK_BYTES, CURVES, Dataset, ForGdal, Layer, Mover, Sample
from .rtree import Rtree
from .sqlite import quote
from .vertices import NO_BOX, enclose, has_box
from .wkb import Geometries

_FUNCTIONS = itertools.count()
_PROBES = 256
_STEPS_PER_BYTE = 100  # how long a view may take, in steps of SQLite's machine


class _Column(NamedTuple):
    table: str
    name: str
    srs_id: int
    is_view: bool

    def select(self, condition: str = "1") -> str:
        # Qualified, because SQLite takes an unknown bare "name" for a string.
        column = f"{quote(self.table)}.{quote(self.name)}"
        number, order = ("0", "") if self.is_view else ("_rowid_", "ORDER BY _rowid_")
        return f"SELECT {number}, {column} FROM {quote(self.table)} WHERE {column} IS NOT NULL AND {condition} {order}"


class GeoPackage(Dataset):
    def layers(self) -> list[Layer]:
        with self._reading() as (database, _):
            layers = []
            for column in _columns(database):
                if not column.is_view:
                    with naming(f"layer {column.table}"):
                        count = _count(database, column.table)
                        sample = _sample(database, column, count)
                    layers.append(Layer(column.table, _crs(database, column.srs_id), count, sample))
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
                    for column in _columns(source):
                        if mover := movers.get(column.table):
                            with naming(f"layer {column.table}"):
                                relabelled[column.srs_id] = _move_table(source, copy, column, mover, path.parent)
                    warnings = _follow_views(copy, relabelled, whole.stat().st_size)
                copy.execute("COMMIT")
            soundness.result()
        return warnings

    def beyond_fiona(self, layer: str) -> list[str]:
        measured = curved = False
        with self._reading() as (database, _):
            column = next(column for column in _columns(database) if column.table == layer)
            for chunk in _chunks(database.execute(column.select())):
                measured, curved = measured or chunk.measured, curved or chunk.curved
        return ["M values"] * measured + [CURVES] * curved

    def extras(self) -> list[str]:
        kinds = {
            "layer_styles": "styles",
            "gpkg_data_column_constraints": "domains",
            "gpkgext_relations": "relations",
            "gpkg_metadata": "metadata",
        }
        with self._reading() as (database, _):
            found = [kind for table, kind in kinds.items() if _exists(database, table) and _count(database, table)]
            views = [f"the view {column.table}" for column in _columns(database) if column.is_view]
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


def _exists(database: sqlite3.Connection, name: str, kind: str = "table") -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type = ?"
    return bool(database.execute(query, [name, kind]).fetchone())


def _count(database: sqlite3.Connection, table: str) -> int:
    return int(database.execute(f"SELECT count(*) FROM {quote(table)}").fetchone()[0])


def _columns(database: sqlite3.Connection) -> list[_Column]:
    rows = []
    if _exists(database, "gpkg_geometry_columns"):
        rows = database.execute("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns").fetchall()
    if any(list(map(type, row)) != [str, str, int] for row in rows) or len({row[0] for row in rows}) < len(rows):
        raise Error("its gpkg_geometry_columns is corrupt, or gives a table two geometries. Repair it in GDAL.")
    return [_Column(table, name, srs_id, _exists(database, table, "view")) for table, name, srs_id in rows]


def _crs(database: sqlite3.Connection, srs_id: int) -> str | None:
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id])
    row = dict(zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False))
    if srs_id in (0, -1):
        return None
    for key in ("definition", "definition_12_063"):
        if isinstance(row.get(key), str) and row[key].strip().lower() not in ("", "undefined"):
            return row[key]
    return f"EPSG:{row.get('organization_coordsys_id')}" if str(row.get("organization")).upper() == "EPSG" else None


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


def _sample(database: sqlite3.Connection, column: _Column, count: int) -> Sample:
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
    source: sqlite3.Connection, copy: sqlite3.Connection, column: _Column, mover: Mover, folder: Path
) -> int:
    """Returns the table's new srs_id."""
    srs_id, box = _register(copy, mover.target), NO_BOX
    blobs: dict[int, bytes] = {}
    function = f"new_geometry_{next(_FUNCTIONS)}"  # SQLite will not redefine one while a statement is open
    copy.create_function(function, 1, blobs.__getitem__)
    update = (
        f"UPDATE {quote(column.table)} SET {quote(column.name)} = {function}(_rowid_) "
        f"WHERE _rowid_ BETWEEN ? AND ? AND {quote(column.name)} IS NOT NULL"
    )
    index_name = f"rtree_{column.table}_{column.name}"
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        index = Rtree(copy, index_name, Path(scratch)) if _exists(copy, index_name) else None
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
    _relabel(copy, column, srs_id, box)
    return srs_id


def _register(database: sqlite3.Connection, system: System) -> int:
    """The srs_id of a system, added to the file if need be."""
    query = (
        "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE upper(organization) = 'EPSG' AND organization_coordsys_id = ?"
    )
    for (srs_id,) in database.execute(query, [system.epsg]).fetchall():
        if abs(srs_id) < 2**31 and crs.recognise(_crs(database, srs_id)).system == system:
            return int(srs_id)
    taken = {srs_id for (srs_id,) in database.execute("SELECT srs_id FROM gpkg_spatial_ref_sys")}
    srs_id = next(n for n in (system.epsg, *range(100_000, 100_001 + len(taken))) if n not in taken)
    definition = crs.definition(system)
    row = {
        "srs_name": definition.name,
        "srs_id": srs_id,
        "organization": "EPSG",
        "organization_coordsys_id": system.epsg,
        "definition": definition.wkt1,
    }
    if "definition_12_063" in [column[1] for column in database.execute("PRAGMA table_info(gpkg_spatial_ref_sys)")]:
        row["definition_12_063"] = definition.wkt2
    marks = ", ".join("?" * len(row))
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(row)}) VALUES ({marks})", list(row.values()))
    return srs_id


def _relabel(database: sqlite3.Connection, column: _Column, srs_id: int, box: Floats) -> None:
    database.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", [srs_id, column.table])
    database.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ? "
        "WHERE table_name = ? COLLATE NOCASE",
        [srs_id, *(box.tolist() if has_box(box) else [None] * 4), column.table],
    )


def _follow_views(database: sqlite3.Connection, relabelled: dict[int, int], size: int) -> list[str]:
    """Give each view the CRS and extent of the geometries that it now shows."""
    warnings = []
    for view in (column for column in _columns(database) if column.is_view):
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
            _relabel(database, view, srs_id, box)
        elif (system := crs.recognise(_crs(database, view.srs_id)).system) and system.is_1965 and has_box(box):
            warnings.append(f"the view {view.table} is still in {system}: its geometries are in no converted layer")
    return warnings
