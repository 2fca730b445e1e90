"""The lines of the header that name the coordinate system: `NS,UX,1965` gives its family, and `NS,OS,4` its zone."""

import re

import numpy as np

from ...arrays import Ints
from ...errors import UsageError
from ...geodesy.systems import LOCAL, System, find_system
from ..text.edits import Edits
from ..text.keywords import key
from ..text.lines import shown
from .scan import Chunk

_FAMILY = re.compile(r"(?<!\d)(2000|(?:19)?(?:65|92|42))(?!\d)|GUGIK-?80|UTM")
_ZONE = re.compile(r"\b(?:\d{1,2}(?:\([36]\))?|I{1,3}|IV|V)(?!\w)")


def crs_of(system: str, zone: str) -> str | None:
    """The CRS that the two names stand for. None if they leave it open, and the coordinates must tell."""
    system = system.upper()
    if not (family := _FAMILY.search(system)):
        return None
    name = "19" + family[0] if family[0].isdigit() and len(family[0]) == 2 else family[0]
    zones = _ZONE.findall(zone.upper()) or _ZONE.findall(system[family.end() :])
    for candidate in (*(f"{name}/{each.lstrip('0')}" for each in zones[:1]), name):
        try:
            found = find_system(candidate)
        except UsageError:
            continue
        return f"EPSG:{found.epsg}"
    return None


def system_names(chunk: Chunk) -> dict[str, str]:
    """The names under UX and OS, if the chunk has those lines."""
    return {item: shown(_name(chunk, line)) for item in ("UX", "OS") for line in _lines(chunk, item)}


def rename_system(chunk: Chunk, system: System, edits: Edits) -> None:
    family, _, zone = (b"LOKALNY" if system is LOCAL else system.name.encode("ascii")).partition(b"/")
    for item, name in (("UX", family), ("OS", zone)):
        lines = _lines(chunk, item)
        (_, item_ends), (starts, _) = chunk.field(lines, 1), chunk.field(lines, 2)
        ends = starts + np.array([len(_name(chunk, line)) for line in lines], dtype=np.int64)
        has_field = starts > item_ends
        edits.replace(*chunk.trimmed((starts[has_field], ends[has_field])), [name] * int(has_field.sum()))


def _lines(chunk: Chunk, item: str) -> Ints:
    lines = chunk.lines_of("NS")
    return lines[chunk.words(lines, 1) == key(item)]


def _name(chunk: Chunk, line: int) -> bytes:
    """All after the second comma. The name may hold commas of its own, as in `1965, strefa 4`."""
    before_semicolon = chunk.text(line).partition(b";")[0]
    return b",".join(before_semicolon.split(b",")[2:]).rstrip(b", ")
