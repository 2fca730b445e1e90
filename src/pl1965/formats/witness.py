"""What a format is handed in order to verify a layer: it knows the right result, and takes down what is wrong."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from ..arrays import Floats, Ints
from ..geodesy.systems import System
from ..messages import Message
from .angles import Rotation, Turn
from .layer import Layer
from .mover import Mover

if TYPE_CHECKING:
    from .dataset import Dataset

Coordinates = tuple[Floats, Floats]  # easting and northing, as a `Mover` takes or gives them


class Witness(Protocol):
    """It mirrors `Mover`, but computes by the plain formulas."""

    source: System
    target: System
    swaps: bool
    mirrors: bool
    keep_outside: bool
    decimals: int | None
    rotations: tuple[Rotation, ...]

    def places(self, old: Coordinates, new: Coordinates, starts: Ints, ids: Ints, slack: float = 0.0) -> None:
        """Judge vertices, paired one to one. Feature k has starts[k]:starts[k + 1].

        `slack` is in metres, on top of what the format's step and `decimals` allow.
        """

    def shapes(self, old: np.ndarray, new: np.ndarray, ids: Ints) -> None:
        """Measure paired shapely geometries: their areas, and which have become invalid."""

    def expected(self, easting: Floats, northing: Floats) -> Coordinates:
        """Where stored vertices belong, unrounded; NaN for one that is refused."""

    def turn(self, easting: Floats, northing: Floats) -> Turn: ...

    def within(self, part: Layer) -> "Witness":
        """For a part of the layer that names another CRS. Its findings count for the whole."""

    def fault(self, what: Message, features: Sequence[object] = ()) -> None:
        """Fail the layer. Equal faults are gathered into one, with all their features' numbers or names."""

    def note(self, warning: Message) -> None:
        """Say something, such as what could not be compared, without failing the layer."""


@runtime_checkable
class PatchedFirst(Protocol):
    """A dataset that changes format by way of a patched copy. That copy is verified, then the output against it."""

    def patched_copy(self, movers: Mapping[str, Mover]) -> AbstractContextManager[tuple["Dataset", list[Message]]]:
        """A temporary one, and its warnings."""
