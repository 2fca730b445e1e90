"""What an srsName says of the system and of the order of the axes, and how it is spelled anew."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ...arrays import Box, Points
from ...geodesy.systems import LOCAL, SYSTEM_1992, UTM, ZONES_1965, ZONES_2000, System
from .. import crs

Axis = TypeVar("Axis")

_CODE = re.compile(r"(?i)EPSG(?::[\d.]{0,12}:|: ?|/[\d.]{1,12}/|\.xml#|/)(\d{1,9})")
_BY_AUTHORITY = re.compile(r"(?i)urn:|/def/crs")  # these spellings promise the EPSG's order
_EASTING_FIRST = re.compile(r"(258|326)\d\d|3857")  # UTM and the web's Mercator; the EPSG's Polish systems are not
_DEFINITION = re.compile(r"(?i)\[|proj=|^(?!SDO|EPSG)[a-z]{2,20}:\w+$")  # WKT, PROJ, or another authority's code
_LOCAL = {True: "urn:x-local:northing-easting", False: "local"}
_LONGEST_NAME = 2000
_LIKELY = (*ZONES_1965.values(), *ZONES_2000.values(), SYSTEM_1992)


def crs_of(name: str) -> str | None:
    """As `Layer.crs` has it. A name such as "PUWG 1965" or EPSG:0 defines nothing, so it counts as none."""
    if code := _CODE.search(name):
        return f"EPSG:{int(code[1])}" if int(code[1]) else None
    if name.upper().endswith("CRS84"):
        return "EPSG:4326"
    name = name.strip()[:_LONGEST_NAME]
    return name if _DEFINITION.search(name) else None


def with_code(name: str, target: System) -> str | None:
    """The same spelling for another system, if it has an EPSG code."""
    code = _CODE.search(name)
    return f"{name[: code.start(1)]}{target.epsg}{name[code.end(1) :]}" if code and target is not LOCAL else None


def promises_northing_first(name: str) -> bool:
    code = _CODE.search(name)
    return bool(code and _BY_AUTHORITY.search(name) and not _EASTING_FIRST.fullmatch(code[1])) or name == _LOCAL[True]


@dataclass(frozen=True)
class Srs:
    """One srsName of a file, or the lack of one."""

    name: str
    northing_first: bool
    doubtful: bool = False  # neither the name nor the ranges prove that order

    @classmethod
    def proven(cls, name: str, stored: Points, systems: Sequence[System], area: Box | None) -> "Srs":
        """`stored` are some positions, with the first number as the easting."""
        promised, declared = promises_northing_first(name), crs.recognise(crs_of(name))
        candidates = [*systems, *filter(None, [declared.system])] or _LIKELY

        def fits(points: Points) -> bool:
            shares = [system.is_usual(points) for system in candidates if system is not LOCAL]
            if area and not declared.system:
                shares = [area.contains(points)]
            return any(np.mean(share) > 0.5 for share in shares) if len(points) else False

        as_stored, exchanged = fits(stored), fits(1j * stored.conj())
        if as_stored != exchanged:
            return cls(name, exchanged)
        return cls(name, promised, as_stored and not _BY_AUTHORITY.search(name) and name != _LOCAL[False])

    @property
    def crs(self) -> str | None:
        return crs_of(self.name)

    @property
    def system(self) -> System | None:
        return crs.recognise(self.crs).system

    @property
    def contradicts(self) -> bool:
        """Whether programs that go by the name read the axes the wrong way round."""
        return bool(_CODE.search(self.name)) and self.northing_first != promises_northing_first(self.name)

    def in_system(self, target: System) -> "Srs":
        """The spelling stays, and so does the order, unless the name's promise changes with the system.

        A name that misleads is spelled anew only where the new ranges could not prove the order.
        """
        if target is LOCAL:
            return Srs(_LOCAL[self.northing_first], self.northing_first)
        if (name := with_code(self.name, target)) and not (self.contradicts and _either_order_fits(target)):
            return Srs(name, self.northing_first if self.contradicts else promises_northing_first(name))
        if self.northing_first:
            return Srs(f"urn:ogc:def:crs:EPSG::{target.epsg}", target not in UTM)
        return Srs(f"EPSG:{target.epsg}", False)

    def measures_from_north(self, *, own: bool) -> bool:
        """Whether an arc's angles run clockwise from the north, and not counter-clockwise from the east.

        GML leaves it open. GDAL starts at the first stored axis, or at the second if the geometry itself names a
        system whose northing the EPSG puts first.
        """
        code = _CODE.search(self.name)
        return self.northing_first != bool(own and code and int(code[1]) and not _EASTING_FIRST.fullmatch(code[1]))

    def ordered(self, first: Axis, second: Axis) -> tuple[Axis, Axis]:
        """From the stored order to easting and northing, or back."""
        return (second, first) if self.northing_first else (first, second)


def _either_order_fits(system: System) -> bool:
    box = system.usual
    return max(box.west, box.south) < min(box.east, box.north)
