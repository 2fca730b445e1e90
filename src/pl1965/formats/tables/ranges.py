"""What the size of two numbers says about their coordinate system.

Two numbers are called a *place* if they are a point in Poland in some system, or near a local model's points.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ...arrays import Box
from ...geodesy.systems import LOCAL, MISTYPED_ZONE_1, SYSTEMS, System

DISTINCTIVE = 10_000.0  # a smaller number may as well be a height or a code
LARGE = 100_000.0  # the least plane coordinate of a Polish system, except UTM

_CLOSE = 20_000.0  # metres between two points of one row, within which chance is ruled out


class Ranges(NamedTuple):
    """The least and the greatest value of a pair's first number, and of its second."""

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
    def least(self) -> float:
        return min(self.first[0], self.second[0])

    @property
    def are_distinctive(self) -> bool:
        """Whether these coordinates are so large that their size alone sets them apart. Degrees are not."""
        return self.least >= DISTINCTIVE

    def joined(self, other: "Ranges") -> "Ranges":
        """The smallest ranges that cover both."""
        return Ranges(*((min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(self, other, strict=True)))

    def hold(self, first: float, second: float) -> bool:
        return self.first[0] <= first <= self.first[1] and self.second[0] <= second <= self.second[1]

    def hold_either_way(self, one: float, other: float) -> bool:
        return self.hold(one, other) or self.hold(other, one)

    def hold_one(self, value: float) -> bool:
        """Whether a single number could be either of the two coordinates."""
        return self.first[0] <= value <= self.first[1] or self.second[0] <= value <= self.second[1]

    def hold_two_of(self, values: Sequence[float]) -> bool:
        """Whether one of the numbers could be the first coordinate, and another the second."""
        firsts, seconds = ({k for k, value in enumerate(values) if low <= value <= high} for low, high in self)
        return bool(firsts and seconds) and len(firsts | seconds) > 1


def is_certain_pair(
    values: Sequence[float], known_point: Sequence[float], ranges: Ranges, *, has_unheaded_decimals: bool
) -> bool:
    """Whether two numbers in the source's ranges can only be coordinates, though no heading calls them so.

    They must have decimals and no other headings, or else lie close to a point that is known to be one.
    """
    return ranges.are_distinctive and (
        has_unheaded_decimals or Ranges.around(known_point[0], known_point[1], _CLOSE).hold_either_way(*values)
    )


@cache
def usual_ranges(system: System) -> Ranges:
    """The ranges of a system's coordinates, northing first. Those in metres are kept distinctive."""
    box = system.usual
    return Ranges.of(box if system.in_degrees else box._replace(west=max(box.west, DISTINCTIVE)))


def known_ranges(wanted: Sequence[System] = (), local_area: Box | None = None) -> dict[System, Ranges]:
    """The ranges of every system, with the likeliest first."""
    others = (system for system in SYSTEMS if system is not MISTYPED_ZONE_1)
    known = {system: usual_ranges(system) for system in (*wanted, *others) if system is not LOCAL}
    return {LOCAL: Ranges.of(local_area), **known} if local_area else known


def plane_system(one: float, other: float) -> System | None:
    """The likeliest plane system in which two numbers, in either order, are a place."""
    return next((system for system, ranges in _plane_ranges() if ranges.hold_either_way(one, other)), None)


@cache
def _plane_ranges() -> list[tuple[System, Ranges]]:
    return [(system, ranges) for system, ranges in known_ranges().items() if not system.in_degrees]
