"""Opening a GeoPackage with SQLite itself, and what its tables declare."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ....errors import Error
from ....formats.binary.sqlite import connect
from ....formats.gdal.fields import FieldKind, LayerField
from ....messages import Message

# The types that the GeoPackage standard allows, as GDAL reads them.
_KINDS = {
    "BOOLEAN": FieldKind.Boolean,
    "TINYINT": FieldKind.Integer,
    "SMALLINT": FieldKind.Int16,
    "MEDIUMINT": FieldKind.Integer,
    "INT": FieldKind.Integer64,
    "INTEGER": FieldKind.Integer64,
    "FLOAT": FieldKind.Float32,
    "DOUBLE": FieldKind.Real,
    "REAL": FieldKind.Real,
    "TEXT": FieldKind.String,
    "BLOB": FieldKind.Binary,
    "DATE": FieldKind.Date,
    "DATETIME": FieldKind.DateTime,
}
_VIRTUAL_GENERATED = 2  # as `hidden` in SQLite's table_xinfo


class DeclaredColumn(NamedTuple):
    """A column as its table declares it."""

    name: str
    type: str
    place_in_key: int  # 0 if it is no part of the primary key
    hidden: int

    @property
    def is_virtual(self) -> bool:
        """Whether it is generated as it is read, so that it has a definition and no stored values."""
        return self.hidden == _VIRTUAL_GENERATED

    @property
    def has_standard_type(self) -> bool:
        return self._type_name in _KINDS

    @property
    def field(self) -> LayerField:
        width = re.fullmatch(r"(?i)text *\( *(\d{1,9}) *\)", self.type)
        return LayerField(self.name, _KINDS.get(self._type_name, FieldKind.String), int(width[1]) if width else 0)

    @property
    def _type_name(self) -> str:
        return self.type.upper().partition("(")[0].strip()


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a database for reading. Any error of SQLite's while it is open becomes one of ours."""
    try:
        with closing(connect(path, immutable=True)) as database:
            yield database
    except sqlite3.Error as error:
        raise Error(Message("check.sqlite_failed", said=error)) from None


def columns_of(database: sqlite3.Connection, table: str) -> list[DeclaredColumn]:
    query = "SELECT name, type, pk, hidden FROM pragma_table_xinfo(?)"
    return [DeclaredColumn(*row) for row in database.execute(query, [table])]


def exists(database: sqlite3.Connection, name: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ? COLLATE NOCASE", [name]).fetchone())
