"""The lines of a text list as fields."""

import re
from functools import cache
from typing import NamedTuple

from ..tables.cells import BLANK

WHITESPACE = " "
SPACED = "  "  # whitespace, but for the single spaces in 5 600 000,12
DELIMITERS = ("\t", ";", "|", WHITESPACE, ", ", ",", SPACED)

_UNQUOTED = re.compile(r"[\w.,;|/ \t-]*+[\r\n]*+")


class Field(NamedTuple):
    text: str  # without padding and quotes
    start: int
    end: int


@cache
def _pattern(delimiter: str) -> re.Pattern[str]:
    quoted = r'"[^"]*+(?:""[^"]*+)*"'
    if delimiter.strip(" "):
        mark = re.escape(delimiter)
        rest = rf"[^{mark}]*" if len(delimiter) == 1 else rf"(?:(?!{mark}).)*"
        return re.compile(rf"(?:^|{mark})((?:\ufeff? *+{quoted})?{rest})", re.DOTALL)
    whole = quoted if delimiter == WHITESPACE else rf"{quoted}|[3-8](?:[ \u00a0\u202f][0-9]{{3}}){{2}}[.,][0-9]++"
    return re.compile(rf"((?:{whole})(?![^{BLANK}])|[^{BLANK}]+)")


def fields(line: str, delimiter: str) -> list[Field]:
    found = []
    for match in _pattern(delimiter).finditer(line):
        text, start = match[1], match.start(1)
        if text and not (text[0].isalnum() and text[-1].isalnum()):
            core = text.lstrip(BLANK).removeprefix("=")
            core = (core[1:] if core.startswith(('"', "'")) else core).lstrip(BLANK)
            start += len(text) - len(core)
            core = core.rstrip(BLANK)
            text = (core[:-1] if core.endswith(('"', "'")) else core).rstrip(BLANK)
        found.append(Field(text, start, start + len(text)))
    return found


def cells(line: str, delimiter: str) -> list[str]:
    if len(delimiter) == 1 and _UNQUOTED.fullmatch(line):  # most lines, and several times faster
        return line.split() if delimiter == WHITESPACE else [text.strip() for text in line.split(delimiter)]
    return [field.text for field in fields(line, delimiter)]
