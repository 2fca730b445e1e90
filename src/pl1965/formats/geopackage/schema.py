"""What SQLite's schema says of a table: its fields, its key, and what is computed from them."""

import re
import sqlite3
import string
from collections.abc import Iterable
from typing import NamedTuple

from ...errors import Error
from ...messages import Message
from ..binary.sqlite import quote

_INTEGER = re.compile(r"(?i)(?:tiny|small|medium|big)?int(?:eger|\d+)?\b")
_REAL = re.compile(r"(?i)real|float|double|numeric|decimal")
_INDEXED_BY = re.compile(r"""(?i)values\s*\(\s*new\.["'`\[]?(\w+)""")
_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)
_VIRTUAL, _STORED = 2, 3  # table_xinfo's marks for generated columns
_EXPRESSION = -2  # index_xinfo's place of one


class GeometryColumn(NamedTuple):
    """A layer's geometry column."""

    table: str
    name: str
    srs_id: int
    is_view: bool

    @property
    def sql(self) -> str:
        return qualified(self.table, self.name)


class SqlField(NamedTuple):
    place: int
    name: str
    type: str
    in_key: bool
    generated: bool
    stored: bool

    @property
    def is_integer(self) -> bool:
        return bool(_INTEGER.match(self.type))

    @property
    def is_numeric(self) -> bool:
        return self.is_integer or bool(_REAL.match(self.type))


class FeatureTable:
    """A layer's table."""

    def __init__(self, database: sqlite3.Connection, column: GeometryColumn) -> None:
        self.column, self.name = column, column.table
        self.fields = fields_of(database, self.name)
        if folded(column.name) not in self.fields:
            raise Error(Message("geopackage.column_missing", name=column.name))
        self.geometry = self.fields[folded(column.name)]
        self.definition = definition_of(database, self.name)
        indexes = database.execute("SELECT name, origin, partial FROM pragma_index_list(?)", [self.name]).fetchall()
        parts = "SELECT cid FROM pragma_index_xinfo(?) WHERE key"
        self._indexed = {place for name, *_ in indexes for (place,) in database.execute(parts, [name])}
        if any(partial for *_, partial in indexes):
            self._indexed.add(_EXPRESSION)

        # Features go by their integer key, as in GDAL, and by the rowid where they have none.
        keys = [field for field in self.fields.values() if field.in_key]
        self.key_field = keys[0] if len(keys) == 1 and keys[0].is_integer else None
        self.goes_by_rowid = not self.key_field or all(origin != "pk" for _, origin, _ in indexes)
        self.key = self._key(database)  # in SQL; None if the rows have no numbers

    @property
    def attributes(self) -> list[SqlField]:
        return [field for field in self.fields.values() if field not in (self.geometry, self.key_field)]

    @property
    def computed(self) -> list[str]:
        """The generated fields, if anything in the table's definition uses the geometry."""
        return [field.name for field in self.attributes if field.generated and self.uses_geometry]

    @property
    def uses_geometry(self) -> bool:
        """Whether the definition names it again after declaring it."""
        name = re.escape(self.column.name.replace('"', '""'))
        return len(re.findall(rf"(?i)(?<!\w){name}(?!\w)", self.definition.partition("(")[2])) > 1

    def stores_results(self, changed: Iterable[str]) -> bool:
        """Whether the file may hold something made from these fields: an index, or a stored generated column."""
        generated = [field for field in self.fields.values() if field.generated]
        places = {_EXPRESSION, *(field.place for field in generated), *(self.fields[folded(n)].place for n in changed)}
        return bool(places & self._indexed) or any(field.stored for field in generated)

    @property
    def is_plain(self) -> bool:
        """Whether a geometry's bytes are in one place alone, at the column's own place in a record under a rowid."""
        generated = any(field.generated for field in self.fields.values())
        return bool(self.key) and self.goes_by_rowid and not generated and not self.stores_results([self.column.name])

    def _key(self, database: sqlite3.Connection) -> str | None:
        if self.key_field:
            key = qualified(self.name, self.key_field.name)
            odd = f"SELECT 1 FROM {quote(self.name)} WHERE typeof({key}) <> 'integer' AND {self.column.sql} NOT NULL"
            return key if self.goes_by_rowid or not database.execute(odd).fetchone() else None
        rowid = next((name for name in ("_rowid_", "rowid", "oid") if name not in self.fields), None)
        try:
            database.execute(f"SELECT {rowid} FROM {quote(self.name)} LIMIT 0")
        except sqlite3.OperationalError:  # WITHOUT ROWID
            return None
        # With no key declared, the R-tree's triggers may still number the features by some field.
        trigger = definition_of(database, f"rtree_{self.name}_{self.column.name}_insert", "trigger")
        if (found := _INDEXED_BY.search(trigger)) and (field := self.fields.get(folded(found[1]))):
            odd = f"SELECT 1 FROM {quote(self.name)} WHERE {qualified(self.name, field.name)} IS NOT {rowid}"
            return None if database.execute(odd).fetchone() else rowid
        return rowid


def folded(name: str) -> str:
    """SQLite ignores the case of ASCII letters alone: Łąki and łąki are two tables."""
    return name.translate(_LOWER_CASE)


def qualified(table: str, name: str) -> str:
    """SQLite takes an unknown bare "name" for a string."""
    return f"{quote(table)}.{quote(name)}"


def exists(database: sqlite3.Connection, name: str, kind: str | None = None) -> bool:
    """As a table or a view, unless `kind` says which."""
    query = "SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type IN (?, ?)"
    return bool(database.execute(query, [name, kind or "table", kind or "view"]).fetchall())


def definition_of(database: sqlite3.Connection, name: str, kind: str = "table") -> str:
    query = "SELECT CAST(sql AS TEXT) FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type = ?"
    return "".join(sql or "" for (sql,) in database.execute(query, [name, kind]))


def fields_of(database: sqlite3.Connection, table: str) -> dict[str, SqlField]:
    """By their `folded` names."""
    rows = database.execute("SELECT cid, name, type, pk, hidden FROM pragma_table_xinfo(?)", [table])
    return {
        folded(name): SqlField(place, name, kind, bool(key), hidden in (_VIRTUAL, _STORED), hidden == _STORED)
        for place, name, kind, key, hidden in rows
    }


def has_more_rows(database: sqlite3.Connection, table: str, count: int) -> bool:
    """Quick, as counting reads every page."""
    return bool(database.execute(f"SELECT 1 FROM {quote(table)} NOT INDEXED LIMIT 1 OFFSET ?", [count]).fetchall())


def row_count(database: sqlite3.Connection, table: str) -> int:
    return int(database.execute(f"SELECT count(*) FROM {quote(table)} NOT INDEXED").fetchone()[0])
