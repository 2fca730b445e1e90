"""A county boundary from the PRG, and how firmly it is held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, split
from ..errors import UsageError, require_one_of
from .nearest_line import NearestLine, distance_to_segments

DEFAULT_DMAX = 400.0
MAX_DMAX = 10_000.0
MAX_VERTICES = 2_000_000
WEIGHT_IN_FIT = 0.25  # as in the Sanok and Gorzów counties


@dataclass(frozen=True)
class Hold:
    """A vertex at distance d weighs W/d², with W = weight·(1 − d/dmax) and never below 0."""

    weight: float = 1.0
    dmax: float = DEFAULT_DMAX
    edges: bool = True
    in_fit: bool = False

    @classmethod
    def from_options(cls, dmax: float | None, weight: float | None, hold: str, in_fit: bool) -> "Hold":
        require_one_of("prg-hold", hold, ("edges", "vertices"))
        if weight is None:
            dmax = DEFAULT_DMAX if dmax is None else dmax
            if not 0 < dmax <= MAX_DMAX:
                raise UsageError(f"--dmax cannot be {dmax:g}. Give metres, above 0 and up to {MAX_DMAX:g}.")
            return cls(1.0, float(dmax), hold == "edges", bool(in_fit))
        if dmax is not None:
            raise UsageError("--dmax and --prg-weight are two different methods. Give one of them.")
        if not 0 <= weight <= 1:
            raise UsageError(f"--prg-weight cannot be {weight:g}. Give a number from 0 to 1.")
        return cls(float(weight), np.inf, hold == "edges", bool(in_fit))

    def __str__(self) -> str:
        strength = f"W {self.weight:g}" if self.dmax == np.inf else f"Dmax {self.dmax:g} m"
        return f"{strength}, {'edges' if self.edges else 'vertices'} held{', in the fit' * self.in_fit}"

    def strength(self, distance: Floats) -> Floats:
        return self.weight * np.maximum(1 - distance / self.dmax, 0)


@dataclass(frozen=True, eq=False)
class Boundary:
    lines: tuple[Points, ...]
    hold: Hold

    @cached_property
    def vertices(self) -> Points:
        """Each once, though rings repeat them."""
        return np.unique(np.concatenate(self.lines))

    @cached_property
    def _held_segments(self) -> tuple[Points, Points]:
        if not self.hold.edges:
            return (np.concatenate(self.lines),) * 2
        return np.concatenate([line[:-1] for line in self.lines]), np.concatenate([line[1:] for line in self.lines])

    @cached_property
    def search(self) -> NearestLine:
        return NearestLine.of(*self._held_segments)

    def distance(self, points: Points, reach: float = np.inf) -> Floats:
        """To what is held: the line, or its vertices alone."""
        return self.search.distance(*split(points), reach)

    def direct_distance(self, points: Points) -> Floats:
        return distance_to_segments(points[:, None], *self._held_segments).min(axis=1)
