"""Map sheets (godła map) of the 2000 and 1965 systems.

2000: Dz.U. 2024 poz. 342, § 19. 1965: P. Banasik (2011). Sub-sheets are numbered from the top left, by rows.
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Box
from ..errors import Error, OutsideError, UsageError
from .systems import ZONES_1965, ZONES_2000, System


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
SCALES_2000 = (10_000, *_DIVISIONS_2000)

# Where the 2000 grid starts, and the size of its 1:10 000 sheet, in metres.
_SOUTH, _WEST = 4_920_000, 332_000
_HEIGHT, _WIDTH = 5000, 8000

NO_CORNERS = "Corners are not available for 1965 sheets: no source at hand gives the origin of each zone's grid."


@dataclass(frozen=True)
class Sheet:
    """One map sheet. Get one from `Sheet.parse` or `sheet_at`."""

    code: str
    scale: int
    _system: System
    _box: Box  # in 1965: measured from the south-west corner of the 1:100 000 sheet
    parent: "Sheet | None" = None

    def __repr__(self) -> str:
        return f"<Sheet {self.code}, 1:{self.scale} in {self.system}>"

    @classmethod
    def parse(cls, code: str) -> "Sheet":
        """The sheet with a code such as 6.115.27.25.4.4 (2000) or 163.344.02 (1965)."""
        text = re.sub(r"\s", "", str(code))
        if match := re.match(r"([5-8])\.([0-9]{3})\.([0-9]{2})(?=\.|$)", text):
            sheet = _top_2000(ZONES_2000[int(match[1])], int(match[2]), int(match[3]))
        elif match := re.match(r"([1-5])[0-9]{2}(?=\.|$)", text):
            sheet = cls(match[0], 100_000, ZONES_1965[int(match[1])], Box(0, 0, 64_000, 40_000))
        else:
            raise Error(f"{code!r} is not a sheet code. Codes look like 6.115.27.25 (2000) or 163.344.02 (1965).")
        if found := sheet._find(text):
            return found
        raise Error(
            f"{code!r} is not a sheet of {sheet.code}. Quarters are numbered 1 to 4, and 1:2000 sheets 01 to 25."
        )

    @property
    def system(self) -> str:
        return self._system.name

    @property
    def size(self) -> tuple[float, float]:
        """Width (easting) and height (northing), in metres."""
        return self._box.east - self._box.west, self._box.north - self._box.south

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in the sheet's 2000 zone."""
        if self._system.is_1965:
            raise Error(NO_CORNERS)
        return (self._box.west, self._box.south, self._box.east, self._box.north)

    @property
    def place(self) -> tuple[float, float]:
        """Metres east and south from the top left corner of the topmost sheet to this one's."""
        top = self
        while top.parent:
            top = top.parent
        return self._box.west - top._box.west, top._box.north - self._box.north

    @property
    def children(self) -> list["Sheet"]:
        divisions = _DIVISIONS_1965 if self._system.is_1965 else _DIVISIONS_2000
        return [
            self._part(scale, division, index)
            for scale, division in divisions.items()
            if division.parent == self.scale
            for index in range(division.across**2)
        ]

    def as_dict(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "system": self.system,
            "scale": self.scale,
            "size": dict(zip(("width", "height"), self.size, strict=True)),
            "bounds": None if self._system.is_1965 else self._box._asdict(),
            "place": dict(zip(("east", "south"), self.place, strict=True)),
            "parent": self.parent.code if self.parent else None,
            "children": [child.code for child in self.children],
        }

    def _part(self, scale: int, division: _Division, index: int) -> "Sheet":
        row, column = divmod(index, division.across)
        width, height = (side / division.across for side in self.size)
        west, north = self._box.west + column * width, self._box.north - row * height
        code = self.code + division.pattern.format(index + 1)
        return Sheet(code, scale, self._system, Box(west, north - height, west + width, north), self)

    def _find(self, code: str) -> "Sheet | None":
        if code == self.code:
            return self
        found = (child._find(code) for child in self.children if code.startswith(child.code))
        return next(filter(None, found), None)


def _top_2000(system: System, row: int, column: int) -> Sheet:
    west, south = 1e6 * (system.zone or 0) + _WEST + column * _WIDTH, float(_SOUTH + row * _HEIGHT)
    return Sheet(
        f"{system.zone}.{row:03}.{column:02}", 10_000, system, Box(west, south, west + _WIDTH, south + _HEIGHT)
    )


def grid_2000(system: System, scale: int) -> Box:
    """The first sheet of a zone's grid at a scale. All others repeat it eastwards and northwards."""
    if scale not in SCALES_2000:
        raise UsageError(f"--scale cannot be {scale}. Use one of: {', '.join(map(str, SCALES_2000))}.")
    west, south = _top_2000(system, 0, 0).bounds[:2]
    return Box(west, south, west + _WIDTH * scale / 10_000, south + _HEIGHT * scale / 10_000)


def sheet_at(easting: float, northing: float, scale: int = 10_000) -> Sheet:
    """The 2000 sheet that holds a point. A point on an edge belongs to the sheet north or east of it."""
    system = ZONES_2000.get(int(easting // 1e6)) if np.isfinite(easting) else None
    if not system or not system.valid.contains(np.array(complex(northing, easting))) or easting % 1e6 < _WEST:
        raise OutsideError(
            f"x = {northing:.2f}, y = {easting:.2f} is on no sheet of the 2000 system. X is the northing, "
            "and Y starts with the zone's number. Convert 1965 coordinates first."
        )
    first = grid_2000(system, scale)
    if scale == 10_000:
        return _top_2000(system, int((northing - first.south) // _HEIGHT), int((easting - first.west) // _WIDTH))
    division = _DIVISIONS_2000[scale]
    parent = sheet_at(easting, northing, division.parent)
    column = int((easting - parent._box.west) // (first.east - first.west))
    row = division.across - 1 - int((northing - parent._box.south) // (first.north - first.south))
    return parent._part(scale, division, row * division.across + column)
