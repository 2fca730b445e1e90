"""What the size of two numbers says of their system."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ...arrays import Box
from ...geodesy.systems import LOCAL, MISTYPED_ZONE_1, SYSTEMS, System

TELLING = 10_000.0  # a smaller number may as well be a height or a code
LARGE = 100_000.0  # the least plane coordinate of a Polish system, but for UTM's
_CLOSE = 20_000.0  # metres between two points of one row, within which chance is ruled out


class Ranges(NamedTuple):
    """Where a pair's first and second numbers lie."""

    first: tuple[float, float]
    second: tuple[float, float]

    @classmethod
    def of(cls, box: Box) -> "Ranges":
        return cls((box.south, box.north), (box.west, box.east))

    @classmethod
    def around(cls, first: float, second: float, reach: float) -> "Ranges":
        return cls((first - reach, first + reach), (second - reach, second + reach))

    @property
    def swapped(self) -> "Ranges":
        return Ranges(self.second, self.first)

    @property
    def are_telling(self) -> bool:
        return min(self.first[0], self.second[0]) >= TELLING

    def joined(self, other: "Ranges") -> "Ranges":
        return Ranges(*((min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(self, other, strict=True)))

    def hold(self, first: float, second: float) -> bool:
        return self.first[0] <= first <= self.first[1] and self.second[0] <= second <= self.second[1]

    def hold_either_way(self, one: float, other: float) -> bool:
        return self.hold(one, other) or self.hold(other, one)

    def near(self, value: float) -> bool:
        """Whether it could be one of the two."""
        return self.first[0] <= value <= self.first[1] or self.second[0] <= value <= self.second[1]

    def have_both(self, values: Sequence[float]) -> bool:
        """Whether one of the numbers could be the first, and another the second."""
        firsts, seconds = ({k for k, value in enumerate(values) if low <= value <= high} for low, high in self)
        return bool(firsts and seconds) and len(firsts | seconds) > 1


def is_certain(values: Sequence[float], beside: Sequence[float], ranges: Ranges, *, bare_decimals: bool) -> bool:
    """Whether two numbers in the source's ranges, which no heading calls coordinates, can be nothing else."""
    return ranges.are_telling and (
        bare_decimals or Ranges.around(beside[0], beside[1], _CLOSE).hold_either_way(*values)
    )


@cache
def usual_ranges(system: System) -> Ranges:
    box = system.usual
    return Ranges.of(box if system.in_degrees else box._replace(west=max(box.west, TELLING)))


def known_ranges(wanted: Sequence[System] = (), area: Box | None = None) -> dict[System, Ranges]:
    """Every system's, the likeliest first. `area` is a local system's."""
    others = (system for system in SYSTEMS if system is not MISTYPED_ZONE_1)
    known = {system: usual_ranges(system) for system in (*wanted, *others) if system is not LOCAL}
    return {LOCAL: Ranges.of(area), **known} if area else known


@cache
def _planes() -> list[tuple[System, Ranges]]:
    return [(system, ranges) for system, ranges in known_ranges().items() if not system.in_degrees]


def plane_system(one: float, other: float) -> System | None:
    """The likeliest system in which two numbers are a place in Poland."""
    return next((system for system, ranges in _planes() if ranges.hold_either_way(one, other)), None)
