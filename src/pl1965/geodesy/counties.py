"""The counties (powiaty) and the 2000 zone that the law gives each."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from ..errors import UsageError
from ..messages import Message
from .systems import ZONES_2000, System
from .tables import read_table


@dataclass(frozen=True)
class County:
    teryt: str
    name: str
    system: System

    def __str__(self) -> str:
        return f"{self.teryt} {self.name}"


@cache
def counties() -> dict[str, County]:
    """Every county, by its TERYT code."""
    rows = read_table("county_zones")
    return {row["teryt"]: County(row["teryt"], row["name"], ZONES_2000[int(row["zone"])]) for row in rows}


def plain_name(name: str) -> str:
    """A county's name for comparing: in small letters, without Polish marks, and without words such as "powiat"."""
    bare = unicodedata.normalize("NFKD", name.lower().replace("ł", "l")).encode("ascii", "ignore").decode()
    words = re.findall(r"\w+", bare)
    return " ".join(word for word in words if word not in {"powiat", "pow", "miasto", "m", "st"})


def teryt_of(text: object) -> str | None:
    """The text as a county's code, with any leading zero that a spreadsheet dropped. None if it is not a code."""
    code = str(text).strip()
    return code.zfill(4) if re.fullmatch(r"[0-9]{3,4}", code) else None


def find_county(wanted: object) -> County:
    """The county with a TERYT code or a name."""
    code, name = teryt_of(wanted), plain_name(str(wanted))
    found = [county for county in counties().values() if county.teryt == code or plain_name(county.name) == name]
    if len(found) == 1:
        return found[0]
    if found:
        options = [f"{county} ({county.system})" for county in found]
        raise UsageError(Message("geodesy.county_ambiguous", name=wanted, counties=options))
    unknown = Message("geodesy.county_unknown", name=wanted)
    if name and (alike := [county for county in counties().values() if plain_name(county.name)[:4] == name[:4]]):
        unknown = Message("geodesy.similar_counties", cause=unknown, counties=alike)
    raise UsageError(unknown)
