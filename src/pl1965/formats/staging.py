"""Output that appears whole or not at all.

Files are written in a hidden folder beside their destination, and renamed into place when complete.
A layer of several files cannot be renamed at once, so its main file leaves first and arrives last,
and the files that it replaces wait in the hidden folder until it has arrived.
"""

import hashlib
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import Error, naming

HIDDEN_PREFIX = ".pl1965-"


@contextmanager
def staged(destination: Path, companions: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield the path to write in place of `destination`; files written beside it come along.

    `companions` are files of an earlier output that must not outlive it, such as a stale index.
    """
    recover(destination)
    hidden = _hidden(destination)
    created = [folder for folder in hidden.parents if not folder.exists()]
    try:
        _make(hidden)
        new = Path(tempfile.mkdtemp(dir=hidden))
        yield new / destination.name
        _swap(new, destination, companions)
    finally:
        recover(destination)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()  # only if it is still empty


def recover(destination: Path) -> None:
    """Clear away an interrupted write, putting back the earlier output if the new one never arrived."""
    hidden = _hidden(destination)
    if not hidden.exists():
        return
    if not destination.exists():
        arriving = hidden / "arriving"
        for name in arriving.read_text(encoding="utf-8").split("/") if arriving.exists() else ():
            if name:
                (destination.parent / name).unlink(missing_ok=True)
        arriving.unlink(missing_ok=True)
        for file in sorted((hidden / "old").glob("*"), key=lambda file: file.name == destination.name):
            file.replace(destination.parent / file.name)
    shutil.rmtree(hidden, ignore_errors=True)


def require_free(path: Path, overwrite: bool) -> None:
    if path.is_dir():
        raise Error(f"{path} is a folder, so no file can be written under that name. Choose another.")
    if path.exists() and not overwrite:
        raise Error(f"{path} already exists. Use --overwrite to replace it.")


def write_text(path: Path, text: str, overwrite: bool) -> None:
    require_free(path, overwrite)
    with naming(path), staged(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n", errors="backslashreplace")


def _hidden(destination: Path) -> Path:
    # A digest and not the name: paths on Windows are short, and nothing here should look like a layer.
    digest = hashlib.sha256(destination.name.encode(errors="replace")).hexdigest()[:10]
    return destination.with_name(f"{HIDDEN_PREFIX}{digest}")


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileNotFoundError:  # another job has just removed a parent that it made and left empty
        folder.mkdir(parents=True, exist_ok=True)


def _swap(new: Path, destination: Path, companions: Iterable[Path]) -> None:
    main = new / destination.name
    others = [file for file in new.iterdir() if file.name != main.name]
    leaving = [*companions, *(destination.with_name(file.name) for file in others)]
    if others or any(file.exists() for file in leaving):
        old = new.parent / "old"
        old.mkdir()
        for file in (destination, *leaving):
            if file.is_file():
                file.replace(old / file.name)
        (new.parent / "arriving").write_text("/".join(file.name for file in others), encoding="utf-8")
        for file in others:
            file.replace(destination.with_name(file.name))
    main.replace(destination)
