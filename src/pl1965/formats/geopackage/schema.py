"""What SQLite's schema says of a layer's table: its fields, its key, its indexes, and what is computed from them."""

import re
import sqlite3
import string
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import Error
from ...messages import Message
from ..binary.sqlite import quote

RTREE = re.compile(r"(?i)\busing\s+rtree\b")  # in the definition of a virtual table

_INTEGER = re.compile(r"(?i)(?:tiny|small|medium|big)?int(?:eger|\d+)?\b")
_REAL = re.compile(r"(?i)real|float|double|numeric|decimal")
_ID_IN_TRIGGER = re.compile(r"""(?i)values\s*\(\s*new\.["'`\[]?(\w+)""")
_ROWID_NAMES = ("_rowid_", "rowid", "oid")  # a field may take any of them for itself
_ASCII_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_VIRTUAL, _STORED = 2, 3  # how table_xinfo marks generated columns
_EXPRESSION = -2  # what index_xinfo gives for an expression, in place of a column's index


class GeometryColumn(NamedTuple):
    """A row of gpkg_geometry_columns, which makes a table or a view a layer."""

    table: str
    name: str
    srs_id: int
    is_view: bool

    @property
    def sql(self) -> str:
        return qualified(self.table, self.name)

    @property
    def rtree_names(self) -> tuple[str, str]:
        """The name of its spatial index by the standard, and in SpatiaLite."""
        return f"rtree_{self.table}_{self.name}", f"idx_{self.table}_{self.name}"


class SqlField(NamedTuple):
    """A column of a table, as it is declared."""

    index_in_row: int
    name: str
    type: str
    in_key: bool  # the primary one
    generated: bool
    stored: bool  # generated when the row is written, and not when it is read

    @property
    def is_integer(self) -> bool:
        return bool(_INTEGER.match(self.type))

    @property
    def is_numeric(self) -> bool:
        return self.is_integer or bool(_REAL.match(self.type))


class FeatureTable:
    """The table of a layer.

    As in GDAL, a feature's id is the table's integer primary key, or the rowid if it has none. `key` is the SQL for
    that id, or None if the rows have no usable ids.
    """

    def __init__(self, database: sqlite3.Connection, column: GeometryColumn) -> None:
        self.column, self.name = column, column.table
        self.fields = fields_of(database, self.name)
        if folded(column.name) not in self.fields:
            raise Error(Message("geopackage.column_missing", name=column.name))
        self.geometry = self.fields[folded(column.name)]
        self.definition = definition_of(database, self.name)

        indexes = database.execute("SELECT name, origin, partial FROM pragma_index_list(?)", [self.name]).fetchall()
        columns_of_index = "SELECT cid FROM pragma_index_xinfo(?) WHERE key"
        self._indexed = {field for name, *_ in indexes for (field,) in database.execute(columns_of_index, [name])}
        if any(is_partial for *_, is_partial in indexes):  # its condition may use any field
            self._indexed.add(_EXPRESSION)

        keys = [field for field in self.fields.values() if field.in_key]
        self.key_field = keys[0] if len(keys) == 1 and keys[0].is_integer else None
        # A primary key that is not just another name for the rowid has an index of its own.
        self.id_is_rowid = not self.key_field or all(origin != "pk" for _, origin, _ in indexes)
        self.key = self._declared_key(database, self.key_field) if self.key_field else self._rowid(database)

    @property
    def attributes(self) -> list[SqlField]:
        return [field for field in self.fields.values() if field not in (self.geometry, self.key_field)]

    @property
    def computed(self) -> list[str]:
        """The fields that may be computed from the geometry: the generated ones, if the definition uses it at all."""
        return [field.name for field in self.attributes if field.generated and self.uses_geometry]

    @property
    def uses_geometry(self) -> bool:
        """Whether the table's definition names the geometry again after declaring it, as a formula or a CHECK would."""
        name = re.escape(self.column.name.replace('"', '""'))
        _, _, columns_and_constraints = self.definition.partition("(")
        return len(re.findall(rf"(?i)(?<!\w){name}(?!\w)", columns_and_constraints)) > 1

    def stores_results(self, changed: Iterable[str]) -> bool:
        """Whether the file may store something that is made from these fields: an index, or a generated column."""
        generated = [field for field in self.fields.values() if field.generated]
        may_change = [*generated, *(self.fields[folded(name)] for name in changed)]
        is_indexed = self._indexed & {_EXPRESSION, *(field.index_in_row for field in may_change)}
        return bool(is_indexed) or any(field.stored for field in generated)

    @property
    def is_plain(self) -> bool:
        """Whether each geometry is stored only once, in the row of its id, and at its declared index there."""
        has_generated = any(field.generated for field in self.fields.values())
        return bool(self.key) and self.id_is_rowid and not has_generated and not self.stores_results([self.column.name])

    def update_statement(self, field: str) -> str:
        """A statement that sets one field of one row. Its parameters are the value and the feature's id."""
        # OR ABORT overrides a table's own ON CONFLICT REPLACE, which would silently delete a row.
        return f"UPDATE OR ABORT {quote(self.name)} SET {quote(field)} = ? WHERE {self.key} = ?"

    def _declared_key(self, database: sqlite3.Connection, field: SqlField) -> str | None:
        key = qualified(self.name, field.name)
        if self.id_is_rowid:
            return key
        bad_ids = f"SELECT 1 FROM {quote(self.name)} WHERE typeof({key}) <> 'integer' AND {self.column.sql} NOT NULL"
        return None if database.execute(bad_ids).fetchone() else key

    def _rowid(self, database: sqlite3.Connection) -> str | None:
        rowid = next((name for name in _ROWID_NAMES if name not in self.fields), None)
        try:
            database.execute(f"SELECT {rowid} FROM {quote(self.name)} LIMIT 0")
        except sqlite3.OperationalError:  # the table is WITHOUT ROWID
            return None
        # Though no key is declared, the R-tree's triggers may use some field as the id. It must then equal the rowid.
        trigger = definition_of(database, f"rtree_{self.name}_{self.column.name}_insert", "trigger")
        if (match := _ID_IN_TRIGGER.search(trigger)) and (field := self.fields.get(folded(match[1]))):
            differing = f"SELECT 1 FROM {quote(self.name)} WHERE {qualified(self.name, field.name)} IS NOT {rowid}"
            return None if database.execute(differing).fetchone() else rowid
        return rowid


def rtrees_of(database: sqlite3.Connection, table: FeatureTable) -> list[str]:
    """The names of the table's spatial indexes that we can renew."""
    standard, spatialite = table.column.rtree_names
    names = [standard] if exists(database, standard, "table") else []
    if table.id_is_rowid and RTREE.search(definition_of(database, spatialite)):
        names.append(spatialite)
    return names


def folded(name: str) -> str:
    """The name as SQLite compares it. It ignores the case of ASCII letters alone, so Łąki and łąki are two tables."""
    return name.translate(_ASCII_LOWER_CASE)


def qualified(table: str, name: str) -> str:
    """The SQL for a column, with its table. SQLite would take an unknown bare "name" for a string."""
    return f"{quote(table)}.{quote(name)}"


def exists(database: sqlite3.Connection, name: str, kind: str | None = None) -> bool:
    """Whether the schema has an entry of this name and `kind`, or by default a table or a view."""
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type IN (?, ?)"
    return bool(database.execute(query, [name, kind or "table", kind or "view"]).fetchall())


def definition_of(database: sqlite3.Connection, name: str, kind: str = "table") -> str:
    """The statement that created an entry of the schema. It is empty if there is no such entry."""
    query = "SELECT CAST(sql AS TEXT) FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type = ?"
    return "".join(sql or "" for (sql,) in database.execute(query, [name, kind]))


def fields_of(database: sqlite3.Connection, table: str) -> dict[str, SqlField]:
    """A table's fields, by their `folded` names."""
    rows = database.execute("SELECT cid, name, type, pk, hidden FROM pragma_table_xinfo(?)", [table])
    return {
        folded(name): SqlField(index, name, declared, bool(in_key), hidden in (_VIRTUAL, _STORED), hidden == _STORED)
        for index, name, declared, in_key, hidden in rows
    }


def has_more_rows(database: sqlite3.Connection, table: str, count: int) -> bool:
    """This is quicker than `row_count`, which reads every page."""
    return bool(database.execute(f"SELECT 1 FROM {quote(table)} NOT INDEXED LIMIT 1 OFFSET ?", [count]).fetchall())


def row_count(database: sqlite3.Connection, table: str) -> int:
    return int(database.execute(f"SELECT count(*) FROM {quote(table)} NOT INDEXED").fetchone()[0])
