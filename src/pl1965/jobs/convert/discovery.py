"""From what the user typed to a list of files, each with its place in the mirrored output."""

import glob
import os
import re
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import Error, explain
from ...files import archive
from ...files.staging import HIDDEN_PREFIX, fresh_folder, identity, real_path, remove
from ...formats import catalog
from ...formats.dataset import Dataset
from ...formats.format import Format
from ...formats.listings import Listings
from ...formats.surveys import SurveyCache
from ...messages import Message
from ..options import PathArgument
from ..results import REFUSED, SKIPPED, LayerResult
from ..settings import Settings

_LITTER = (HIDDEN_PREFIX, "._", "__MACOSX", "~$")


@dataclass(frozen=True)
class Source:
    path: Path  # absolute
    label: str  # as the user knows it
    relative: Path  # its place under the output folder
    kind: Format
    namesakes: tuple[Path, ...]
    named: bool = False  # by the user, and not just met in a folder
    archive: Path | None = None
    surveys: SurveyCache = field(default_factory=SurveyCache, compare=False)  # the job's

    def is_rewritten_as(self, kind: Format) -> bool:
        """Whether an output in this format is a copy of the whole file."""
        return kind == self.kind and kind.rewritten

    def open(self, settings: Settings | None = None) -> Dataset:
        dataset = self.kind.reader(self.path, self.namesakes, named=self.named, surveys=self.surveys)
        if not settings:
            return dataset
        hints = settings.hints
        systems = (hints.source,) if hints.source else hints.expected
        return replace(
            dataset,
            encoding=settings.encoding,
            area=settings.local_area,
            systems=systems,
            columns=settings.columns,
            swap_xy=hints.swap_xy,
        )

    @property
    def files(self) -> tuple[Path, ...]:
        """The user's own files behind it."""
        return (self.archive,) if self.archive else tuple(self.open().files)


def as_paths(sources: PathArgument | Iterable[PathArgument]) -> list[Path]:
    return [Path(source) for source in ([sources] if isinstance(sources, str | os.PathLike) else sources)]


def is_one_file(arguments: Sequence[Path]) -> bool:
    return len(arguments) == 1 and arguments[0].is_file() and arguments[0].suffix.lower() != ".zip"


class Discovery:
    """Zip files are unpacked into `scratch`, and stay there until `cleanup` closes."""

    def __init__(self, cleanup: ExitStack, excluded: Iterable[Path] = (), scratch: Path | None = None) -> None:
        self.cleanup, self.scratch = cleanup, scratch
        self.excluded = {identity(path) for path in excluded}
        self.seen: set[Path] = set()
        self.listings = Listings()
        self.surveys = cleanup.enter_context(closing(SurveyCache()))

    def find(self, arguments: Sequence[Path]) -> list[Source | LayerResult]:
        """Files to look into, and the results of those that need no look."""
        matches = {argument: _expand(argument) for argument in arguments}
        roots = list(dict.fromkeys(self._main_file(path) for paths in matches.values() for path in paths))
        missing = Message("convert.no_such_file")
        found: list[Source | LayerResult] = [
            LayerResult(source=str(argument), status=REFUSED, reason=missing)
            for argument in arguments
            if not matches[argument]
        ]
        for root, place in zip(roots, _places(roots), strict=True):
            if root.is_dir():
                found += self._folder(root, str(root), place if len(roots) > 1 else Path(), None)
            elif root.suffix.lower() == ".zip":
                found += self._zip(root, str(root), place.with_suffix("") if len(roots) > 1 else Path())
            else:
                found += self._file(root, str(root), place, None, named=root in matches)
        return found

    def _main_file(self, path: Path) -> Path:
        """A .dbf or the like stands for its layer, as when a shell expands `*`."""
        for file in () if path.is_dir() else self.listings.namesakes(path):
            kind = catalog.format_by_suffix(file)
            if kind and path.name.casefold().endswith((*kind.companions, *kind.reader.PARTS, ".qml", ".qmd")):
                return path.with_name(file.name)
        return path

    def _file(
        self, path: Path, label: str, place: Path, packed: Path | None, *, named: bool
    ) -> Iterator[Source | LayerResult]:
        suffix, real = path.suffix.lower(), real_path(path.parent) / path.name
        if real in self.seen or (identity(path) in self.excluded and not named):
            return
        self.seen.add(real)
        if self._main_file(path) != path:
            return
        if suffix in catalog.OTHER_MAPS:
            yield LayerResult(
                source=label, status=REFUSED if named else SKIPPED, reason=catalog.why_unsupported(suffix)
            )
        elif suffix == ".shx":
            yield LayerResult(source=label, status=REFUSED, reason=Message("convert.shp_missing"))
        elif kind := catalog.format_to_read(path) if named else catalog.format_of(path):
            if path.is_file():
                yield Source(
                    path.absolute(), label, place, kind, self.listings.namesakes(path), named, packed, self.surveys
                )
            else:
                yield LayerResult(source=label, status=REFUSED, reason=Message("convert.not_a_plain_file"))

    def _folder(self, folder: Path, label: str, place: Path, packed: Path | None) -> Iterator[Source | LayerResult]:
        if (real := real_path(folder)) in self.seen:  # a link back into what is being walked
            return
        self.seen.add(real)
        try:
            entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith(_LITTER))
        except OSError as error:
            yield LayerResult(source=label, status=REFUSED, reason=explain(error))
            return
        for entry in entries:
            entry_label, entry_place = str(Path(label, entry.name)), place / entry.name
            try:
                entry.lstat()  # is_dir() would take a folder that cannot be reached for some other file
            except OSError as error:
                yield LayerResult(source=entry_label, status=REFUSED, reason=explain(error))
                continue
            if entry.is_dir() and entry.suffix.lower() not in catalog.OTHER_MAPS:
                if identity(entry) not in self.excluded:
                    yield from self._folder(entry, entry_label, entry_place, packed)
            elif entry.suffix.lower() != ".zip":
                yield from self._file(entry, entry_label, entry_place, packed, named=False)
            elif packed:
                yield LayerResult(source=entry_label, status=REFUSED, reason=Message("convert.zip_in_zip"))
            else:
                name = f"{entry.stem}_zip" if entry.with_suffix("").exists() else entry.stem
                yield from self._zip(entry, entry_label, place / name)

    def _zip(self, path: Path, label: str, place: Path) -> Iterator[Source | LayerResult]:
        try:
            folder = fresh_folder(self.scratch) if self.scratch else Path(tempfile.mkdtemp())
            self.cleanup.callback(remove, folder)
            archive.unpack(path, folder)
        except (Error, OSError) as error:
            yield LayerResult(
                source=label, status=REFUSED, reason=explain(error) if isinstance(error, OSError) else error.message
            )
            return
        yield from self._folder(folder, label, place, path.absolute())


def _expand(argument: Path) -> list[Path]:
    """Windows leaves wildcards to the program. As there, letter case is ignored and brackets are plain."""
    if os.path.lexists(argument) or not re.search(r"[*?]", str(argument)):
        return [argument] if os.path.lexists(argument) else []
    folder, name = (part.replace("[", "[[]") for part in (str(argument.parent), argument.name))
    any_case = re.sub(r"[^\W\d_]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", name)
    return sorted(Path(found) for found in glob.glob(str(Path(folder, any_case)), recursive=True))  # noqa: PTH207


def _places(roots: Sequence[Path]) -> list[Path]:
    """Each root's name, under as many of its parent folders as it takes to tell namesakes apart."""
    wholes = [Path(os.path.normpath(root.absolute())).parts[1:] or ("root",) for root in roots]
    depths = [1] * len(roots)
    while True:
        places = [Path(*parts[-depth:]) for parts, depth in zip(wholes, depths, strict=True)]
        counts = Counter(str(place).casefold() for place in places)
        clashing = [
            k for k, place in enumerate(places) if counts[str(place).casefold()] > 1 and depths[k] < len(wholes[k])
        ]
        if not clashing:
            return places
        for k in clashing:
            depths[k] += 1
