"""What a format is handed in order to move a layer. It holds all the geodesy that a format needs."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints, owners
from ..errors import OutsideError, at
from ..geodesy.systems import LOCAL, System
from ..messages import Message, listing
from .angles import Rotation, Turn
from .layer import Layer, Unit


class Way(Protocol):
    """From a layer's stored coordinates to new ones."""

    def move(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """Gives NaN for a vertex that it refuses."""

    def why_refused(self, easting: float, northing: float) -> Message: ...

    def turn(self, easting: Floats, northing: Floats) -> Turn: ...

    def within(self, part: Layer) -> "Mover": ...


@dataclass
class Mover:
    """Moves one layer's vertices, chunk by chunk and from any thread, and keeps the tally."""

    way: Way
    target: System
    source: System = LOCAL
    swaps: bool = False  # the stored coordinates are in the other order
    mirrors: bool = False  # rings come out turning the other way
    keep_outside: bool = False
    decimals: int | None = None  # `move` rounds to them, and a text format writes no more
    rotations: tuple[Rotation, ...] = ()  # the layer's own fields, spelled as it spells them, for the format to turn
    progress: Callable[[int], None] | None = None  # told of each chunk's features
    tally: "Tally" = field(default_factory=lambda: Tally())

    @property
    def vertices(self) -> int:
        return self.tally.vertices

    @property
    def outside(self) -> list[int]:
        """The features that stayed, so far."""
        return self.tally.outside

    def move(self, easting: Floats, northing: Floats, starts: Ints, ids: Ints) -> tuple[Floats, Floats, Bools]:
        """Feature k has the vertices starts[k]:starts[k + 1]. One with a refused vertex stays whole.

        Returns the new coordinates, and which features stayed.
        """
        new_easting, new_northing = self.way.move(easting, northing)
        if self.decimals is not None:
            new_easting, new_northing = np.round(new_easting, self.decimals), np.round(new_northing, self.decimals)
        stayed = np.zeros(len(ids), dtype=bool)
        first = None
        if np.isnan(new_easting.min(initial=0)):
            refused = np.flatnonzero(np.isnan(new_easting))
            features = owners(starts, refused)
            stayed[features] = True
            unmoved = np.repeat(stayed, np.diff(starts))
            new_easting[unmoved], new_northing[unmoved] = easting[unmoved], northing[unmoved]
            first = int(ids[features[0]]), self.way, float(easting[refused[0]]), float(northing[refused[0]])
        self.tally.add(len(easting), ids[stayed].tolist(), first)
        if self.progress:
            self.progress(len(ids))
        return new_easting, new_northing, stayed

    def turn(self, easting: Floats, northing: Floats) -> Turn:
        """How directions and lengths change at anchors, given as they are stored."""
        return self.way.turn(easting, northing)

    def within(self, part: Layer) -> "Mover":
        """For a part of the layer that names another CRS. It leads to the same target, and shares the tally."""
        mover = self.way.within(part)
        mover.tally, mover.progress = self.tally, self.progress
        return mover

    def finish(self, unit: Unit = Unit.FEATURE, remedy: Message | None = None, labels: Any = None) -> None:
        """Raise, once the whole layer has been seen, if any feature could not be moved.

        `labels` gives the features' names by their numbers.
        """
        self.outside[:] = sorted(set(self.outside))
        if not self.tally.first_refused or self.keep_outside:
            return
        names = self.outside if labels is None else [labels[number] for number in self.outside]
        _, way, *vertex = self.tally.first_refused
        cause, remedy = way.why_refused(*vertex), remedy or Message("formats.keep_outside")  # type: ignore[arg-type]
        if len(names) > 1:
            remedy = Message("formats.all_refused", count=len(names), names=listing(names), remedy=remedy)
        raise OutsideError(at(unit.named(names[0]), Message("formats.vertex_refused", cause=cause, remedy=remedy)))


@dataclass
class Tally:
    vertices: int = 0
    outside: list[int] = field(default_factory=list)
    first_refused: tuple[int, Way, float, float] | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def add(self, vertices: int, outside: list[int], first: tuple[int, Way, float, float] | None) -> None:
        with self._lock:
            self.vertices += vertices
            self.outside += outside
            if first and (not self.first_refused or first[0] < self.first_refused[0]):
                self.first_refused = first
