"""The nearest schema that another format can hold, from one pass over a layer."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ...errors import Error
from ..catalog import FGB, GEOJSON, GML, GPKG, MIF, SHP, TAB, Format
from . import reading as ogr

MAPINFO = (TAB, MIF)
_LACKS = {
    SHP: {"datetime", "time", "bytes", "List[str]", "json"},
    GPKG: {"time", "List[str]"},
    TAB: {"bytes", "List[str]", "json"},
    MIF: {"bytes", "List[str]", "json"},
    GML: {"bytes", "json"},
    GEOJSON: {"bytes"},
    FGB: {"date", "time", "List[str]", "json"},
}
_LONGEST_NAME = {SHP: 10, TAB: 31, MIF: 31}  # bytes
_LONGEST_TEXT = {SHP: 254, TAB: 254, MIF: 254}


@dataclass
class Profile:
    """What a layer really holds."""

    kinds: set[str] = field(default_factory=set)
    has_z: bool = False
    longest: dict[str, int] = field(default_factory=dict)  # each field's longest text, in bytes
    numbered_from: int | None = None  # if the feature ids simply count up

    @classmethod
    def of(cls, stream: Iterator[ogr.Feature]) -> "Profile":
        profile, offsets = cls(), set[int]()
        for position, feature in enumerate(stream):
            if len(offsets) < 2:
                offsets.add(feature.id - position)
            if feature.geometry and (paths := ogr.paths(feature.geometry)):
                profile.kinds.add(feature.geometry["type"])
                profile.has_z |= any(len(path[0]) > 2 for path in paths)
            for name, value in feature.properties.items():
                if not isinstance(value, int | float | None):
                    profile.longest[name] = max(profile.longest.get(name, 0), len(as_text(value).encode()))
        profile.numbered_from = None if len(offsets) > 1 else min(offsets, default=0)
        return profile

    def geometry_type(self, kind: Format, *, promote: bool) -> str:
        """`promote` makes a layer of both single and multiple geometries all multiple."""
        families = {name.removeprefix("Multi") for name in self.kinds}
        if kind is SHP and (len(families) > 1 or "GeometryCollection" in families):
            raise Error(f"holds {', '.join(sorted(self.kinds))}, which one shapefile cannot. Use --format gpkg.")
        if len(self.kinds) == 1:
            (name,) = self.kinds
        elif len(families) == 1 and (promote or kind is SHP):
            name = f"Multi{min(families)}"
        else:
            return "Unknown"
        return "Unknown" if kind in MAPINFO else "3D " * self.has_z + name


def as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


@dataclass(frozen=True)
class Column:
    old_name: str
    old_type: str
    name: str
    type: str
    prepare: Callable[[Any], Any]


def columns_for(kind: Format, fields: dict[str, str], profile: Profile) -> list[Column]:
    columns, taken = [], set[str]()
    for old_name, old_type in fields.items():
        name, base = _free_name(kind, old_name, taken), old_type.partition(":")[0]
        taken.add(name.casefold())
        if base in _LACKS[kind] or old_type == "str":
            width = min(max(profile.longest.get(old_name, 0), 80), _LONGEST_TEXT[kind]) if kind in _LONGEST_TEXT else 0
            columns.append(
                Column(old_name, old_type, name, f"str:{width}" if width else "str", _as_own_type("str", as_text))
            )
        else:
            width = int(old_type[4:]) if base == "str" else 0
            new_type = f"str:{_LONGEST_TEXT[kind]}" if width > _LONGEST_TEXT.get(kind, width) else old_type
            if kind in MAPINFO and base == "float" and not _fits_mapinfo(old_type):
                new_type = "float"
            columns.append(Column(old_name, old_type, name, new_type, _as_own_type(new_type)))
    return columns


def _fits_mapinfo(field_type: str) -> bool:
    """Its decimals are at most 20 wide, and it narrows the shapefile's usual 24.15 until numbers overflow."""
    width, _, decimals = field_type.partition(":")[2].partition(".")
    return int(width or 0) <= 20 and int(decimals or 0) <= 10


def _free_name(kind: Format, name: str, taken: set[str]) -> str:
    if kind in MAPINFO:
        name = re.sub(r"^(?=\d)|[^A-Za-z0-9_]", "_", name.translate(_PLAIN_LETTERS))
    elif kind is GML:
        name = re.sub(r"^(?=[\d.-])|[^\w.-]", "_", name)
    for suffix in ("", *(f"_{number}" for number in range(1, len(taken) + 2))):
        room = _LONGEST_NAME.get(kind, 1000) - len(suffix)
        candidate = name.encode()[:room].decode(errors="ignore").strip() + suffix
        if candidate.casefold() not in taken:
            break
    return candidate


_PLAIN_LETTERS = str.maketrans("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ", "acelnoszzACELNOSZZ")


@cache
def _subclasses(field_type: str) -> dict[type, type]:
    return {base: type(base.__name__.title(), (base,), {}) for base in (str, int, float)}


def _as_own_type(field_type: str, convert: Callable[[Any], Any] = lambda value: value) -> Callable[[Any], Any]:
    """fiona 1.10 picks a value's setter by its Python type, once, and so would write every string as a
    date after one date field. A subclass for each field type keeps them apart.
    """

    def prepare(value: Any) -> Any:
        if value is None:
            return None
        value = convert(value)
        own = _subclasses(field_type).get(type(value))
        return own(value) if own else value

    return prepare
