"""Map sheets (godła map) of the 2000 and 1965 systems.

2000: Dz.U. 2024 poz. 342, § 19. 1965: P. Banasik (2011). Sub-sheets are numbered from the top left, by rows.
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Box
from ..errors import Error, OutsideError, UsageError, require_one_of
from ..messages import Message, Wording, default_language
from .systems import ZONES_1965, ZONES_2000, System, find_system


class _Division(NamedTuple):
    """How the sheets of one scale are cut from those of a smaller scale."""

    parent: int  # the scale that is divided
    across: int  # the number of parts along each side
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

_SOUTH_WEST_2000 = 4_920_000 + 332_000j  # the corner of the sheets, without the zone's millions
# The north-west corner of each zone's sheets. No official table was found: these are derived from survey records
# that carry both a position and a sheet's code (docs/tasks/sheets.md). Nothing is known of zone 5.
_NORTH_WEST_1965 = {
    1: 5_680_000 + 4_352_000j,
    2: 6_000_000 + 4_352_000j,
    3: 6_160_000 + 3_264_000j,
    4: 5_800_000 + 3_520_000j,
}
_ZONE_DERIVED_FROM_ONE_POINT = 2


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
        """The corner from which columns and rows are counted, as northing + i·easting."""
        if not self.has_corners:
            raise Error(Message("sheets.no_corners"))
        number = self.zone.zone or 0
        return _NORTH_WEST_1965[number] if self.zone.is_1965 else _SOUTH_WEST_2000 + 1e6j * number

    @property
    def caveat(self) -> Message | None:
        """A note on how far the sheets' corners can be trusted, or None if they are official."""
        if self.zone.is_2000:
            return None
        if not self.has_corners:
            return Message("sheets.no_corners")
        return Message(
            "sheets.derived_from_one_point" if self.zone.zone == _ZONE_DERIVED_FROM_ONE_POINT else "sheets.derived"
        )

    def size(self, scale: int) -> tuple[float, float]:
        """The width and the height of a sheet, in metres."""
        require_one_of("scale", scale, self.scales)
        if division := self.divisions.get(scale):
            width, height = self.size(division.parent)
            return width / division.across, height / division.across
        return (64_000.0, 40_000.0) if self.zone.is_1965 else (8000.0, 5000.0)

    def step(self, scale: int) -> tuple[float, float]:
        """The change of easting from one column to the next, and of northing from one row to the next."""
        width, height = self.size(scale)
        return width, -height if self.zone.is_1965 else height

    def sheet_in(self, column: int, row: int, scale: int) -> "Sheet":
        """The sheet in a column and a row, which are counted among all the zone's sheets of that scale."""
        if division := self.divisions.get(scale):
            parent_column, column_within = divmod(column, division.across)
            parent_row, row_within = divmod(row, division.across)
            row_from_top = row_within if self.zone.is_1965 else division.across - 1 - row_within
            parent = self.sheet_in(parent_column, parent_row, division.parent)
            return parent.part(scale, row_from_top * division.across + column_within)
        columns, rows = (10, 10) if self.zone.is_1965 else (100, 1000)  # as many as a code has digits for
        if not (0 <= column < columns and 0 <= row < rows):
            raise OutsideError(Message("sheets.past_the_series", system=self.zone))
        number, (width, height) = self.zone.zone, self.step(scale)
        code = f"{number}{row}{column}" if self.zone.is_1965 else f"{number}.{row:03}.{column:02}"
        corner = (self.origin if self.has_corners else 0) + complex(row * height, column * width)
        return Sheet(code, scale, self, Box.around(np.array([corner, corner + complex(height, width)])))


@dataclass(frozen=True)
class Sheet:
    """One map sheet of the 2000 or the 1965 system.

    Get one from `Sheet.parse` or `sheet_at`, and not from the constructor.

    Attributes
    ----------
    code : str
        The sheet's code (godło), such as `"6.115.27.25"`.
    scale : int
        The denominator of its scale, such as 2000.
    parent : Sheet or None
        The sheet that it is a part of. It is None for a topmost sheet: 1:10 000 in 2000, and 1:100 000 in 1965.

    Examples
    --------
    >>> import pl1965
    >>> sheet = pl1965.Sheet.parse("6.115.27.25")
    >>> sheet.scale, sheet.parent.code
    (2000, '6.115.27')
    """

    code: str
    scale: int
    series: Series
    box: Box  # measured from an unknown origin where the series has no corners
    parent: "Sheet | None" = None

    def __repr__(self) -> str:
        return f"<Sheet {self.code}, 1:{self.scale} in {self.system}>"

    @classmethod
    def parse(cls, code: str) -> "Sheet":
        """Find the sheet that has a code.

        Parameters
        ----------
        code : str
            A code of 2000, such as `"6.115.27.25.4.4"`, or of 1965, such as `"163.344.02"`. Spaces are ignored.

        Returns
        -------
        Sheet
            The sheet, whose system and scale follow from the code.

        Raises
        ------
        Error
            If no sheet has that code.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("473.414.17")
        <Sheet 473.414.17, 1:2000 in 1965/4>
        """
        text = re.sub(r"\s", "", str(code))
        if match := re.match(r"([5-8])\.([0-9]{3})\.([0-9]{2})(?=\.|$)", text):
            series = Series(ZONES_2000[int(match[1])])
        elif match := re.match(r"([1-5])([0-9])([0-9])(?=\.|$)", text):
            series = Series(ZONES_1965[int(match[1])])
        else:
            raise Error(Message("sheets.not_a_code", value=str(code)))
        row, column = int(match[2]), int(match[3])
        top = series.sheet_in(column, row, series.scales[0])
        if found := _find_part(top, text):
            return found
        raise Error(Message("sheets.no_such_part", value=str(code), top=top.code))

    @property
    def system(self) -> str:
        """The zone that the sheet belongs to.

        Returns
        -------
        str
            The name of a zone of 2000 or of 1965.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("6.115.27.25").system
        '2000/6'
        """
        return self.series.zone.name

    @property
    def size(self) -> tuple[float, float]:
        """The size of the sheet on the ground.

        Returns
        -------
        tuple of float
            The width, from west to east, and the height, from south to north, in metres.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("6.115.27.25").size
        (1600.0, 1000.0)
        """
        return self.series.size(self.scale)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The edges of the sheet, in its own zone.

        The origins of the 1965 sheets are derived from survey records, and not from an official table. Check a
        corner against the frame of a real sheet before you rely on it.

        Returns
        -------
        tuple of float
            West, south, east and north, in metres.

        Raises
        ------
        Error
            For a sheet of 1965/5, whose origin is not known.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("6.115.27.25").bounds
        (6554400.0, 5495000.0, 6556000.0, 5496000.0)
        """
        if not self.series.has_corners:
            raise Error(Message("sheets.no_corners"))
        return (self.box.west, self.box.south, self.box.east, self.box.north)

    @property
    def place(self) -> tuple[float, float]:
        """Where the sheet lies within its topmost sheet.

        Returns
        -------
        tuple of float
            The metres east and south from the topmost sheet's north-west corner to this sheet's.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("6.115.27.25").place
        (6400.0, 4000.0)
        """
        top = self
        while top.parent:
            top = top.parent
        return self.box.west - top.box.west, top.box.north - self.box.north

    @property
    def children(self) -> list["Sheet"]:
        """The sheets that this one is divided into.

        Returns
        -------
        list of Sheet
            The parts, by rows from the north-west. A 1:10 000 sheet has its 4 parts of 1:5000, and then its 25
            parts of 1:2000. A 1:500 sheet has none.

        Examples
        --------
        >>> import pl1965
        >>> [part.code for part in pl1965.Sheet.parse("6.115.27.25").children]
        ['6.115.27.25.1', '6.115.27.25.2', '6.115.27.25.3', '6.115.27.25.4']
        """
        return [
            self.part(scale, index)
            for scale, division in self.series.divisions.items()
            if division.parent == self.scale
            for index in range(division.across**2)
        ]

    def part(self, scale: int, index: int) -> "Sheet":
        """One of the sheet's parts of a scale, counted from 0 by rows from the north-west."""
        division, (width, height) = self.series.divisions[scale], self.series.size(scale)
        row, column = divmod(index, division.across)
        west, north = self.box.west + column * width, self.box.north - row * height
        code = self.code + division.pattern.format(index + 1)
        return Sheet(code, scale, self.series, Box(west, north - height, west + width, north), self)

    def as_dict(self) -> dict[str, object]:
        """Give the sheet as plain values.

        Returns
        -------
        dict
            `code`, `system`, `scale`, `size`, `bounds`, `place`, `parent` and `children`, ready for `json.dumps`.
            Other sheets are given by their codes. `bounds` is None in 1965/5.

        Examples
        --------
        >>> import pl1965
        >>> pl1965.Sheet.parse("6.115.27.25").as_dict()["size"]
        {'width': 1600.0, 'height': 1000.0}
        """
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


def _find_part(sheet: Sheet, code: str) -> Sheet | None:
    if code == sheet.code:
        return sheet
    found = (_find_part(child, code) for child in sheet.children if code.startswith(child.code))
    return next(filter(None, found), None)


def series_at(easting: float, northing: float, system: str | None) -> Series:
    """The series that holds a point: that of the named system, or of the 2000 zone that the easting begins with."""
    zone = ZONES_2000.get(int(easting // 1e6)) if math.isfinite(easting) else None
    series = Series(find_system(system)) if system else zone and Series(zone)
    if series and series.zone.valid.contains(np.array(complex(northing, easting))):
        return series
    if series and system:
        raise OutsideError(Message("sheets.outside_zone", x=float(northing), y=float(easting), system=series.zone))
    refusal = Message("sheets.not_in_2000", x=float(northing), y=float(easting))
    raise OutsideError(refusal.worded(Wording(default_language(), keywords={"from": "system"})))


def sheet_at(easting: float, northing: float, scale: int = 10_000, *, system: str | None = None) -> Sheet:
    """Find the map sheet that holds a point.

    A point on an edge belongs to the sheet east of it, and to the one north of it in 2000, or south of it in 1965.

    Parameters
    ----------
    easting, northing : float
        The point, in metres.
    scale : int, default 10000
        The denominator of the sheet's scale: 10000, 5000, 2000, 1000 or 500, and in 1965 also 100000, 50000 or 25000.
    system : str, optional
        The zone that the point is in, such as `"1965/4"`. By default it is the 2000 zone that the easting's first
        digit names.

    Returns
    -------
    Sheet
        The sheet, in the point's own zone.

    Raises
    ------
    OutsideError
        If the point lies outside the zone, or outside its sheets.
    UsageError
        If `system` is not a zone of 2000 or 1965, or has no sheets of that scale.
    Error
        For 1965/5, where the origin of the sheets is not known.

    Examples
    --------
    >>> import pl1965
    >>> pl1965.sheet_at(6555700, 5495100, scale=2000)
    <Sheet 6.115.27.25, 1:2000 in 2000/6>
    >>> pl1965.sheet_at(3754410.1, 5491017.7, scale=500, system="1965/4").code
    '473.414.174.3'
    """
    series = series_at(easting, northing, system)
    (width, height), origin = series.step(scale), series.origin
    return series.sheet_in(int((easting - origin.imag) // width), int((northing - origin.real) // height), scale)
