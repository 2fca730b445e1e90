"""All that a GeoPackage holds besides its converted layers, registered or not, and whether the file is sound."""

import re
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path

from ....formats.binary.sqlite import quote, supply_stand_ins
from ....messages import Message, listing
from .database import columns_of, exists, opened

_VIRTUAL = re.compile(r"(?i)\s*create\s+virtual\b")
_BOOKKEEPING = re.compile(r"(?i)(gpkg|gpkgext|vgpkg|sqlite|rtree|nga)_.*|(st_)?(spatial_ref_sys|geometry_columns)")
# Tables that describe layers, and their columns that follow a layer's geometries. None is for whole rows.
_FOLLOWERS: dict[str, set[str] | None] = {
    "gpkg_contents": {"min_x", "min_y", "max_x", "max_y", "srs_id", "last_change"},
    "gpkg_geometry_columns": {"srs_id"},
    "nga_geometry_index": None,
}
_VIEW_STEPS = 100  # of SQLite's machine, for each byte of the file


def damage(path: Path) -> list[Message]:
    """What SQLite itself finds wrong with the pages and the spatial indexes."""
    with opened(path) as database:
        database.execute("PRAGMA ignore_check_constraints = ON")
        supply_stand_ins(database, "PRAGMA quick_check(1)")
        (said,) = database.execute("PRAGMA quick_check(1)").fetchone()
        if said.startswith("***") and "never used" not in said:
            return [Message("check.damaged", said=said.splitlines()[-1])]
        indexes = [f"rtree_{table}_{column}" for table, column in _geometry_columns(database).items()]
        reports = (
            database.execute("SELECT rtreecheck(?)", [name]).fetchone()[0] for name in indexes if exists(database, name)
        )
        return [Message("check.damaged", said=said.splitlines()[0]) for said in reports if said != "ok"]


def other_tables(path: Path, layers: Collection[str]) -> list[str]:
    """The user's tables and views, apart from these layers."""
    with opened(path) as database:
        known = {name.lower() for name in layers}
        names = (name for (kind, name), _ in _schema(database).items() if kind in ("table", "view"))
        return [name for name in names if name.lower() not in known and not _BOOKKEEPING.fullmatch(name)]


def differences(source: Path, copy: Path, converted: Collection[str]) -> list[Message]:
    with opened(source) as old, opened(copy) as new:
        before, after = _schema(old), _schema(new)
        found = list(_schema_differences(before, after))
        for name in ("application_id", "user_version"):
            if old.execute(f"PRAGMA {name}").fetchone() != new.execute(f"PRAGMA {name}").fetchone():
                found.append(Message("check.header_changed", name=name))
        geometries = _geometry_columns(old)
        moved = {name.lower() for name in converted}
        views = {name.lower() for kind, name in before if kind == "view"} & set(geometries)
        indexes = {
            f"{prefix}_{table}_{geometries[table]}{part}".lower()
            for table in moved & set(geometries)
            for prefix in ("rtree", "idx")
            for part in ("_node", "_parent", "_rowid")
        }
        for (kind, name), sql in before.items():
            comparable = kind == "table" and sql == after.get((kind, name)) and not _VIRTUAL.match(sql)
            if comparable and name.lower() not in moved | indexes:  # a virtual table's rows are in ordinary ones
                found += _table_differences(old, new, name, moved | views)
        return [*found, *_stale_views(new, views, copy.stat().st_size)]


def _schema(database: sqlite3.Connection) -> dict[tuple[str, str], str]:
    return {
        (kind, name): sql or "" for kind, name, sql in database.execute("SELECT type, name, sql FROM sqlite_master")
    }


def _geometry_columns(database: sqlite3.Connection) -> dict[str, str]:
    if not exists(database, "gpkg_geometry_columns"):
        return {}
    return {
        str(row[0]).lower(): row[1]
        for row in database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns")
    }


def _schema_differences(old: dict[tuple[str, str], str], new: dict[tuple[str, str], str]) -> Iterator[Message]:
    if missing := sorted(name for _, name in old.keys() - new.keys()):
        yield Message("check.objects_missing", names=listing(missing))
    if added := sorted(name for _, name in new.keys() - old.keys()):
        yield Message("check.objects_added", names=listing(added))
    if changed := sorted(key[1] for key in old.keys() & new.keys() if old[key] != new[key]):
        yield Message("check.objects_changed", names=listing(changed))


def _table_differences(old: sqlite3.Connection, new: sqlite3.Connection, name: str, moved: set[str]) -> list[Message]:
    stored = [column.name for column in columns_of(old, name) if not column.is_virtual]
    items = [f"{quote(column)}, typeof({quote(column)})" if len(stored) < 1000 else quote(column) for column in stored]
    query = f"SELECT {', '.join(items)} FROM {quote(name)} NOT INDEXED"
    try:
        before, after = old.execute(query), new.execute(query)
        if name.lower() == "gpkg_spatial_ref_sys":  # it gains the target, and may lose what no layer uses any more
            lost = {row[2 * stored.index("srs_id")] for row in set(before) - set(after)}
            same = lost <= _systems_in_use(old) - _systems_in_use(new)
        else:
            sides = (_unmoved(rows, stored, _FOLLOWERS.get(name.lower(), set()), moved) for rows in (before, after))
            same = all(one == other for one, other in zip_longest(*sides))
    except sqlite3.Error as error:
        return [Message("check.table_unreadable", name=name, said=error)]
    return [] if same else [Message("check.table_changed", name=name)]


def _systems_in_use(database: sqlite3.Connection) -> set[object]:
    return {srs_id for (srs_id,) in database.execute("SELECT srs_id FROM gpkg_contents")}


def _unmoved(
    rows: Iterator[tuple[object, ...]], columns: list[str], following: set[str] | None, moved: set[str]
) -> Iterator[tuple[object, ...]]:
    """Without what follows the moved layers' geometries. A row has a value and its type for each column."""
    if following == set() or "table_name" not in columns:
        yield from rows
        return
    owner = 2 * columns.index("table_name")
    kept = [2 * k + half for k, name in enumerate(columns) if name not in (following or ()) for half in (0, 1)]
    for row in rows:
        if str(row[owner]).lower() not in moved:
            yield row
        elif following:
            yield tuple(row[k] for k in kept)


def _stale_views(database: sqlite3.Connection, views: set[str], size: int) -> Iterator[Message]:
    """A view must be labelled as some geometry that it shows. One that cannot run shows none."""
    query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
    for name, column, srs_id in database.execute(query).fetchall() if views else ():
        if str(name).lower() not in views:
            continue
        heads: list[tuple[object]] = []
        database.set_progress_handler(lambda: 1, min(_VIEW_STEPS * size, 2**31 - 1))
        with suppress(sqlite3.OperationalError):
            heads = database.execute(f"SELECT DISTINCT substr({quote(column)}, 4, 5) FROM {quote(name)}").fetchmany(100)
        database.set_progress_handler(None, 0)
        shown = {
            int.from_bytes(head[1:], "little" if head[0] & 1 else "big", signed=True)
            for (head,) in heads
            if isinstance(head, bytes) and len(head) == 5
        }
        if shown and srs_id not in shown:
            yield Message("check.view_label", name=name)
