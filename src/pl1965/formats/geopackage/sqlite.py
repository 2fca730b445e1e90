"""Opening someone else's SQLite file without touching it."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import quote as quote_url

from ...errors import Error

JOURNALS = ("-wal", "-shm", "-journal")
_MAGIC = b"SQLite format 3\0"
_WAL_MODE = 2
_RESTORE = "Restore it from a copy."


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connect(path: Path, *, immutable: bool) -> sqlite3.Connection:
    """`immutable` takes no lock and makes no file beside it, so it also works on a read-only share."""
    # Not Path.as_uri(): SQLite refuses the host name that it gives a Windows network path.
    address = "file:///" + quote_url(path.absolute().as_posix().removeprefix("/"), safe="/:", errors="surrogateescape")
    connection = sqlite3.connect(address + "?immutable=1" * immutable, uri=True, isolation_level=None)
    connection.text_factory = lambda data: data.decode("utf-8", "surrogateescape")
    return connection


@contextmanager
def translated_errors() -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeError) as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise Error(f"could not be read or written ({error}). Check the disk and its free space.") from None
        raise Error(f"is corrupt, or is not a GeoPackage ({error}). {_RESTORE}") from None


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
        for (finding,) in database.execute("PRAGMA quick_check"):
            lines = [line for line in finding.splitlines()[1:] if "never used" not in line]
            if finding.startswith("***") and lines:
                raise Error(f"is corrupt ({lines[0]}). {_RESTORE}")


def _whole_header(path: Path) -> bytes:
    with path.open("rb") as file:
        header = file.read(100)
    if len(header) < 100 or not header.startswith(_MAGIC):
        raise Error(f"is not a GeoPackage, or its header is corrupt. {_RESTORE}")
    page_size = int.from_bytes(header[16:18], "big")
    pages = int.from_bytes(header[28:32], "big") if header[24:28] == header[92:96] else 0
    if path.stat().st_size < pages * (65_536 if page_size == 1 else page_size):
        raise Error(f"is truncated. {_RESTORE}")
    return header
