"""A GeoPackage's own tables: which layers it has, in which CRS, and with what extent."""

import os
import sqlite3
from datetime import UTC, datetime

from ...arrays import Floats
from ...errors import Error
from ...geodesy.systems import LOCAL, System
from ...messages import Message
from .. import crs
from ..binary.vertices import has_box
from .schema import GeometryColumn, exists, fields_of, folded

_PLACEHOLDER = "ogr_empty_table"  # GDAL's, in a file that would otherwise have no table


def geometry_columns(database: sqlite3.Connection) -> list[GeometryColumn]:
    """Those of the tables and views that are still there."""
    kinds, columns = _kinds(database), dict[str, GeometryColumn]()
    for table, name, srs_id in _listed(database):
        if (key := folded(table)) in columns:
            raise Error(Message("geopackage.two_geometries", table=table))
        if key in kinds and table != _PLACEHOLDER:
            columns[key] = GeometryColumn(table, name, srs_id, kinds[key] == "view")
    return list(columns.values())


def dropped_tables(database: sqlite3.Connection) -> list[str]:
    """DROP TABLE, outside GDAL, leaves a layer listed."""
    kinds = _kinds(database)
    return [table for table, _, _ in _listed(database) if folded(table) not in kinds]


def rasters(database: sqlite3.Connection) -> list[str]:
    query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('tiles', '2d-gridded-coverage')"
    return [str(name) for (name,) in database.execute(query)]


def _kinds(database: sqlite3.Connection) -> dict[str, str]:
    query = "SELECT CAST(name AS TEXT), type FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT NULL"
    return {folded(name): kind for name, kind in database.execute(query)}


def _listed(database: sqlite3.Connection) -> list[tuple[str, str, int]]:
    if not exists(database, "gpkg_contents") or not exists(database, "gpkg_spatial_ref_sys"):
        raise Error(Message("geopackage.other_database"))
    if not exists(database, "gpkg_geometry_columns"):
        return []
    return database.execute(
        "SELECT DISTINCT CAST(table_name AS TEXT), CAST(ifnull(column_name, '') AS TEXT), "
        "CAST(ifnull(srs_id, 0) AS INTEGER) FROM gpkg_geometry_columns NOT INDEXED WHERE table_name IS NOT NULL"
    ).fetchall()


def crs_of(database: sqlite3.Connection, srs_id: int) -> str | None:
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id])
    row = dict(zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False))
    if srs_id in (0, -1):
        return None
    for key in ("definition", "definition_12_063"):
        if isinstance(row.get(key), str) and row[key].strip().lower() not in ("", "undefined"):
            return row[key]
    return f"EPSG:{row.get('organization_coordsys_id')}" if str(row.get("organization")).upper() == "EPSG" else None


def srs_id_for(database: sqlite3.Connection, system: System) -> int:
    """The one that the file has for a system, or a free one."""
    if system is LOCAL:
        return -1  # the standard's undefined Cartesian system
    query = (
        "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE upper(organization) = 'EPSG' AND organization_coordsys_id = ?"
    )
    for (srs_id,) in database.execute(query, [system.epsg]).fetchall():
        if abs(srs_id) < 2**31 and crs.recognise(crs_of(database, srs_id)).system == system:
            return int(srs_id)
    taken = {srs_id for (srs_id,) in database.execute("SELECT srs_id FROM gpkg_spatial_ref_sys")}
    return next(n for n in (system.epsg, *range(100_000, 100_001 + len(taken))) if n and n not in taken)


def register(database: sqlite3.Connection, system: System, srs_id: int) -> None:
    if system is LOCAL or database.execute("SELECT 1 FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id]).fetchall():
        return
    definition = crs.definition(system)
    row = {
        "srs_name": definition.name,
        "srs_id": srs_id,
        "organization": "EPSG",
        "organization_coordsys_id": system.epsg,
        "definition": definition.wkt1,
    }
    if "definition_12_063" in fields_of(database, "gpkg_spatial_ref_sys"):
        row["definition_12_063"] = definition.wkt2
    marks = ", ".join("?" * len(row))
    database.execute(f"INSERT INTO gpkg_spatial_ref_sys ({', '.join(row)}) VALUES ({marks})", list(row.values()))


def relabel(database: sqlite3.Connection, column: GeometryColumn, srs_id: int, box: Floats) -> None:
    database.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", [srs_id, column.table])
    database.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ? "
        "WHERE table_name = ? COLLATE NOCASE",
        [srs_id, *(box.tolist() if has_box(box) else [None] * 4), column.table],
    )
    if "last_change" in fields_of(database, "gpkg_contents"):  # other programs judge their caches by it
        update = "UPDATE gpkg_contents SET last_change = ? WHERE table_name = ? COLLATE NOCASE"
        database.execute(update, [_now(), column.table])


def _now() -> str:
    """SOURCE_DATE_EPOCH is the usual way to ask for the same bytes on every run."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    now = datetime.fromtimestamp(int(fixed), UTC) if fixed.isdecimal() and len(fixed) <= 10 else datetime.now(UTC)
    return now.isoformat(timespec="milliseconds").replace("+00:00", "Z")
