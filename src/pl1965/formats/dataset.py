"""What every format offers: layers to look at, and a way to move their vertices."""

import shutil
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..arrays import Bools, Box, Floats, Ints, Points, join, owners
from ..errors import Error, OutsideError, listing
from ..geodesy.systems import System

SAMPLE_SIZE = 2000
CHUNK_BYTES = 2_000_000
CURVES = "curves (they become short straight segments)"

_KEEP_OUTSIDE = "Mend it, check --from, or use --outside keep to leave it as it is and convert the rest."


class NotAMap(Error):
    """The file holds no coordinates at all. In a folder, it is just some other file."""


class ForGdal(NamedTuple):
    """How fiona can read a dataset rightly."""

    path: Path
    options: dict[str, Any]
    guessed_encoding: str | None = None
    true_encoding: str | None = None  # of text that GDAL is told is Latin-1, so that no byte can stop it


class Sample(NamedTuple):
    """Vertices from all over a layer, with the feature that each belongs to."""

    points: Points
    features: Ints

    @classmethod
    def of(cls, easting: Floats, northing: Floats, starts: Ints, ids: Ints) -> "Sample":
        chosen = _spread(len(easting))
        return cls(join(easting[chosen], northing[chosen]), ids[owners(starts, chosen)])

    @classmethod
    def merge(cls, samples: Iterable["Sample"]) -> "Sample":
        points, features = map(np.concatenate, zip(NO_SAMPLE, *samples, strict=True))
        chosen = _spread(len(points))
        return cls(points[chosen], features[chosen])


NO_SAMPLE = Sample(np.empty(0, dtype=complex), np.empty(0, dtype=np.int64))


def _spread(count: int) -> Ints:
    return np.linspace(0, count - 1, min(count, SAMPLE_SIZE)).astype(np.int64)


@dataclass(frozen=True)
class Layer:
    name: str
    crs: str | None  # as the file spells it
    features: int
    sample: Sample = NO_SAMPLE
    tiles: bool = False
    unit: str = "feature"  # what the numbers in messages count
    any_order: bool = False  # the format does not say which coordinate comes first


@dataclass
class Mover:
    """Moves one layer's vertices, chunk by chunk and from any thread, and keeps the tally."""

    function: Callable[[Floats, Floats], tuple[Floats, Floats]]  # gives NaN for a vertex that it refuses
    why_refused: Callable[[float, float], str]
    target: System
    swaps: bool = False  # the stored coordinates are in the other order
    mirrors: bool = False  # rings come out turning the other way
    keep_outside: bool = False
    progress: Callable[[int], None] | None = None  # told of each chunk's features
    vertices: int = 0
    outside: list[int] = field(default_factory=list)
    _first_refused: tuple[int, float, float] | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def move(self, easting: Floats, northing: Floats, starts: Ints, ids: Ints) -> tuple[Floats, Floats, Bools]:
        """Feature k has the vertices starts[k]:starts[k + 1]. One with a refused vertex stays whole.

        Returns the new coordinates, and which features stayed.
        """
        new_easting, new_northing = self.function(easting, northing)
        stayed = np.zeros(len(ids), dtype=bool)
        first = None
        if np.isnan(new_easting.min(initial=0)):
            refused = np.flatnonzero(np.isnan(new_easting))
            features = owners(starts, refused)
            stayed[features] = True
            unmoved = np.repeat(stayed, np.diff(starts))
            new_easting[unmoved], new_northing[unmoved] = easting[unmoved], northing[unmoved]
            first = int(ids[features[0]]), float(easting[refused[0]]), float(northing[refused[0]])
        with self._lock:
            self.vertices += len(easting)
            self.outside += ids[stayed].tolist()
            if first and (not self._first_refused or first[0] < self._first_refused[0]):
                self._first_refused = first
        if self.progress:
            self.progress(len(ids))
        return new_easting, new_northing, stayed

    def finish(self, unit: str = "feature", remedy: str = _KEEP_OUTSIDE, labels: Any = None) -> None:
        """Raise, once the whole layer has been seen, if any feature could not be moved.

        `labels` gives the features' names by their numbers.
        """
        self.outside.sort()
        if self._first_refused and not self.keep_outside:
            names = self.outside if labels is None else list(labels[self.outside])
            others = f" In all, {len(names):,} are refused: {listing(names)}." * (len(names) > 1)
            cause = self.why_refused(*self._first_refused[1:])
            raise OutsideError(f"{unit} {names[0]}: the vertex {cause}.{others} {remedy}")


@dataclass(frozen=True)
class Dataset(ABC):
    """A file of layers. It is only ever read."""

    PARTS: ClassVar[tuple[str, ...]] = ()  # the endings of the other files that belong to it

    path: Path
    namesakes: Sequence[Path] = ()  # the folder's files with the same stem, in any letter case
    encoding: str | None = None  # the user's word for its text
    area: Box | None = None  # where its coordinates should be, if they are in a local system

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

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[str]:
        """Write a copy with the named layers moved and nothing else changed. Returns warnings."""
        raise NotImplementedError

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        raise NotAMap("is a point list, where a map layer is needed. Give a SHP or GPKG file.")
        yield

    def extras(self) -> list[str]:
        """What the file holds besides its layers, which another format would not."""
        return []

    def beyond_fiona(self, layer: str) -> list[str]:
        """What the layer holds that reading it through fiona loses."""
        return []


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


def beside(path: Path, suffix: str) -> Path:
    """A companion's name, in the main file's letter case: GDAL finds no other on Linux."""
    return path.with_name(path.stem + (suffix.upper() if path.suffix.isupper() else suffix))
