"""Opening someone else's SQLite file without touching it."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote as quote_url

from ...errors import Error
from ...messages import Message
from ..geopackage.functions import define_functions

JOURNALS = ("-wal", "-shm", "-journal")
_MAGIC = b"SQLite format 3\0"
_WAL_MODE = 2
_READS_NODE = re.compile(r"-- SELECT data FROM .*_node'")
_LACKING = re.compile(r"(?:unknown|no such) (function|collation sequence): (.+?)(?:\(\))?$")


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(path: Path, *, immutable: bool) -> sqlite3.Connection:
    """`immutable` takes no lock and makes no file beside it, so it also works on a read-only share."""
    # Not Path.as_uri(): escaped whole, a Windows network path or long path reaches the system as it is.
    address = "file:" + quote_url(str(path.absolute()), safe="", errors="surrogateescape")
    if immutable:
        address += "?immutable=1"
    connection = sqlite3.connect(address, uri=True, isolation_level=None, check_same_thread=False)
    connection.text_factory = lambda data: data.decode("utf-8", "surrogateescape")
    define_functions(connection)
    return connection


def lacking(error: sqlite3.Error) -> str | None:
    """The function or collation that the schema names, and that only the program which made the file has."""
    return found[2] if (found := _LACKING.match(str(error))) else None


def supply_stand_ins(database: sqlite3.Connection, statement: str, values: int = 0) -> None:
    """Let a statement run that names what is `lacking`. Only for one whose work does not rest on their results."""
    tried = set()
    while True:
        try:
            database.execute(f"EXPLAIN {statement}", [None] * values).close()
            return
        except sqlite3.OperationalError as error:
            if not (name := lacking(error)) or name in tried:
                raise
            tried.add(name)
            database.create_function(name, -1, lambda *_: 0, deterministic=True)
            database.create_collation(name, lambda *_: 0)


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise Error(_explained(error)) from None
    except UnicodeError as error:
        said = getattr(error, "object", None)  # SQLite's own error, if that is what could not be decoded
        if isinstance(said, bytes) and said.startswith(b"malformed"):
            raise Error(Message("geopackage.corrupt", said=said.decode("ascii", "backslashreplace"))) from None
        raise Error(Message("geopackage.schema_not_utf8")) from None


def _explained(error: sqlite3.Error) -> Message:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return Message("geopackage.corrupt", said=error)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
        return Message("geopackage.disk_fault", said=error)
    if code == sqlite3.SQLITE_CONSTRAINT:
        return Message("geopackage.constraint_forbids", said=error)
    if name := lacking(error):
        return Message("geopackage.needs_function", name=name)
    return Message("geopackage.unusual_schema", said=error, version=sqlite3.sqlite_version)


@contextmanager
def settled(path: Path, *, for_others: bool = False) -> Iterator[Path]:
    """The database as one whole file: itself, or a temporary copy that has taken in its journal.

    Other programs make files beside a database in WAL mode even to read it, so they get a copy of that too.
    """
    journals = [path.with_name(path.name + suffix) for suffix in ("-wal", "-journal")]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    if not journals and not (_whole_header(path)[18] == _WAL_MODE and for_others):
        yield path
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for file in (path, *journals):
            shutil.copyfile(file, Path(folder, file.name))
        with translated_errors(), closing(connect(Path(folder, path.name), immutable=False)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
        yield Path(folder, path.name)


def require_sound(path: Path) -> None:
    """Check the structure of every table. Broken constraints are the owner's business."""
    with closing(connect(path, immutable=True)) as database:
        database.execute("PRAGMA ignore_check_constraints = ON")
        supply_stand_ins(database, "PRAGMA quick_check(1)")
        # From 3.44, SQLite goes on to the R-trees' contents, at ten times the cost, and those are renewed anyway.
        database.set_trace_callback(lambda sql: database.interrupt() if _READS_NODE.match(sql) else None)
        try:
            (finding,) = database.execute("PRAGMA quick_check(1)").fetchone()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_INTERRUPT:
                return
            raise
        # Faults of structure come first, and unused pages, which do no harm, last among them.
        if finding.startswith("***") and "never used" not in finding:
            raise Error(Message("geopackage.corrupt", said=finding.splitlines()[-1]))


def _whole_header(path: Path) -> bytes:
    with path.open("rb") as file:
        header = file.read(100)
    if len(header) < 100 or not header.startswith(_MAGIC):
        raise Error(Message("geopackage.not_sqlite"))
    page_size = int.from_bytes(header[16:18], "big")
    pages = int.from_bytes(header[28:32], "big") if header[24:28] == header[92:96] else 0
    if path.stat().st_size < pages * (65_536 if page_size == 1 else page_size):
        raise Error(Message("geopackage.truncated"))
    return header
