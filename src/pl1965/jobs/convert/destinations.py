"""Where each converted file goes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import Error, UsageError
from ...formats import catalog
from ...formats.catalog import LIST, Format
from .discovery import Source
from .survey import Survey

_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # on Windows


@dataclass
class Destinations:
    output: Path
    is_file: bool
    kind: Format | None  # None keeps each file's own
    _reserved: dict[str, Path] = field(default_factory=dict)
    _taken: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, output: Path, only_source: Path | None, format_name: str | None) -> "Destinations":
        kind = catalog.format_named(format_name) if format_name else None
        implied, suffix = catalog.format_of(output), output.suffix.lower()
        like_source = only_source and suffix and suffix == only_source.suffix.lower()
        if output.is_dir() or not (
            implied or like_source or output.exists() or suffix in (".zip", *catalog.OTHER_MAPS)
        ):
            return cls(output, False, kind)
        if not only_source or not (implied or like_source):
            what = (
                "a folder, or a file in a format that can be written" if only_source else "a folder for several layers"
            )
            raise UsageError(f"The output must be {what}, and {output} is not. To choose a format, use --format.")
        if kind and kind != implied:
            raise UsageError(f"--format {kind.name} contradicts the name {output}. Drop one of them.")
        if ((implied or LIST) is LIST) != ((catalog.format_of(only_source) or LIST) is LIST):
            raise UsageError(f"Point lists stay text and layers stay layers, so {only_source} cannot become {output}.")
        return cls(output, True, implied)

    def format_for(self, source: Source) -> Format:
        return LIST if source.kind is LIST else self.kind or source.kind

    def reserve(self, sources: Sequence[Source]) -> None:
        """Name every source's output, converted or not, so that a name means the same in every run."""
        for source in sorted(sources, key=lambda source: self.format_for(source) is not source.kind):
            kind, suffix = self.format_for(source), source.path.suffix
            if kind is not source.kind:
                suffix = kind.suffixes[0]
            elif kind is not LIST and not suffix.isupper():
                suffix = suffix.lower()
            self._reserved[source.label] = self._free((self.output / source.relative).with_suffix(suffix), source)

    def count_existing(self) -> int:
        return sum(path.exists() for path in self._reserved.values())

    def assign(self, survey: Survey, layers: list[str]) -> dict[Path, list[str]]:
        """The files that a source becomes, with the layers of each."""
        source, kind = survey.source, self.format_for(survey.source)
        path = self.output if self.is_file else self._reserved[source.label]
        if len(survey.names) < 2 or kind.many_layers or (self.is_file and len(layers) == 1):
            return {path: layers}
        if self.is_file:
            raise Error(f"has several layers, and a {kind.name} file holds one. Give --layer, or a folder as output.")
        paths = {
            name: self._free(path.with_suffix("") / (_file_name(name) + path.suffix), source) for name in survey.names
        }
        return {paths[name]: [name] for name in layers}

    def _free(self, path: Path, source: Source) -> Path:
        """Two sources can meet in one name through a change of format, or in letter case."""
        origin = source.path.suffix.lower().replace(".", "_")
        candidate, number = path, 1
        while str(candidate).casefold() in self._taken:
            candidate = path.with_stem(path.stem + origin + f"_{number}" * (number > 1))
            number += 1
        self._taken.add(str(candidate).casefold())
        return candidate


def _file_name(layer: str) -> str:
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$', "_", layer[:100]) or "_"
    return "_" + name if _RESERVED.match(name) else name
