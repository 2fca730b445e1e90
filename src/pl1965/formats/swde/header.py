"""The system and the zone, as the lines NS,UX and NS,OS name them."""

import re

from ...errors import UsageError
from ...geodesy.systems import LOCAL, System, find_system

_FAMILY = re.compile(r"(?<!\d)(2000|(?:19)?(?:65|92|42))(?!\d)|GUGIK-?80|UTM")
_ZONE = re.compile(r"\b(?:\d{1,2}(?:\([36]\))?|I{1,3}|IV|V)(?!\w)")


def crs_of(system: str, zone: str) -> str | None:
    """None where they leave it open: the coordinates will tell."""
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


def names_of(system: System) -> tuple[bytes, bytes]:
    if system is LOCAL:
        return b"LOKALNY", b""
    family, _, zone = system.name.encode("ascii").partition(b"/")
    return family, zone
