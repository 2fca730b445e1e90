"""What an srsName says of the system and of the order of the axes, and how it is spelled for another system."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...arrays import Box, Points
from ...geodesy.systems import LOCAL, SYSTEM_1992, UTM, ZONES_1965, ZONES_2000, System
from .. import crs

Axis = TypeVar("Axis")

_EPSG_CODE = re.compile(r"(?i)EPSG(?::[\d.]{0,12}:|: ?|/[\d.]{1,12}/|\.xml#|/)(\d{1,9})")
_BY_AUTHORITY = re.compile(r"(?i)urn:|/def/crs")  # these spellings promise the EPSG's order of the axes
_EASTING_FIRST = re.compile(r"(258|326)\d\d|3857")  # UTM and the web's Mercator; the EPSG's Polish systems are not
_DEFINITION = re.compile(r"(?i)\[|proj=|^(?!SDO|EPSG)[a-z]{2,20}:\w+$")  # WKT, PROJ, or another authority's code
_LOCAL_NORTHING_FIRST, _LOCAL_EASTING_FIRST = "urn:x-local:northing-easting", "local"
_LONGEST_NAME = 2000  # characters
_LIKELY_SYSTEMS = (*ZONES_1965.values(), *ZONES_2000.values(), SYSTEM_1992)


def crs_of(name: str) -> str | None:
    """The CRS that an srsName defines, as `Layer.crs` has it. A name such as "PUWG 1965" or EPSG:0 defines none."""
    if code := _EPSG_CODE.search(name):
        return f"EPSG:{int(code[1])}" if int(code[1]) else None
    if name.upper().endswith("CRS84"):
        return "EPSG:4326"
    name = name.strip()[:_LONGEST_NAME]
    return name if _DEFINITION.search(name) else None


def with_code(name: str, target: System) -> str | None:
    """The same spelling with the target's EPSG code, or None if the name or the target has no such code."""
    code = _EPSG_CODE.search(name)
    return f"{name[: code.start(1)]}{target.epsg}{name[code.end(1) :]}" if code and target is not LOCAL else None


def promises_northing_first(name: str) -> bool:
    """Whether a program that goes by the name alone expects the northing first."""
    if name == _LOCAL_NORTHING_FIRST:
        return True
    code = _EPSG_CODE.search(name)
    return bool(code and _BY_AUTHORITY.search(name) and not _EASTING_FIRST.fullmatch(code[1]))


def exchanged(points: Points) -> Points:
    """The points with their two coordinates in the other order."""
    return 1j * points.conj()


@dataclass(frozen=True)
class Srs:
    """One srsName of a file, with the order in which its positions are really stored. The name may be empty."""

    name: str
    northing_first: bool
    is_doubtful: bool = False  # neither the name nor the ranges of the coordinates prove that order

    @classmethod
    def proven(cls, name: str, stored: Points, systems: Sequence[System], area: Box | None) -> "Srs":
        """Take the order from the ranges of the coordinates if just one order fits them, and otherwise from the name.

        `stored` are some of the positions, with the first number taken as the easting.
        """
        named_system = crs.recognise(crs_of(name)).system
        candidates = [*systems, *filter(None, [named_system])] or _LIKELY_SYSTEMS

        def mostly_fit(points: Points) -> bool:
            if not len(points):
                return False
            if area and not named_system:
                return bool(np.mean(area.contains(points)) > 0.5)
            return any(np.mean(system.is_usual(points)) > 0.5 for system in candidates if system is not LOCAL)

        fits_as_stored, fits_exchanged = mostly_fit(stored), mostly_fit(exchanged(stored))
        if fits_as_stored != fits_exchanged:
            return cls(name, northing_first=fits_exchanged)
        name_tells_order = _BY_AUTHORITY.search(name) or name == _LOCAL_EASTING_FIRST
        return cls(name, promises_northing_first(name), is_doubtful=fits_as_stored and not name_tells_order)

    @property
    def crs(self) -> str | None:
        return crs_of(self.name)

    @property
    def system(self) -> System | None:
        return crs.recognise(self.crs).system

    @property
    def misleads(self) -> bool:
        """Whether programs that go by the name read the axes the wrong way round."""
        return bool(_EPSG_CODE.search(self.name)) and self.northing_first != promises_northing_first(self.name)

    def in_system(self, target: System) -> "Srs":
        """The srsName and the order to write after a move to the target.

        The spelling stays, and so does the order, unless the name's promise changes with the system. A name that
        misleads is spelled anew only where the new ranges could not prove the order.
        """
        if target is LOCAL:
            return Srs(_LOCAL_NORTHING_FIRST if self.northing_first else _LOCAL_EASTING_FIRST, self.northing_first)
        name = with_code(self.name, target)
        if name and not (self.misleads and _either_order_fits(target)):
            return Srs(name, self.northing_first if self.misleads else promises_northing_first(name))
        if self.northing_first:
            return Srs(f"urn:ogc:def:crs:EPSG::{target.epsg}", northing_first=target not in UTM)
        return Srs(f"EPSG:{target.epsg}", northing_first=False)

    def measures_from_north(self, *, on_geometry: bool) -> bool:
        """Whether an arc's angles run clockwise from the north, and not counter-clockwise from the east.

        GML leaves it open. GDAL starts at the first stored axis. But it starts at the second if the srsName stands on
        the geometry itself, and names a system whose northing the EPSG puts first.
        """
        code = _EPSG_CODE.search(self.name)
        starts_at_second = bool(on_geometry and code and int(code[1]) and not _EASTING_FIRST.fullmatch(code[1]))
        return self.northing_first != starts_at_second

    def ordered(self, first: Axis, second: Axis) -> tuple[Axis, Axis]:
        """Change from the stored order to easting and northing, or back."""
        return (second, first) if self.northing_first else (first, second)


def _either_order_fits(system: System) -> bool:
    box = system.usual
    return max(box.west, box.south) < min(box.east, box.north)
