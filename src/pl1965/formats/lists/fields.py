"""Splitting a line of a text list into its cells."""

import re
from functools import cache
from typing import NamedTuple

from ..tables.cells import BLANK

WHITESPACE = " "  # stands for any run of blanks
WHITESPACE_BUT_GROUPS = "  "  # the same, except for the single spaces in 5 600 000,12
DELIMITERS = ("\t", ";", "|", WHITESPACE, ", ", ",", WHITESPACE_BUT_GROUPS)

_QUOTES = ('"', "'")
_QUOTED = r'"[^"]*+(?:""[^"]*+)*"'
_GROUPED_COORDINATE = r"[3-8](?:[ \u00a0\u202f][0-9]{3}){2}[.,][0-9]++"
_SIMPLE_LINE = re.compile(r"[\w.,;|/ \t-]*+[\r\n]*+")  # without quotes or unusual blanks


class TextField(NamedTuple):
    """A cell's text without its padding and quotes, and where that text is in the line."""

    text: str
    start: int
    end: int


def is_whitespace(delimiter: str) -> bool:
    return delimiter in (WHITESPACE, WHITESPACE_BUT_GROUPS)


def fields(line: str, delimiter: str) -> list[TextField]:
    """A line's cells with their positions, so that some can be replaced."""
    line_fields = []
    for match in _field_pattern(delimiter).finditer(line):
        text, start = match[1], match.start(1)
        if text and not (text[0].isalnum() and text[-1].isalnum()):
            unopened = _without_opening(text)
            text, start = _without_closing(unopened), start + len(text) - len(unopened)
        line_fields.append(TextField(text, start, start + len(text)))
    return line_fields


def cells(line: str, delimiter: str) -> list[str]:
    """The texts of a line's `fields`. For most lines this is several times faster."""
    if len(delimiter) == 1 and _SIMPLE_LINE.fullmatch(line):
        return line.split() if delimiter == WHITESPACE else [text.strip() for text in line.split(delimiter)]
    return [field.text for field in fields(line, delimiter)]


@cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """A pattern whose first group is a cell with its padding and quotes."""
    if is_whitespace(delimiter):
        may_hold_blanks = _QUOTED if delimiter == WHITESPACE else f"{_QUOTED}|{_GROUPED_COORDINATE}"
        return re.compile(rf"((?:{may_hold_blanks})(?![^{BLANK}])|[^{BLANK}]+)")
    escaped = re.escape(delimiter)
    up_to_delimiter = rf"[^{escaped}]*" if len(delimiter) == 1 else rf"(?:(?!{escaped}).)*"
    return re.compile(rf"(?:^|{escaped})((?:\ufeff? *+{_QUOTED})?{up_to_delimiter})", re.DOTALL)


def _without_opening(text: str) -> str:
    text = text.lstrip(BLANK).removeprefix("=")  # ="007" makes a spreadsheet keep the zeros
    return (text[1:] if text.startswith(_QUOTES) else text).lstrip(BLANK)


def _without_closing(text: str) -> str:
    text = text.rstrip(BLANK)
    return (text[:-1] if text.endswith(_QUOTES) else text).rstrip(BLANK)
