"""What else in the file rests on a layer's coordinates or CRS, and can be renewed."""

import re
import sqlite3
from contextlib import suppress

from ...errors import Error
from ...messages import Message
from .. import crs
from ..binary.sql_functions import srs_id_of
from ..binary.sqlite import quote
from ..binary.vertices import NO_BOX, enclose, has_box
from . import rows
from .schema import FeatureTable, GeometryColumn, definition_of, exists
from .tables import crs_of, geometry_columns, relabel

RTREE = re.compile(r"(?i)\busing\s+rtree\b")
_STEPS_PER_BYTE = 100  # how long a view may take, in steps of SQLite's machine


def rtree_names(column: GeometryColumn) -> tuple[str, str]:
    """The standard's, and SpatiaLite's."""
    return f"rtree_{column.table}_{column.name}", f"idx_{column.table}_{column.name}"


def rtrees_of(database: sqlite3.Connection, table: FeatureTable) -> list[str]:
    standard, spatialite = rtree_names(table.column)
    names = [standard] if exists(database, standard, "table") else []
    if table.goes_by_rowid and RTREE.search(definition_of(database, spatialite)):
        names.append(spatialite)
    return names


def breaks_a_check(copy: sqlite3.Connection, table: FeatureTable) -> bool:
    """Whether a CHECK constraint fails, as far as can be told without other programs' functions."""
    if not re.search(r"(?i)\bcheck\b", table.definition):
        return False
    copy.execute("PRAGMA ignore_check_constraints = OFF")
    findings = []
    with suppress(sqlite3.OperationalError):
        findings = copy.execute(f"PRAGMA quick_check({quote(table.name)})").fetchall()
    copy.execute("PRAGMA ignore_check_constraints = ON")
    return any(finding.startswith("CHECK") for (finding,) in findings)


def follow_views(copy: sqlite3.Connection, moved: list[FeatureTable], new_id: int, size: int) -> list[Message]:
    """Give each view the CRS and extent of the geometries that it now shows. Returns warnings."""
    warnings, old_ids = [], {table.column.srs_id for table in moved}
    for view in (column for column in geometry_columns(copy) if column.is_view):
        if view.srs_id == new_id and new_id not in old_ids:
            continue
        box, srs_id = NO_BOX, new_id if view.srs_id in old_ids else view.srs_id
        shown = set()
        copy.set_progress_handler(lambda: 1, min(_STEPS_PER_BYTE * size, 2**31 - 1))
        try:
            query = f"SELECT 0, {view.sql} FROM {quote(view.table)} WHERE {view.sql} NOT NULL"
            for chunk in rows.chunks(copy.execute(query)):
                box = enclose(box, chunk.put_back())
                shown |= {srs_id_of(header) for header in {blob[:8].tobytes() for blob in chunk.views()}}
        except (sqlite3.OperationalError, Error) as error:
            box, shown = NO_BOX, set()
            said = error.message if isinstance(error, Error) else error
            warnings.append(Message("geopackage.view_unreadable", name=view.table, said=said))
        finally:
            copy.set_progress_handler(None, 0)
        if new_id in (shown or {srs_id}):
            relabel(copy, view, new_id, box)
            if len(shown) > 1:
                warnings.append(Message("geopackage.view_mixed", name=view.table))
        elif (system := crs.recognise(crs_of(copy, view.srs_id)).system) and system.is_1965 and has_box(box):
            warnings.append(Message("geopackage.view_left", name=view.table, system=system.label))
    return warnings


def renew_nga_index(copy: sqlite3.Connection, table: FeatureTable) -> None:
    """NGA's libraries build it anew when they see the layer's last_change, but other readers may not."""
    sides = {"min_x": "ST_MinX", "max_x": "ST_MaxX", "min_y": "ST_MinY", "max_y": "ST_MaxY"}
    if not exists(copy, "nga_geometry_index", "table"):
        return
    geometry, ours = table.column.sql, "table_name = ? COLLATE NOCASE"
    row = f"FROM {quote(table.name)} WHERE {table.key} = nga_geometry_index.geom_id"
    gone = f"(SELECT ST_MinX({geometry}) {row}) IS NULL"
    copy.execute(f"DELETE FROM nga_geometry_index WHERE {ours} AND {gone}", [table.name])
    box = ", ".join(f"{function}({geometry})" for function in sides.values())
    copy.execute(
        f"UPDATE nga_geometry_index SET ({', '.join(sides)}) = (SELECT {box} {row}) WHERE {ours}", [table.name]
    )
