"""What a format declares about itself. Jobs ask this, and never which format it is."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .dataset import Dataset, beside
from .gdal.drivers import Driver


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    suffixes: tuple[str, ...]
    reader: type[Dataset]
    driver: Driver | None = None  # how GDAL writes it. With none, its files neither change format nor come from one
    patched: bool = False  # when the format stays, a copy is rewritten and all else in it is kept
    many_layers: bool = False  # a file made from another format may hold several
    names_crs: bool = True
    step: float = 0.0  # metres to which it rounds coordinates, at worst
    disguises: tuple[str, ...] = ()  # other extensions that its files may have: `Dataset.recognises` tells
    companions: tuple[str, ...] = ()  # endings, in place of the extension, of files that go with it
    journals: tuple[str, ...] = ()  # the same, after the extension

    def __reduce__(self) -> tuple[Any, ...]:
        from .catalog import format_called

        return format_called, (self.name,)  # so that `is` holds in a worker

    def companions_of(self, path: Path) -> list[Path]:
        """Every file that would be taken for part of a dataset at this path."""
        either_case = (path.with_suffix(path.suffix.lower()), path.with_suffix(path.suffix.upper()))
        companions = [beside(main, suffix) for main in either_case for suffix in self.companions]
        return companions + [path.with_name(path.name + suffix) for suffix in self.journals]
