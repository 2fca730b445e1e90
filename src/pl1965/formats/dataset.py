"""What every format offers: layers to look at, and a way to move and to verify them."""

import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from ..arrays import Box
from ..errors import Error
from ..geodesy.systems import System
from ..messages import Message
from .layer import Layer
from .mover import Mover
from .witness import Witness

if TYPE_CHECKING:
    from .format import Format

CHUNK_BYTES = 2_000_000
_PROBES = 256


class NotAMap(Error):
    """The file holds no coordinates at all. In a folder, it is just some other file."""


class ForGdal(NamedTuple):
    """How GDAL can read a dataset rightly."""

    path: Path
    options: dict[str, str]  # its "driver", the only one that may open it, and that driver's open options
    guessed_encoding: str | None = None
    true_encoding: str | None = None  # of text that GDAL hands over as it is stored; by default UTF-8
    own_ids: bool = False  # the file gives its features ids, though GDAL names no column for them


@dataclass(frozen=True)
class Dataset(ABC):
    """A file of layers. It is only ever read."""

    PARTS: ClassVar[tuple[str, ...]] = ()  # the endings of the other files that belong to it

    path: Path
    namesakes: Sequence[Path] = ()  # the folder's files with the same stem, in any letter case
    encoding: str | None = None  # the user's word for its text
    area: Box | None = None  # where its coordinates should be, if they are in a local system
    systems: tuple[System, ...] = ()  # what the user or the model says that it is in
    columns: tuple[str, ...] = ()  # the user's word for where a table has its coordinates, each as X,Y
    named: bool = True  # by the user, and not just met in a folder
    swap_xy: bool = False  # the user says that the axes are the other way round

    @classmethod
    def recognises(cls, path: Path) -> bool:
        """Whether a file under one of the format's disguises is of this format."""
        return False

    def companion(self, suffix: str) -> Path | None:
        """The file beside this one that ends in `suffix`, in any letter case."""
        found = [file for file in self.namesakes if file.name.casefold().endswith(suffix)]
        return min(found, key=lambda file: not file.name.startswith(self.path.stem), default=None)

    @property
    def files(self) -> list[Path]:
        return [self.path, *filter(None, map(self.companion, self.PARTS))]

    @property
    def tidily_named(self) -> bool:
        """Whether GDAL finds all its files on a system where letter case matters."""
        endings = [file.name.removeprefix(self.path.stem) for file in self.files]
        return all(ending.startswith(".") and (ending.islower() or ending.isupper()) for ending in endings)

    @abstractmethod
    def layers(self) -> list[Layer]: ...

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        """For a patched format: write a copy with the named layers moved and nothing else changed. Returns warnings."""
        raise NotImplementedError

    def translate(self, path: Path, kind: "Format", movers: Mapping[str, Mover]) -> list[Message]:
        """Write the named layers, moved, in any format that has a driver. Returns warnings."""
        from .gdal.writing import translate

        return translate(self, path, kind, movers)

    def can_verify(self, output: "Dataset") -> bool:
        """Whether `verify` does the check of this output. If not, both sides are read through GDAL."""
        return False

    def verify(self, output: "Dataset", witnesses: Mapping[str, Witness]) -> None:
        """Compare the named layers with the output's, and all else in the file, without the code that wrote it."""
        raise NotImplementedError

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        raise NotAMap(Message("formats.not_a_layer"))
        yield

    def extras(self) -> list[Message]:
        """What the file holds besides its layers, which another format would not."""
        return []

    def beyond_gdal(self, layer: str) -> list[Message]:
        """What the layer holds that reading it through GDAL loses."""
        return []

    def shapes(self, layer: str, declared: int) -> set[int] | None:
        """ISO's codes of the layer's geometry types, if they can be told without GDAL's reading every feature."""
        return None


@contextmanager
def tidy_copy(dataset: Dataset) -> Iterator[Path]:
    """A temporary copy whose extensions are all in lower case."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        stem = dataset.path.stem
        for file in dataset.files:
            shutil.copyfile(
                file, Path(folder, stem + (".shp.xml" if file.suffix.lower() == ".xml" else file.suffix.lower()))
            )
        yield Path(folder, stem + dataset.path.suffix.lower())


def probes(count: int) -> list[int]:
    """The positions of some features from all over a layer."""
    return sorted({(count - 1) * k // (_PROBES - 1) for k in range(_PROBES)}) if count else []


def beside(path: Path, suffix: str) -> Path:
    """A companion's name, in the main file's letter case: GDAL finds no other on Linux."""
    return path.with_name(path.stem + (suffix.upper() if path.suffix.isupper() else suffix))
