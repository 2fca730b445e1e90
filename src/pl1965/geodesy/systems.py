"""The named coordinate systems, and where each is valid.

Parameters: R. Kadaj, "Rady na układy" (1), Geodeta; T. Bajak (2008); P. Banasik (2011).
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Bools, Box, Points
from ..errors import UsageError
from ..messages import Message
from .ellipsoids import GRS80, KRASOVSKY, Ellipsoid
from .gauss_krueger import GaussKrueger
from .quasi_stereographic import QuasiStereographic


def _degrees(degrees: int, minutes: int = 0, seconds: int = 0) -> float:
    return degrees + minutes / 60 + seconds / 3600


METRES_IN_A_DEGREE = 111_000  # roughly: for tolerances only

# The nominal extents of the five 1965 zones, taken together.
POLAND = Box(_degrees(14, 15), _degrees(48, 55), _degrees(24, 10), _degrees(54, 50))

# How far a system's boxes reach past a 1965 zone's nominal extent, or past Poland.
_VALID_PAST_ZONE, _USUAL_PAST_ZONE = 160_000, 15_000  # metres
_VALID_PAST_POLAND, _USUAL_PAST_POLAND = 1.0, 0.2  # degrees
_USUAL_FROM_MERIDIAN = 2.5  # degrees, in a 2000 zone
_SMALLEST_USUAL = 10_000  # metres, of a projected coordinate
_SAMPLES_ALONG_EDGE = 9  # of a box that is projected or unprojected


@dataclass(frozen=True, eq=False)
class System:
    """A named coordinate system. There is one object for each, so `is` compares them."""

    name: str
    epsg: int
    ellipsoid: Ellipsoid
    projection: GaussKrueger | QuasiStereographic | None = None  # None in degrees, and in a local system
    zone: int | None = None
    nominal: Box | None = None  # the approximate extent of a 1965 zone

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable[[str], "System"], tuple[str]]:
        return find_system, (self.name,)  # so that `is` holds in a worker

    @property
    def label(self) -> str:
        """The name for use in a sentence. Two of the names are English words, and so need translating."""
        if self is LOCAL:
            return Message("geodesy.local")
        return Message("geodesy.krasovsky") if self is DEGREES_KRASOVSKY else self.name

    @property
    def is_1965(self) -> bool:
        return self.nominal is not None

    @property
    def is_2000(self) -> bool:
        return self.name.startswith("2000/")

    @property
    def in_degrees(self) -> bool:
        return not self.projection and self is not LOCAL

    def to_degrees(self, points: Points) -> Points:
        return self.projection.inverse(points) if self.projection else points

    def from_degrees(self, degrees: Points) -> Points:
        return self.projection.forward(degrees) if self.projection else degrees

    def box_of(self, extent: Box) -> Box:
        """The box in this system that holds an extent in degrees, whose edges are curves here."""
        return Box.around(self.from_degrees(extent.grid(_SAMPLES_ALONG_EDGE)))

    def extent_of(self, box: Box) -> Box:
        """The extent in degrees that holds a box of this system."""
        return Box.around(self.to_degrees(box.grid(_SAMPLES_ALONG_EDGE)))

    @cached_property
    def valid(self) -> Box:
        """The box outside which points are refused. In 1965 it holds all that the global correction accepts."""
        if self.nominal:
            return self.nominal.grown(_VALID_PAST_ZONE)
        return self.box_of(POLAND.grown(_VALID_PAST_POLAND))

    @cached_property
    def usual(self) -> Box:
        """The box where this system's maps lie. It serves to guess the system, and never to refuse a point."""
        if self.nominal:
            return self.nominal.grown(_USUAL_PAST_ZONE)
        area = POLAND.grown(_USUAL_PAST_POLAND)
        if self.projection and self.is_2000:  # a county keeps one zone, so maps overrun the 3° strip
            meridian = self.projection.meridian
            west, east = meridian - _USUAL_FROM_MERIDIAN, meridian + _USUAL_FROM_MERIDIAN
            area = area._replace(west=max(area.west, west), east=min(area.east, east))
        return self.box_of(area)

    def is_usual(self, points: Points) -> Bools:
        """Which points lie where this system's maps do.

        UTM's box reaches down to eastings of nearly 0, but so small a number is a height or a stray.
        """
        large = np.fmin(points.real, points.imag) > _SMALLEST_USUAL if self.projection else True
        return self.usual.contains(points) & large


def _zone_1965(zone: int, epsg: int, projection: GaussKrueger | QuasiStereographic, km: Box) -> System:
    return System(f"1965/{zone}", epsg, KRASOVSKY, projection, zone, Box(*(1000.0 * side for side in km)))


def _roussilhe(latitude: float, meridian: float, origin: complex) -> QuasiStereographic:
    return QuasiStereographic(KRASOVSKY, latitude, meridian, 0.9998, origin)


def _strip(name: str, epsg: int, ellipsoid: Ellipsoid, meridian: int, scale: float, strip: int) -> System:
    """A Gauss-Krüger system whose eastings have the strip's number as their millions."""
    projection = GaussKrueger(ellipsoid, meridian, scale, 1j * (strip * 1e6 + 500_000))
    return System(name, epsg, ellipsoid, projection, strip or None)


# Each zone's number, EPSG code, projection, and nominal extent in kilometres.
# fmt: off
ZONES_1965 = {zone: _zone_1965(zone, *rest) for zone, *rest in (  # type: ignore[arg-type]
    (1, 3120, _roussilhe(_degrees(50, 37, 30), _degrees(21, 5), 5467000 + 4637000j),
     Box(4416, 5289, 4852, 5661)),
    (2, 2172, _roussilhe(_degrees(53, 0, 7), _degrees(21, 30, 10), 5806000 + 4603000j),
     Box(4430, 5631, 4767, 5969)),
    (3, 2173, _roussilhe(_degrees(53, 35), _degrees(17, 0, 30), 5999000 + 3501000j),
     Box(3315, 5842, 3642, 6139)),
    (4, 2174, _roussilhe(_degrees(51, 40, 15), _degrees(16, 40, 20), 5627000 + 3703000j),
     Box(3540, 5416, 3876, 5814)),
    (5, 2175, GaussKrueger(KRASOVSKY, _degrees(18, 57, 30), 0.999983, -4700000 + 237000j),
     Box(192, 768, 300, 989)),
)}
# fmt: on
ZONES_2000 = {zone: _strip(f"2000/{zone}", 2171 + zone, GRS80, 3 * zone, 0.999923, zone) for zone in range(5, 9)}
SYSTEM_1992 = System("1992", 2180, GRS80, GaussKrueger(GRS80, 19, 0.9993, -5300000 + 500000j))
GUGIK_80 = System(
    "GUGiK-80",
    3328,
    KRASOVSKY,
    QuasiStereographic(KRASOVSKY, _degrees(52, 10), _degrees(19, 10), 0.9997142857, 500000 + 500000j),
)
UTM = tuple(_strip(f"UTM/{zone}", 25800 + zone, GRS80, 6 * zone - 183, 0.9996, 0) for zone in (33, 34))
STRIPS_1942 = (
    # Strips of 6° and then of 3°, each named by its central meridian. s is the strip's number.
    *(_strip(f"1942/{6 * s - 3}(6)", 3330 + s, KRASOVSKY, 6 * s - 3, 1.0, s) for s in (3, 4)),
    *(_strip(f"1942/{3 * s}(3)", 3324 + s, KRASOVSKY, 3 * s, 1.0, s) for s in range(5, 9)),
)
DEGREES_GRS80 = System("GRS80", 4258, GRS80)
DEGREES_KRASOVSKY = System("Krasovsky", 4179, KRASOVSKY)

# A withdrawn definition of zone 1, whose false northing was mistyped as 5647000.
MISTYPED_BY = 180_000.0
MISTYPED_ZONE_1 = replace(
    _zone_1965(1, 2171, _roussilhe(_degrees(50, 37, 30), _degrees(21, 5), 5647000 + 4637000j),
               Box(4416, 5469, 4852, 5841)),
    name="EPSG:2171",
)  # fmt: skip

# A city's own grid. Only a fit on common points ties it to the others, so it has no definition.
LOCAL = System("local", 0, KRASOVSKY)

SYSTEMS = (
    *ZONES_1965.values(),
    *ZONES_2000.values(),
    SYSTEM_1992,
    GUGIK_80,
    *STRIPS_1942,
    *UTM,
    DEGREES_GRS80,
    DEGREES_KRASOVSKY,
    MISTYPED_ZONE_1,
)

_BY_NAME = {
    **{system.name.upper(): system for system in (*SYSTEMS, LOCAL)},
    **{f"EPSG:{system.epsg}": system for system in SYSTEMS},
    **{f"1965/{roman}": ZONES_1965[zone] for zone, roman in enumerate(["I", "II", "III", "IV", "V"], 1)},
    **{f"2000/{3 * zone}": system for zone, system in ZONES_2000.items()},
}


def find_system(name: object) -> System:
    """The system called 1965/4, 1965/IV, PL-2000/18, EPSG:2174 and so on, in any letter case."""
    key = re.sub(r"\s", "", str(name)).upper().removeprefix("PL-")
    if key == "2000":
        raise UsageError(Message("geodesy.which_2000"))
    if system := _BY_NAME.get(key) or _BY_NAME.get(f"EPSG:{key}"):
        return system
    family = [system.name for system in SYSTEMS if system.name.upper().startswith(key.split("/")[0] + "/")]
    raise UsageError(Message("geodesy.system_unknown", name=str(name), systems=family or SYSTEMS))


def find_target(name: object) -> System:
    """Like `find_system`, but it refuses the mistyped zone 1, in which nothing should be written."""
    system = find_system(name)
    if system is MISTYPED_ZONE_1:
        raise UsageError(Message("geodesy.mistyped_target"))
    return system


def strip_at(longitude: float) -> System:
    """The 2000 zone whose 3° strip holds a longitude. West or east of all four, it is the nearest zone."""
    return ZONES_2000[min(8, max(5, round(longitude / 3)))]
