"""Where each converted file goes."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import Error, UsageError
from ..formats import catalog
from ..formats.catalog import LIST, Format
from .discovery import Source
from .survey import Survey

_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")  # on Windows


@dataclass
class Destinations:
    output: Path
    is_file: bool
    kind: Format | None  # None keeps each file's own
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
        own = catalog.format_of(source.path) or LIST
        return own if own is LIST else self.kind or own

    def assign(self, survey: Survey, layers: list[str]) -> dict[Path, list[str]]:
        """The files that a source becomes, with the layers of each."""
        source, kind = survey.source, self.format_for(survey.source)
        apart = survey.layer_count > 1 and not kind.many_layers
        if self.is_file:
            if apart and len(layers) > 1:
                raise Error(
                    f"has several layers, and a {kind.name} file holds one. Give --layer, or a folder as output."
                )
            return {self.output: layers}
        path, suffix = self.output / source.relative, source.path.suffix
        if kind is not (catalog.format_of(source.path) or LIST):
            suffix = kind.suffixes[0]
        elif kind is not LIST and not suffix.isupper():
            suffix = suffix.lower()
        if apart:
            return {self._free(path.with_suffix("") / (_file_name(name) + suffix), source): [name] for name in layers}
        return {self._free(path.with_suffix(suffix), source): layers}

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
