"""Where each converted file goes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import Error, UsageError
from ...formats import catalog
from ...formats.format import Format
from ...messages import Message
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
        kind = catalog.format_to_write(format_name) if format_name else None
        if output.is_dir():
            return cls(output, False, kind)
        implied, suffix = catalog.format_by_suffix(output), output.suffix.lower()
        if only_source and suffix and suffix == only_source.suffix.lower():
            implied = catalog.format_to_read(only_source)
        if not (implied or output.exists() or suffix in (".zip", *catalog.OTHER_MAPS)):
            return cls(output, False, kind)
        if not only_source:
            raise UsageError(Message("options.output_not_a_folder", path=output))
        if kind and implied and kind != implied:
            raise UsageError(Message("options.format_contradicts_name", name=kind.name, path=output))
        return cls(output, True, implied)

    def format_for(self, source: Source) -> Format:
        """Asked once the source is known to be sound, so that its own fault is named before the output's."""
        if self.is_file and not self.kind:
            raise UsageError(Message("options.output_not_writable", path=self.output))
        if not self.kind or self.kind == source.kind:
            return source.kind
        if self.kind.driver and source.kind.driver:
            return self.kind
        if self.is_file:
            raise UsageError(Message("options.format_cannot_change", source=source.label, path=self.output))
        return source.kind

    def reserve(self, sources: Sequence[Source]) -> None:
        """Name every source's output, converted or not, so that a name means the same in every run."""
        if self.is_file:
            return
        for source in sorted(sources, key=lambda source: self.format_for(source) != source.kind):
            kind, suffix = self.format_for(source), source.path.suffix
            if kind != source.kind:
                suffix = kind.suffixes[0]
            elif kind.driver and not suffix.isupper():  # GDAL finds no companions of a.Shp
                suffix = suffix.lower()
            self._reserved[source.label] = self._free((self.output / source.relative).with_suffix(suffix), source)

    def count_existing(self) -> int:
        return sum(path.exists() for path in self._reserved.values())

    def assign(self, survey: Survey, layers: list[str]) -> dict[Path, list[str]]:
        """The files that a source becomes, with the layers of each."""
        source, kind = survey.source, self.format_for(survey.source)
        path = self.output if self.is_file else self._reserved[source.label]
        whole = len(survey.names) < 2 or kind.many_layers or source.is_rewritten_as(kind)
        if whole or (self.is_file and len(layers) == 1):
            return {path: layers}
        if self.is_file:
            raise Error(Message("convert.several_layers", format=kind.name))
        paths = {
            name: self._free(path.with_suffix("") / (_file_name(name) + path.suffix), source) for name in survey.names
        }
        return {paths[name]: [name] for name in layers}

    def _free(self, path: Path, source: Source) -> Path:
        """Two sources can meet in one name through a change of format, or in letter case."""
        origin = source.path.suffix.lower().replace(".", "_")
        candidate, number = path, 1
        while str(candidate).casefold() in self._taken:
            candidate = path.with_stem(f"{path.stem}{origin}_{number}" if number > 1 else path.stem + origin)
            number += 1
        self._taken.add(str(candidate).casefold())
        return candidate


def _file_name(layer: str) -> str:
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$', "_", layer[:100]) or "_"
    return "_" + name if _RESERVED.match(name) else name
