"""Map sheets (godła map) of the 2000 and 1965 systems.

2000: Dz.U. 2024 poz. 342, § 19. 1965: P. Banasik (2011). Sub-sheets are numbered from the top left, by rows.
"""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Box
from ..errors import Error, OutsideError, UsageError, require_one_of
from ..messages import Message, Wording, default_language
from .systems import ZONES_1965, ZONES_2000, System, find_system


class _Division(NamedTuple):
    parent: int  # the scale that is divided
    across: int
    pattern: str  # how a part's number joins the parent's code


_DIVISIONS_2000 = {
    5000: _Division(10_000, 2, ".{}"),
    2000: _Division(10_000, 5, ".{:02}"),
    1000: _Division(2000, 2, ".{}"),
    500: _Division(1000, 2, ".{}"),
}
_DIVISIONS_1965 = {
    50_000: _Division(100_000, 2, ".{}"),
    25_000: _Division(50_000, 2, "{}"),
    10_000: _Division(25_000, 2, "{}"),
    5000: _Division(10_000, 2, ".{}"),
    2000: _Division(10_000, 5, ".{:02}"),
    1000: _Division(2000, 2, "{}"),
    500: _Division(1000, 2, ".{}"),
}

_SOUTH_WEST_2000 = 4_920_000 + 332_000j  # less the zone's digit
# The north-west corner of each zone's sheets. No official table was found: these are derived from survey records
# that carry both a position and a sheet's code (docs/tasks/sheets.md). Nothing is known of zone 5.
_NORTH_WEST_1965 = {
    1: 5_680_000 + 4_352_000j,
    2: 6_000_000 + 4_352_000j,
    3: 6_160_000 + 3_264_000j,
    4: 5_800_000 + 3_520_000j,
}
_FROM_ONE_POINT = 2  # the zone


@dataclass(frozen=True)
class Series:
    """All the sheets of one zone. Rows count northwards in 2000, and southwards in 1965."""

    zone: System

    def __post_init__(self) -> None:
        if not self.zone.is_2000 and self.zone not in ZONES_1965.values():
            raise UsageError(Message("sheets.no_series", system=self.zone.label))

    @property
    def divisions(self) -> dict[int, _Division]:
        return _DIVISIONS_1965 if self.zone.is_1965 else _DIVISIONS_2000

    @property
    def scales(self) -> tuple[int, ...]:
        return (100_000 if self.zone.is_1965 else 10_000, *self.divisions)

    @property
    def has_corners(self) -> bool:
        return self.zone.is_2000 or self.zone.zone in _NORTH_WEST_1965

    @property
    def origin(self) -> complex:
        if not self.has_corners:
            raise Error(Message("sheets.no_corners"))
        number = self.zone.zone or 0
        return _NORTH_WEST_1965[number] if self.zone.is_1965 else _SOUTH_WEST_2000 + 1e6j * number

    @property
    def caveat(self) -> Message | None:
        """How far its corners can be trusted."""
        if self.zone.is_2000:
            return None
        if not self.has_corners:
            return Message("sheets.no_corners")
        return Message("sheets.derived_from_one_point" if self.zone.zone == _FROM_ONE_POINT else "sheets.derived")

    def size(self, scale: int) -> tuple[float, float]:
        """Width and height, in metres."""
        require_one_of("scale", scale, self.scales)
        if division := self.divisions.get(scale):
            width, height = self.size(division.parent)
            return width / division.across, height / division.across
        return (64_000.0, 40_000.0) if self.zone.is_1965 else (8000.0, 5000.0)

    def step(self, scale: int) -> tuple[float, float]:
        """From one column to the next, and from one row to the next."""
        width, height = self.size(scale)
        return width, -height if self.zone.is_1965 else height

    def sheet_in(self, column: int, row: int, scale: int) -> "Sheet":
        """By its place among all the zone's sheets of that scale."""
        if division := self.divisions.get(scale):
            (column, east), (row, along) = divmod(column, division.across), divmod(row, division.across)
            south = along if self.zone.is_1965 else division.across - 1 - along
            return self.sheet_in(column, row, division.parent).part(scale, south * division.across + east)
        columns, rows = (10, 10) if self.zone.is_1965 else (100, 1000)
        if not (0 <= column < columns and 0 <= row < rows):
            raise OutsideError(Message("sheets.past_the_series", system=self.zone))
        number, (width, height) = self.zone.zone, self.step(scale)
        code = f"{number}{row}{column}" if self.zone.is_1965 else f"{number}.{row:03}.{column:02}"
        corner = (self.origin if self.has_corners else 0) + complex(row * height, column * width)
        return Sheet(code, scale, self, Box.around(np.array([corner, corner + complex(height, width)])))


@dataclass(frozen=True)
class Sheet:
    """One map sheet. Get one from `Sheet.parse` or `sheet_at`."""

    code: str
    scale: int
    series: Series
    box: Box  # measured from an unknown origin where the series has no corners
    parent: "Sheet | None" = None

    def __repr__(self) -> str:
        return f"<Sheet {self.code}, 1:{self.scale} in {self.system}>"

    @classmethod
    def parse(cls, code: str) -> "Sheet":
        """The sheet with a code such as 6.115.27.25.4.4 (2000) or 163.344.02 (1965)."""
        text = re.sub(r"\s", "", str(code))
        if match := re.match(r"([5-8])\.([0-9]{3})\.([0-9]{2})(?=\.|$)", text):
            series = Series(ZONES_2000[int(match[1])])
        elif match := re.match(r"([1-5])([0-9])([0-9])(?=\.|$)", text):
            series = Series(ZONES_1965[int(match[1])])
        else:
            raise Error(Message("sheets.not_a_code", value=str(code)))
        top = series.sheet_in(int(match[3]), int(match[2]), series.scales[0])
        if found := _find(top, text):
            return found
        raise Error(Message("sheets.no_such_part", value=str(code), top=top.code))

    @property
    def system(self) -> str:
        return self.series.zone.name

    @property
    def size(self) -> tuple[float, float]:
        """Width (easting) and height (northing), in metres."""
        return self.series.size(self.scale)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in the sheet's own zone. Those of 1965 rest on derived origins."""
        if not self.series.has_corners:
            raise Error(Message("sheets.no_corners"))
        return (self.box.west, self.box.south, self.box.east, self.box.north)

    @property
    def place(self) -> tuple[float, float]:
        """Metres east and south from the top left corner of the topmost sheet to this one's."""
        top = self
        while top.parent:
            top = top.parent
        return self.box.west - top.box.west, top.box.north - self.box.north

    @property
    def children(self) -> list["Sheet"]:
        return [
            self.part(scale, index)
            for scale, division in self.series.divisions.items()
            if division.parent == self.scale
            for index in range(division.across**2)
        ]

    def part(self, scale: int, index: int) -> "Sheet":
        division, (width, height) = self.series.divisions[scale], self.series.size(scale)
        row, column = divmod(index, division.across)
        west, north = self.box.west + column * width, self.box.north - row * height
        code = self.code + division.pattern.format(index + 1)
        return Sheet(code, scale, self.series, Box(west, north - height, west + width, north), self)

    def as_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "system": self.system,
            "scale": self.scale,
            "size": dict(zip(("width", "height"), self.size, strict=True)),
            "bounds": self.box._asdict() if self.series.has_corners else None,
            "place": dict(zip(("east", "south"), self.place, strict=True)),
            "parent": self.parent.code if self.parent else None,
            "children": [child.code for child in self.children],
        }


def _find(sheet: Sheet, code: str) -> Sheet | None:
    if code == sheet.code:
        return sheet
    found = (_find(child, code) for child in sheet.children if code.startswith(child.code))
    return next(filter(None, found), None)


def series_at(easting: float, northing: float, system: str | None) -> Series:
    """That of a named system, or of the 2000 zone which the easting starts with."""
    zone = ZONES_2000.get(int(easting // 1e6)) if math.isfinite(easting) else None
    series = Series(find_system(system)) if system else zone and Series(zone)
    if series and series.zone.valid.contains(np.array(complex(northing, easting))):
        return series
    if series and system:
        raise OutsideError(Message("sheets.outside_zone", x=float(northing), y=float(easting), system=series.zone))
    refusal = Message("sheets.not_in_2000", x=float(northing), y=float(easting))
    raise OutsideError(refusal.worded(Wording(default_language(), keywords={"from": "system"})))


def sheet_at(easting: float, northing: float, scale: int = 10_000, *, system: str | None = None) -> Sheet:
    """The sheet that holds a point: of 2000, or of the 1965 zone that `system` names.

    A point on an edge belongs to the sheet east of it, and to the one north of it in 2000, or south in 1965.
    """
    series = series_at(easting, northing, system)
    (width, height), origin = series.step(scale), series.origin
    return series.sheet_in(int((easting - origin.imag) // width), int((northing - origin.real) // height), scale)
