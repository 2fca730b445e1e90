"""What a GeoPackage holds besides its layers. A translation leaves it behind, and a rewrite may leave it stale."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ...geodesy.systems import System
from ...messages import Message, listing
from ..binary.sql_functions import is_geometry, srs_id_of
from ..binary.sqlite import quote
from ..binary.wkb import SPATIALITE_START_BYTES, is_spatialite
from .schema import RTREE, FeatureTable, exists, fields_of, folded, has_more_rows, qualified, rtrees_of
from .tables import UNDEFINED_CARTESIAN, UNDEFINED_GEOGRAPHIC, dropped_tables, geometry_columns, rasters

# Tables with a known purpose, and the message that names each.
_KNOWN_TABLES = {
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
_RTREE_TABLES = ("", "_node", "_parent", "_rowid")  # the endings of the tables that make up one
# SpatiaLite's tables that give a layer's CRS or extent, each with its field that names the layer.
_SPATIALITE_TABLES = {
    "geometry_columns": "f_table_name",
    "geometry_columns_statistics": "f_table_name",
    "layer_statistics": "table_name",
}
# Types that hold no geometry. INT and NUM are not among them, as CREATE TABLE AS makes those of POINT and POLYGON.
_SCALAR_TYPE = re.compile(r"(?i)text|(var)?char|real|double|float|integer|(tiny|small|medium)int|boolean|date")
_SMALLEST_TELLING_CODE = 1000  # a smaller number in some SQL could mean anything


class _SchemaEntry(NamedTuple):
    type: str  # table, view, index or trigger
    name: str
    sql: str


def extras(database: sqlite3.Connection) -> list[Message]:
    """The names of the things that another format would not take."""
    things = [
        Message(code)
        for table, code in _KNOWN_TABLES.items()
        if exists(database, table) and has_more_rows(database, table, 0)
    ]
    layers = {folded(column.table) for column in geometry_columns(database) if not column.is_view}
    layers |= {folded(name) for name in rasters(database)}
    for entry in _users_entries(database):
        if entry.type in ("table", "view") and folded(entry.name) not in layers | _KNOWN_TABLES.keys():
            things.append(Message("geopackage.view" if entry.type == "view" else "geopackage.table", name=entry.name))
    return things


def leftover_warnings(source: sqlite3.Connection, moved: list[FeatureTable], target: System) -> list[Message]:
    """Warnings about all that still has the old coordinates or names the old CRS, once these tables have moved."""
    warnings = [Message("geopackage.table_dropped", name=name) for name in dropped_tables(source)]
    if projects := _values(source, "qgis_projects", "name"):
        names = listing(projects)
        warnings.append(Message("geopackage.project_stale", count=len(projects), names=names, system=target.label))
    if rtrees := _other_rtrees(source, moved):
        warnings.append(Message("geopackage.index_stale", names=listing(rtrees)))
    if columns := list(_unlisted_geometries(source, {table.column.srs_id for table in moved})):
        warnings.append(Message("geopackage.geometries_unlisted", names=listing(columns)))
    if tables := _spatialite_tables_about(source, moved):
        warnings.append(Message("geopackage.spatialite_stale", names=listing(tables), system=target.label))
    for code in sorted(_old_codes(source, moved) - {target.epsg}):
        warnings += _mentions_of(source, code)
    return warnings


def _entries(database: sqlite3.Connection) -> list[_SchemaEntry]:
    query = "SELECT type, CAST(name AS TEXT), CAST(sql AS TEXT) FROM sqlite_master WHERE sql NOT NULL AND name NOT NULL"
    return [_SchemaEntry(*row) for row in database.execute(query)]


def _users_entries(database: sqlite3.Connection) -> list[_SchemaEntry]:
    """All of the schema apart from bookkeeping and spatial indexes."""
    entries = _entries(database)
    rtree_tables = {entry.name + ending for entry in entries if RTREE.search(entry.sql) for ending in _RTREE_TABLES}
    return [entry for entry in entries if entry.name not in rtree_tables and not _BOOKKEEPING.fullmatch(entry.name)]


def _values(database: sqlite3.Connection, table: str, field: str) -> list[str]:
    """A field's values that are not null, as text. There are none if the table or the field does not exist."""
    with suppress(sqlite3.OperationalError):
        column = qualified(table, field)
        query = f"SELECT CAST({column} AS TEXT) FROM {quote(table)} WHERE {column} NOT NULL"
        return [value for (value,) in database.execute(query)] if exists(database, table, "table") else []
    return []


def _spatialite_tables_about(source: sqlite3.Connection, moved: list[FeatureTable]) -> list[str]:
    layers = {folded(table.name) for table in moved}
    return [
        table
        for table, field in _SPATIALITE_TABLES.items()
        if not layers.isdisjoint(map(folded, _values(source, table, field)))
    ]


def _old_codes(source: sqlite3.Connection, moved: list[FeatureTable]) -> set[int]:
    """The numbers by which the old CRS may be named: its srs_id, and its EPSG code."""
    query = "SELECT organization_coordsys_id FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    srs_ids = {table.column.srs_id for table in moved}
    codes = srs_ids | {code for srs_id in srs_ids for (code,) in source.execute(query, [srs_id])}
    return {code for code in codes if isinstance(code, int) and code >= _SMALLEST_TELLING_CODE}


def _mentions_of(source: sqlite3.Connection, code: int) -> Iterator[Message]:
    """Warnings if the user's SQL or the file's metadata has this code of a CRS."""
    in_sql = re.compile(rf"(?<![\w.]){code}(?![\w.])")
    if names := [entry.name for entry in _users_entries(source) if in_sql.search(entry.sql.replace(entry.name, ""))]:
        yield Message("geopackage.sql_names_old_crs", code=code, names=listing(names))
    in_metadata = re.compile(rf"(?i)EPSG\D{{1,12}}{code}(?!\d)")
    if any(in_metadata.search(text) for text in _values(source, "gpkg_metadata", "metadata")):
        yield Message("geopackage.metadata_stale", code=code)


def _other_rtrees(source: sqlite3.Connection, moved: list[FeatureTable]) -> list[str]:
    """The R-trees that are not renewed, and not known to serve a layer that stays. A renamed table leaves one."""
    known = {name for table in moved for name in rtrees_of(source, table)}
    for column in set(geometry_columns(source)) - {table.column for table in moved}:
        if not column.is_view:
            known.update(column.rtree_names)
    known = {folded(name) for name in known}
    of_dropped_tables = tuple(f"rtree_{folded(name)}_" for name in dropped_tables(source))
    rtrees = [entry.name for entry in _entries(source) if entry.type == "table" and RTREE.search(entry.sql)]
    return [name for name in rtrees if folded(name) not in known and not folded(name).startswith(of_dropped_tables)]


def _unlisted_geometries(source: sqlite3.Connection, old_srs_ids: set[int]) -> Iterator[str]:
    """The columns that are not listed as geometries, yet whose first value is one, in an old CRS or in none."""
    listed = {(folded(column.table), folded(column.name)) for column in geometry_columns(source)}
    suspect_srs_ids = {*old_srs_ids, UNDEFINED_CARTESIAN, UNDEFINED_GEOGRAPHIC}
    for table in (entry.name for entry in _users_entries(source) if entry.type == "table"):
        with suppress(sqlite3.OperationalError, UnicodeError):  # as for a virtual table of another program's
            for name, field in fields_of(source, table).items():
                if (folded(table), name) in listed or field.generated or _SCALAR_TYPE.match(field.type):
                    continue
                column = qualified(table, field.name)
                query = f"SELECT substr({column}, 1, ?) FROM {quote(table)} WHERE {column} NOT NULL LIMIT 1"
                (blob_start,) = source.execute(query, [SPATIALITE_START_BYTES]).fetchone() or [None]
                if isinstance(blob_start, bytes) and _srs_id(blob_start) in suspect_srs_ids:
                    yield f"{table}.{field.name}"


def _srs_id(blob_start: bytes) -> int | None:
    """The srs_id in a geometry of GeoPackage's or of SpatiaLite's. None for any other blob."""
    if is_spatialite(blob_start):
        is_little_endian = blob_start[1] & 1
        return int.from_bytes(blob_start[2:6], "little" if is_little_endian else "big", signed=True)
    return srs_id_of(blob_start) if is_geometry(blob_start) else None
