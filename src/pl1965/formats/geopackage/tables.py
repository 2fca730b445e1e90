"""A GeoPackage's own tables: which layers it has, in which CRS, and with what extent."""

import sqlite3
from typing import NamedTuple

from ...arrays import Floats
from ...errors import Error
from ...geodesy.systems import LOCAL, System
from .. import crs
from ..vertices import has_box
from .sqlite import quote


class Column(NamedTuple):
    table: str
    name: str
    srs_id: int
    is_view: bool

    def select(self, condition: str = "1") -> str:
        # Qualified, because SQLite takes an unknown bare "name" for a string.
        column = f"{quote(self.table)}.{quote(self.name)}"
        number, order = ("0", "") if self.is_view else ("_rowid_", "ORDER BY _rowid_")
        return f"SELECT {number}, {column} FROM {quote(self.table)} WHERE {column} IS NOT NULL AND {condition} {order}"


def exists(database: sqlite3.Connection, name: str, kind: str = "table") -> bool:
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type = ?"
    return bool(database.execute(query, [name, kind]).fetchone())


def row_count(database: sqlite3.Connection, table: str) -> int:
    return int(database.execute(f"SELECT count(*) FROM {quote(table)}").fetchone()[0])


def geometry_columns(database: sqlite3.Connection) -> list[Column]:
    rows = []
    if exists(database, "gpkg_geometry_columns"):
        rows = database.execute("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns").fetchall()
    if any(list(map(type, row)) != [str, str, int] for row in rows) or len({row[0] for row in rows}) < len(rows):
        raise Error("its gpkg_geometry_columns is corrupt, or gives a table two geometries. Repair it in GDAL.")
    return [Column(table, name, srs_id, exists(database, table, "view")) for table, name, srs_id in rows]


def crs_of(database: sqlite3.Connection, srs_id: int) -> str | None:
    cursor = database.execute("SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?", [srs_id])
    row = dict(zip((column[0].lower() for column in cursor.description), cursor.fetchone() or (), strict=False))
    if srs_id in (0, -1):
        return None
    for key in ("definition", "definition_12_063"):
        if isinstance(row.get(key), str) and row[key].strip().lower() not in ("", "undefined"):
            return row[key]
    return f"EPSG:{row.get('organization_coordsys_id')}" if str(row.get("organization")).upper() == "EPSG" else None


def register(database: sqlite3.Connection, system: System) -> int:
    """The srs_id of a system, added to the file if need be."""
    if system is LOCAL:
        return -1  # the standard's undefined Cartesian system
    query = (
        "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE upper(organization) = 'EPSG' AND organization_coordsys_id = ?"
    )
    for (srs_id,) in database.execute(query, [system.epsg]).fetchall():
        if abs(srs_id) < 2**31 and crs.recognise(crs_of(database, srs_id)).system == system:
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


def relabel(database: sqlite3.Connection, column: Column, srs_id: int, box: Floats) -> None:
    database.execute("UPDATE gpkg_geometry_columns SET srs_id = ? WHERE table_name = ?", [srs_id, column.table])
    database.execute(
        "UPDATE gpkg_contents SET srs_id = ?, min_x = ?, min_y = ?, max_x = ?, max_y = ? "
        "WHERE table_name = ? COLLATE NOCASE",
        [srs_id, *(box.tolist() if has_box(box) else [None] * 4), column.table],
    )
