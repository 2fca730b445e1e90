"""Finding the source files in what the user typed: files, folders, zip files and wildcards."""

import glob
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from ...errors import Error, explain
from ...files import archive
from ...files.staging import HIDDEN_PREFIX, fresh_folder, identity, real_path, remove
from ...formats import catalog
from ...formats.listings import Listings
from ...formats.surveys import SurveyCache
from ...messages import Message
from ..options import PathArgument
from ..results import REFUSED, SKIPPED, LayerResult
from ..source_file import SourceFile

# Our own unfinished output, macOS's resource forks, and Office's lock files.
_IGNORED_PREFIXES = (HIDDEN_PREFIX, "._", "__MACOSX", "~$")
_QGIS_COMPANIONS = (".qml", ".qmd")

Discovered = SourceFile | LayerResult  # a file to inspect, or the result of one that is refused or skipped unread


def as_paths(sources: PathArgument | Iterable[PathArgument]) -> list[Path]:
    return [Path(source) for source in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def is_one_file(arguments: Sequence[Path]) -> bool:
    """Whether the arguments name a single file, which is not a zip file."""
    return len(arguments) == 1 and arguments[0].is_file() and arguments[0].suffix.lower() != ".zip"


class Discovery:
    """A search for source files, which finds each once and gives it a place in the mirrored output.

    Zip files are unpacked under `scratch`, or else in the system's temporary folder, and stay there until `cleanup`
    closes. The `excluded` files and folders are passed over, unless the user names them.
    """

    def __init__(self, cleanup: ExitStack, excluded: Iterable[Path] = (), scratch: Path | None = None) -> None:
        self.cleanup, self.scratch = cleanup, scratch
        self.excluded = {identity(path) for path in excluded}
        self.seen: set[Path] = set()
        self.listings = Listings()
        self.surveys = cleanup.enter_context(closing(SurveyCache()))

    def find(self, arguments: Sequence[Path]) -> list[Discovered]:
        matches = {argument: _expand_wildcards(argument) for argument in arguments}
        discovered: list[Discovered] = [
            _refused(str(argument), Message("convert.no_such_file")) for argument in arguments if not matches[argument]
        ]
        roots = list(dict.fromkeys(self._main_file(path) for paths in matches.values() for path in paths))
        # A single folder or zip file is mirrored straight into the output. Several get a folder each.
        several = len(roots) > 1
        for root, relative in zip(roots, _distinct_names(roots), strict=True):
            if root.is_dir():
                discovered += self._in_folder(root, str(root), relative if several else Path(), None)
            elif root.suffix.lower() == ".zip":
                discovered += self._in_zip(root, str(root), relative.with_suffix("") if several else Path())
            else:
                discovered += self._file(root, str(root), relative, None, named=root in matches)
        return discovered

    def _main_file(self, path: Path) -> Path:
        """The layer's main file if the path is a companion, such as a .dbf that a shell's `*` gave; else the path."""
        if path.is_dir():
            return path
        for namesake in self.listings.namesakes(path):
            if its_format := catalog.format_by_suffix(namesake):
                endings = (*its_format.companions, *its_format.dataset_class.PARTS, *_QGIS_COMPANIONS)
                if path.name.casefold().endswith(endings):
                    return path.with_name(namesake.name)
        return path

    def _file(
        self, path: Path, label: str, relative: Path, zip_file: Path | None, *, named: bool
    ) -> Iterator[Discovered]:
        real = real_path(path.parent) / path.name
        if real in self.seen or (identity(path) in self.excluded and not named):
            return
        self.seen.add(real)
        if self._main_file(path) != path:
            return
        suffix = path.suffix.lower()
        if suffix in catalog.OTHER_MAPS:
            status = REFUSED if named else SKIPPED
            yield LayerResult(source=label, status=status, reason=catalog.why_unsupported(suffix))
        elif suffix == ".shx":
            yield _refused(label, Message("convert.shp_missing"))
        elif its_format := catalog.format_to_read(path) if named else catalog.format_of(path):
            if path.is_file():
                namesakes = self.listings.namesakes(path)
                yield SourceFile(path.absolute(), label, relative, its_format, namesakes, named, zip_file, self.surveys)
            else:
                yield _refused(label, Message("convert.not_a_plain_file"))

    def _in_folder(self, folder: Path, label: str, relative: Path, zip_file: Path | None) -> Iterator[Discovered]:
        if (real := real_path(folder)) in self.seen:  # a link back into what is being walked
            return
        self.seen.add(real)
        try:
            entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith(_IGNORED_PREFIXES))
        except OSError as error:
            yield _refused(label, explain(error))
            return
        for entry in entries:
            entry_label, entry_relative = str(Path(label, entry.name)), relative / entry.name
            try:
                entry.lstat()  # is_dir() would take a folder that cannot be reached for some other file
            except OSError as error:
                yield _refused(entry_label, explain(error))
                continue
            if entry.is_dir() and entry.suffix.lower() not in catalog.OTHER_MAPS:
                if identity(entry) not in self.excluded:
                    yield from self._in_folder(entry, entry_label, entry_relative, zip_file)
            elif entry.suffix.lower() != ".zip":
                yield from self._file(entry, entry_label, entry_relative, zip_file, named=False)
            elif zip_file:
                yield _refused(entry_label, Message("convert.zip_in_zip"))
            else:
                folder_name = f"{entry.stem}_zip" if entry.with_suffix("").exists() else entry.stem
                yield from self._in_zip(entry, entry_label, relative / folder_name)

    def _in_zip(self, path: Path, label: str, relative: Path) -> Iterator[Discovered]:
        try:
            folder = fresh_folder(self.scratch) if self.scratch else Path(tempfile.mkdtemp())
            self.cleanup.callback(remove, folder)
            archive.unpack(path, folder)
        except Error as error:
            yield _refused(label, error.message)
        except OSError as error:
            yield _refused(label, explain(error))
        else:
            yield from self._in_folder(folder, label, relative, path.absolute())


def _refused(label: str, reason: Message) -> LayerResult:
    return LayerResult(source=label, status=REFUSED, reason=reason)


def _expand_wildcards(argument: Path) -> list[Path]:
    """The paths that an argument stands for.

    Windows leaves wildcards to the program. As on Windows, letter case is ignored and brackets are plain characters.
    """
    if os.path.lexists(argument):
        return [argument]
    if not re.search(r"[*?]", str(argument)):
        return []
    folder, name = (part.replace("[", "[[]") for part in (str(argument.parent), argument.name))
    any_case = re.sub(r"[^\W\d_]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", name)
    return sorted(Path(match) for match in glob.glob(str(Path(folder, any_case)), recursive=True))  # noqa: PTH207


def _distinct_names(roots: Sequence[Path]) -> list[Path]:
    """Each root's name, under as many of its parent folders as it takes to tell it from the other roots."""
    all_parts = [Path(os.path.normpath(root.absolute())).parts[1:] or ("root",) for root in roots]
    depths = [1] * len(roots)
    while True:
        names = [Path(*parts[-depth:]) for parts, depth in zip(all_parts, depths, strict=True)]
        counts = Counter(str(name).casefold() for name in names)
        to_lengthen = [
            index
            for index, name in enumerate(names)
            if counts[str(name).casefold()] > 1 and depths[index] < len(all_parts[index])
        ]
        if not to_lengthen:
            return names
        for index in to_lengthen:
            depths[index] += 1
