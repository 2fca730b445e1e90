"""Output that appears whole or not at all.

Files are written in a hidden folder beside their destination, and renamed into place when complete.
A layer of several files cannot be renamed at once, so its main file leaves first and arrives last,
and the files that it replaces wait in the hidden folder until it has arrived.
"""

import hashlib
import os
import secrets
import shutil
import stat
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import Error, naming
from ..messages import Message

HIDDEN_PREFIX = ".pl1965-"

PathIdentity = tuple[object, str]  # what identifies the folder, and the name in it

_LONG = "\\\\?\\"
_ROOMY = 180  # characters


@contextmanager
def staged(destination: Path, companions: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield the path to write in place of `destination`; files written beside it come along.

    `companions` are files of an earlier output that must not outlive it, such as a stale index.
    """
    destination = _with_room(destination)
    recover(destination)
    hidden = _hidden(destination)
    created = [folder for folder in hidden.parents if not folder.exists()]
    try:
        new = fresh_folder(hidden)
        yield new / destination.name
        _swap(new, destination, companions)
    finally:
        recover(destination)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty


def recover(destination: Path) -> None:
    """Clear away an interrupted write, putting back the earlier output if the new one never arrived."""
    hidden = _hidden(_with_room(destination))
    if not hidden.exists():
        return
    leaving, arriving = hidden / "leaving", hidden / "arriving"
    if leaving.exists() and not destination.exists():
        for name in os.fsdecode(arriving.read_bytes()).split("/") if arriving.exists() else ():
            if name:
                (destination.parent / name).unlink(missing_ok=True)
        arriving.unlink(missing_ok=True)
        for file in sorted((hidden / "old").glob("*"), key=lambda file: file.name == destination.name):
            file.replace(destination.parent / file.name)
    leaving.unlink(missing_ok=True)  # first, so that whatever cannot be removed never comes back
    remove(hidden)


def fresh_folder(parent: Path) -> Path:
    """Not mkdtemp: on Windows, files made in its folders stay private to their owner wherever they go."""
    folder = parent / f"{HIDDEN_PREFIX}{secrets.token_hex(4)}"
    try:
        folder.mkdir(parents=True)
    except FileNotFoundError:  # another job has just removed a parent that it made and left empty
        folder.mkdir(parents=True)
    return folder


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():  # Windows does not delete read-only files
        for file in folder.rglob("*"):
            with suppress(OSError):
                file.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


def real_path(path: Path) -> Path:
    """With links followed, where the system can tell: on Windows, some drives and very long paths cannot."""
    try:
        return path.resolve()
    except OSError:
        return Path(os.path.normpath(path.absolute()))


def identity(path: Path) -> PathIdentity:
    """The same for every spelling of a path, also where letter case and Unicode form do not matter."""
    real = real_path(path) if path.is_symlink() or path.name in ("", "..") else path
    try:
        status = real.parent.stat()
        folder: object = (status.st_dev, status.st_ino) if status.st_ino else real_path(real.parent)
    except OSError:
        folder = real_path(real.parent)
    return folder, unicodedata.normalize("NFC", real.name).casefold()


def require_free(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise Error(Message("files.is_a_folder", path=path))
    if path.exists() and not overwrite:
        raise Error(Message("files.exists", path=path))


def require_no_input(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    protected = {identity(path) for path in inputs}
    for path in outputs:
        if identity(path) in protected:
            raise Error(Message("files.would_replace_input", path=path))


def write_text(path: Path, text: str, overwrite: bool) -> None:
    require_free(path, overwrite)
    with naming(path), staged(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n", errors="backslashreplace")


def _with_room(path: Path) -> Path:
    """Windows takes 260 characters unless a path is marked as long, and the hidden folders add to its length."""
    name = os.path.abspath(path)  # noqa: PTH100
    if os.name != "nt" or len(name) < _ROOMY or name.startswith(_LONG):
        return path
    return Path(f"{_LONG}UNC{name[1:]}" if name.startswith("\\\\") else _LONG + name)


def _hidden(destination: Path) -> Path:
    # A digest and not the name: paths on Windows are short, and nothing here should look like a layer.
    digest = hashlib.sha256(os.fsencode(destination.name)).hexdigest()[:10]
    return destination.with_name(f"{HIDDEN_PREFIX}{digest}")


def _swap(new: Path, destination: Path, companions: Iterable[Path]) -> None:
    main = new / destination.name
    others = [file for file in new.iterdir() if file.name != main.name]
    leaving = [*companions, *(destination.with_name(file.name) for file in others)]
    if others or any(file.exists() for file in leaving):
        old = new.parent / "old"
        old.mkdir(exist_ok=True)
        (new.parent / "leaving").touch()
        for file in (destination, *leaving):
            if file.is_file():
                file.replace(old / file.name)
        (new.parent / "arriving").write_bytes(os.fsencode("/".join(file.name for file in others)))
        for file in others:
            file.replace(destination.with_name(file.name))
    main.replace(destination)
