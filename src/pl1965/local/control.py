"""Points known in two systems: control points (punkty dostosowania), and check points."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Points
from ..geodesy.systems import System

MAX_POINTS = 500_000
SAME_PLACE = 0.01  # metres


@dataclass(frozen=True, eq=False)
class ControlPoints:
    ids: tuple[str, ...]
    source: Points
    target: Points
    systems: tuple[System, ...] = ()  # of each source, once they are known

    def zone(self, index: int) -> System:
        return self.systems[index]

    @cached_property
    def zones(self) -> tuple[System, ...]:
        return tuple(dict.fromkeys(self.systems))

    def by_zone(self) -> Iterator[tuple[System, Bools]]:
        for zone in self.zones:
            yield zone, np.array([system is zone for system in self.systems])
