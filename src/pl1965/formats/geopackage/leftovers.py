"""What a GeoPackage holds besides its layers: what a move leaves stale, and what another format would not take."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress

from ...geodesy.systems import System
from ...messages import Message, listing
from ..binary.sql_functions import is_geometry, srs_id_of
from ..binary.sqlite import quote
from ..binary.wkb import is_spatialite
from .dependents import RTREE, rtree_names, rtrees_of
from .schema import FeatureTable, exists, fields_of, folded, has_more_rows, qualified
from .tables import dropped_tables, geometry_columns, rasters

_KINDS = {
    "layer_styles": "geopackage.styles",
    "gpkg_data_column_constraints": "geopackage.domains",
    "gpkgext_relations": "geopackage.relations",
    "gpkg_metadata": "geopackage.metadata",
    "qgis_projects": "geopackage.projects",
}
_BOOKKEEPING = re.compile(
    r"(?i)(gpkg|gpkgext|vgpkg|sqlite)_.*|nga_(table|geometry)_index|(st_)?(spatial_ref_sys|geometry_columns)"
    r"|android_metadata|ogr_empty_table"
)
# SpatiaLite's tables that give a layer's CRS or extent, each with its field that names the layer.
_SPATIALITE = {
    "geometry_columns": "f_table_name",
    "geometry_columns_statistics": "f_table_name",
    "layer_statistics": "table_name",
}
# Not INT or NUM, which CREATE TABLE AS makes of POINT and POLYGON.
_SCALAR = re.compile(r"(?i)text|(var)?char|real|double|float|integer|(tiny|small|medium)int|boolean|date")


def extras(database: sqlite3.Connection) -> list[Message]:
    found = [
        Message(kind) for table, kind in _KINDS.items() if exists(database, table) and has_more_rows(database, table, 0)
    ]
    layers = {folded(column.table) for column in geometry_columns(database) if not column.is_view}
    layers |= {folded(name) for name in rasters(database)}
    for kind, name, _ in _users_own(database):
        if kind in ("table", "view") and folded(name) not in layers and folded(name) not in _KINDS:
            found.append(Message("geopackage.view" if kind == "view" else "geopackage.table", name=name))
    return found


def warnings(source: sqlite3.Connection, moved: list[FeatureTable], target: System) -> list[Message]:
    found = [Message("geopackage.table_dropped", name=name) for name in dropped_tables(source)]
    if names := _values(source, "qgis_projects", "name"):
        found.append(Message("geopackage.project_stale", count=len(names), names=listing(names), system=target.label))
    if names := _other_rtrees(source, moved):
        found.append(Message("geopackage.index_stale", names=listing(names)))
    if names := list(_unlisted_geometries(source, {table.column.srs_id for table in moved})):
        found.append(Message("geopackage.geometries_unlisted", names=listing(names)))
    layers = {folded(table.name) for table in moved}
    if names := [
        name for name, field in _SPATIALITE.items() if layers & set(map(folded, _values(source, name, field)))
    ]:
        found.append(Message("geopackage.spatialite_stale", names=listing(names), system=target.label))
    for code in sorted(_old_codes(source, moved) - {target.epsg}):
        naming_it = re.compile(rf"(?<![\w.]){code}(?![\w.])")
        if names := [name for _, name, sql in _users_own(source) if naming_it.search(sql.replace(name, ""))]:
            found.append(Message("geopackage.sql_names_old_crs", code=code, names=listing(names)))
        in_metadata = re.compile(rf"(?i)EPSG\D{{1,12}}{code}(?!\d)")
        if any(in_metadata.search(text) for text in _values(source, "gpkg_metadata", "metadata")):
            found.append(Message("geopackage.metadata_stale", code=code))
    return found


def _entries(database: sqlite3.Connection) -> list[tuple[str, str, str]]:
    query = "SELECT type, CAST(name AS TEXT), CAST(sql AS TEXT) FROM sqlite_master WHERE sql NOT NULL AND name NOT NULL"
    return database.execute(query).fetchall()


def _users_own(database: sqlite3.Connection) -> list[tuple[str, str, str]]:
    """The kind, name and SQL of all in the schema but bookkeeping and spatial indexes."""
    entries = _entries(database)
    indexes = {
        name + end for _, name, sql in entries if RTREE.search(sql) for end in ("", "_node", "_parent", "_rowid")
    }
    return [entry for entry in entries if entry[1] not in indexes and not _BOOKKEEPING.fullmatch(entry[1])]


def _values(database: sqlite3.Connection, table: str, field: str) -> list[str]:
    """Those that are not null, as text. Empty if there is no such table or field."""
    with suppress(sqlite3.OperationalError):
        column = qualified(table, field)
        query = f"SELECT CAST({column} AS TEXT) FROM {quote(table)} WHERE {column} NOT NULL"
        return [value for (value,) in database.execute(query)] if exists(database, table, "table") else []
    return []


def _old_codes(source: sqlite3.Connection, moved: list[FeatureTable]) -> set[int]:
    query = "SELECT organization_coordsys_id FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    old = {table.column.srs_id for table in moved}
    codes = old | {code for srs_id in old for (code,) in source.execute(query, [srs_id])}
    return {code for code in codes if isinstance(code, int) and code >= 1000}  # smaller ones mean anything


def _other_rtrees(source: sqlite3.Connection, moved: list[FeatureTable]) -> list[str]:
    """Those neither renewed nor known to serve a layer that stays, such as one of a table since renamed."""
    known = {name for table in moved for name in rtrees_of(source, table)}
    for column in set(geometry_columns(source)) - {table.column for table in moved}:
        if not column.is_view:
            known.update(rtree_names(column))
    known = {folded(name) for name in known}
    unused = tuple(f"rtree_{folded(name)}_" for name in dropped_tables(source))
    found = [name for kind, name, sql in _entries(source) if kind == "table" and RTREE.search(sql)]
    return [name for name in found if folded(name) not in known and not folded(name).startswith(unused)]


def _unlisted_geometries(source: sqlite3.Connection, old_ids: set[int]) -> Iterator[str]:
    """Columns that are no layer's geometry, and whose first value is one in a moved layer's CRS or in none."""
    listed = {(folded(column.table), folded(column.name)) for column in geometry_columns(source)}
    for table in (name for kind, name, _ in _users_own(source) if kind == "table"):
        with suppress(sqlite3.OperationalError, UnicodeError):  # as for a virtual table of another program's
            for name, field in fields_of(source, table).items():
                if (folded(table), name) in listed or field.generated or _SCALAR.match(field.type):
                    continue
                column = qualified(table, field.name)
                query = f"SELECT substr({column}, 1, 40) FROM {quote(table)} WHERE {column} NOT NULL LIMIT 1"
                (start,) = source.execute(query).fetchone() or [None]
                if isinstance(start, bytes) and _srs_id(start) in {*old_ids, 0, -1}:
                    yield f"{table}.{field.name}"


def _srs_id(start: bytes) -> int | None:
    if is_spatialite(start):
        return int.from_bytes(start[2:6], "little" if start[1] & 1 else "big", signed=True)
    return srs_id_of(start) if is_geometry(start) else None
