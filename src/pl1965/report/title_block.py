"""The job's particulars, which head the report. Users type them into a small TOML file."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

from ..errors import Error, UsageError, naming
from ..files.text_encoding import decode, marked_encoding
from ..messages import Message

MAX_BYTES = 20_000
MAX_CHARACTERS = 500  # of one value

# Each field's other names, as `_folded` leaves them.
_ALIASES = {
    "office": ("urzad", "organ"),
    "job": ("praca", "pracy", "zgloszenie", "zgloszenia"),
    "contractor": ("wykonawca",),
    "surveyor": ("geodeta", "kierownik", "kierownik prac"),
    "licence": ("license", "uprawnienia", "uprawnien"),
}
_FIELDS = {name: field for field, aliases in _ALIASES.items() for name in (field, *aliases)}
_FILLERS = ("number", "no", "nr", "numer", "id", "identyfikator")  # job_number and nr_pracy are the job

# A string of several lines, which is passed over, or else a key without quotes.
_BARE_KEY = re.compile(r"""("{3}|'{3}).*?\1|^([^\n="'#\[]{1,80})=[^\S\n]*""", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class TitleBlock:
    """What is empty is printed as a line to fill in."""

    office: str = ""
    job: str = ""
    contractor: str = ""
    surveyor: str = ""
    licence: str = ""

    @classmethod
    def of(cls, given: str | PathLike[str] | Mapping[str, object] | None) -> "TitleBlock":
        if isinstance(given, str | PathLike):
            with naming(given):
                return cls.of(_read(Path(given)))
        if not isinstance(given, Mapping | None):
            raise UsageError(Message("title_block.wrong_type"))
        keys: dict[str, str] = {}
        values = {}
        for key, value in (given or {}).items():
            if not (field := _FIELDS.get(_folded(str(key)))):
                raise Error(Message("title_block.unknown_key", key=key))
            if field in keys:
                raise Error(Message("title_block.given_twice", first=keys[field], second=key))
            keys[field], values[field] = key, _text(key, value)
        return cls(**values)


def _read(path: Path) -> Mapping[str, object]:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise Error(Message("title_block.too_large", kb=MAX_BYTES // 1000))
    lines = [line.rstrip() for line in re.split(r"\r*\n|\r", _decoded(data).rstrip("\x1a\0"))]
    # TOML allows Polish letters and spaces only in a quoted key, which no one expects.
    text = _BARE_KEY.sub(lambda found: found[0] if found[1] else f"'{found[2].strip()}' = ", "\n".join(lines))
    try:
        document = tomllib.loads(text + "\n", parse_float=str)  # 6640.10 is a job's number, and keeps its zero
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        number = int(place[1]) if place else len("\n".join(lines).rstrip().split("\n"))
        raise Error(Message("title_block.not_toml", line=number, text=lines[number - 1].strip()[:80])) from None
    first = next(iter(document.values()), None)
    return first if len(document) == 1 and isinstance(first, dict) else document  # all under one [heading]


def _decoded(data: bytes) -> str:
    """UTF-8 with a stray byte would pass for a code page, and garble every Polish letter."""
    text = data.decode("utf-8", "replace")
    broken, letters = text.count("\ufffd"), sum(not char.isascii() for char in text)
    if 0 < broken < letters / 2 and marked_encoding(data) in (None, "utf-8"):
        raise Error(Message("title_block.mixed_encodings", line=text.count("\n", 0, text.index("\ufffd")) + 1))
    return decode(data)


def _folded(key: str) -> str:
    plain = unicodedata.normalize("NFKD", key.casefold().replace("ł", "l"))
    words = re.findall(r"[^\W_]+", "".join(char for char in plain if not unicodedata.combining(char)))
    return " ".join(word for word in words if word not in _FILLERS)


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | date | None):
        raise Error(Message("title_block.not_text", key=key))
    text = "" if value is None else unicodedata.normalize("NFC", str(value)).strip()
    if len(text) > MAX_CHARACTERS:
        raise Error(Message("title_block.too_long", key=key, most=MAX_CHARACTERS))
    return text
