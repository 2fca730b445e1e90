"""Points whose coordinates are known in two systems: control points (punkty dostosowania), and check points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Points
from ...geodesy.systems import System

MAX_POINTS = 500_000
SAME_PLACE = 0.01  # metres. Points that are nearer to each other than this count as one place


@dataclass(frozen=True, eq=False)
class ControlPoints:
    """A list of named points, each with its old coordinates (`source`) and its catalogue coordinates (`target`).

    The old coordinates need not all be in one system, because a county may lie in two zones of 1965.
    """

    ids: tuple[str, ...]
    source: Points
    target: Points
    systems: tuple[System, ...] = ()  # of each point's source. It is empty until they have been recognised

    def zone(self, index: int) -> System:
        return self.systems[index]

    @cached_property
    def zones(self) -> tuple[System, ...]:
        """The source systems, each once, in the order of their first points."""
        return tuple(dict.fromkeys(self.systems))

    def by_zone(self) -> Iterator[tuple[System, Bools]]:
        """Yield each source system, with a mask of the points that are in it."""
        for zone in self.zones:
            yield zone, np.array([system is zone for system in self.systems])
