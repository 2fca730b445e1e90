"""A county boundary from the PRG, and how firmly it is held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Points, split
from ..errors import UsageError, require_one_of
from ..messages import Message
from .nearest_line import NearestLine, distance_to_segments

DEFAULT_DMAX = 400.0
MAX_DMAX = 10_000.0
MAX_VERTICES = 2_000_000
WEIGHT_IN_FIT = 0.25  # as in the Sanok and Gorzów counties

_SPACING = 25.0  # metres between the places at which a held edge is measured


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
                raise UsageError(Message("fit.bad_dmax", value=dmax, limit=MAX_DMAX))
            return cls(1.0, float(dmax), hold == "edges", bool(in_fit))
        if dmax is not None:
            raise UsageError(Message("fit.dmax_and_weight"))
        if not 0 <= weight <= 1:
            raise UsageError(Message("fit.bad_prg_weight", value=weight))
        return cls(float(weight), np.inf, hold == "edges", bool(in_fit))

    @property
    def name(self) -> Message:
        parts = [
            Message("fit.hold_weight", weight=self.weight)
            if self.dmax == np.inf
            else Message("fit.hold_dmax", dmax=self.dmax),
            Message("fit.hold_edges" if self.edges else "fit.hold_vertices"),
        ]
        if self.in_fit:
            parts.append(Message("fit.hold_in_fit"))
        return Message("common.list", items=parts)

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
    def segments(self) -> tuple[Points, Points]:
        return np.concatenate([line[:-1] for line in self.lines]), np.concatenate([line[1:] for line in self.lines])

    @cached_property
    def _held_segments(self) -> tuple[Points, Points]:
        return self.segments if self.hold.edges else (np.concatenate(self.lines),) * 2

    def held_places(self) -> Points:
        """The vertices, and places along the edges if those are held too."""
        starts, ends = self._held_segments
        lengths = np.abs(ends - starts)
        counts = (lengths / max(_SPACING, lengths.sum() / MAX_VERTICES)).astype(np.int64)
        owners = np.repeat(np.arange(len(counts)), counts)
        parts = (np.arange(len(owners)) - np.searchsorted(owners, owners) + 1) / (counts[owners] + 1)
        return np.concatenate([self.vertices, starts[owners] + parts * (ends - starts)[owners]])

    @cached_property
    def search(self) -> NearestLine:
        return NearestLine.of(*self._held_segments)

    def distance(self, points: Points, reach: float = np.inf) -> Floats:
        """To what is held: the line, or its vertices alone."""
        return self.search.distance(*split(points), reach)

    def away(self, points: Points, reach: float = np.inf) -> Points:
        """The direction in which that distance grows fastest, as a unit vector."""
        here, north, east = (self.distance(points + nudge, reach) for nudge in (0, 1e-3, 1e-3j))
        return np.asarray(np.exp(1j * np.arctan2(east - here, north - here)))

    def direct_distance(self, points: Points) -> Floats:
        return distance_to_segments(points[:, None], *self._held_segments).min(axis=1)


def is_closed(lines: tuple[Points, ...]) -> bool:
    """Whether the lines make rings, alone or end to end."""
    _, meetings = np.unique([line[end] for line in lines for end in (0, -1)], return_counts=True)
    return not (meetings % 2).any()


def encloses(lines: tuple[Points, ...], points: Points) -> Bools:
    """By the even-odd rule, so that a city is no part of the county around it."""
    starts, ends = np.concatenate([line[:-1] for line in lines]), np.concatenate([line[1:] for line in lines])
    order = np.argsort(points.real)
    first, last = np.sort([np.searchsorted(points.real[order], side.real) for side in (starts, ends)], axis=0)
    segments = np.repeat(np.arange(len(starts)), last - first)  # one for each point whose northing it spans
    passed = order[first[segments] + np.arange(len(segments)) - np.searchsorted(segments, segments)]
    chords, offsets = (ends - starts)[segments], points[passed] - starts[segments]
    crossed = offsets.imag < offsets.real * chords.imag / chords.real
    return np.bincount(passed[crossed], minlength=len(points)) % 2 == 1
