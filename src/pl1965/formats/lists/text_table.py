"""Lines of a text file as fields and numbers, with their places kept so that they can be replaced."""

import re
from functools import cache
from typing import NamedTuple

WHITESPACE = " "
DELIMITERS = ("\t", ";", "|", WHITESPACE, ", ", ",")

_BLANK = " \t\u00a0\u202f\u200b\ufeff\x1a\r\n"
_PLAIN = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)")
_GROUPED = re.compile(r"([-+]?[0-9]{1,3}([ \u00a0\u202f'’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,][0-9]*))?")
_SCIENTIFIC = re.compile(r"[-+]?[0-9]+[.,]?([0-9]*)[eE]([-+]?[0-9]{1,2})")
_CORE = re.compile(rf"[{_BLANK}]*=?[\"']?[{_BLANK}]*(.*?)[{_BLANK}]*[\"']?[{_BLANK}]*", re.DOTALL)


class Field(NamedTuple):
    text: str  # without padding and quotes
    start: int
    end: int


@cache
def _pattern(delimiter: str) -> re.Pattern[str]:
    quoted = r'"(?:[^"]|"")*"'
    if delimiter == WHITESPACE:
        return re.compile(rf"({quoted}(?![^{_BLANK}])|[^{_BLANK}]+)")
    mark = re.escape(delimiter)
    return re.compile(rf"(?:^|{mark})((?:\ufeff? *{quoted})?(?:(?!{mark}).)*)", re.DOTALL)


def fields(line: str, delimiter: str) -> list[Field]:
    found = []
    for match in _pattern(delimiter).finditer(line):
        text, start = match[1], match.start(1)
        if not (text[:1].isalnum() and text[-1].isalnum()) and (core := _CORE.fullmatch(text)):
            text, start = core[1], start + core.start(1)
        found.append(Field(text, start, start + len(text)))
    return found


def is_remark(line: str) -> bool:
    """A comment, a rule such as -----, or a row of empty cells."""
    bare = line.strip(_BLANK + '"')
    return bare.startswith(("#", "//", "!", "%")) or not any(map(str.isalnum, bare))


def number(text: str) -> float | None:
    """A number with a decimal point or comma. Thousands may be grouped where that leaves no doubt."""
    if _PLAIN.fullmatch(text := text.replace("\u2212", "-")):
        return float(text.replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(match[1].replace(match[2], "") + (match[3] or "").replace(",", "."))
    # A spreadsheet's 5.58390E+06 has lost its metres, so it is no coordinate.
    if (match := _SCIENTIFIC.fullmatch(text)) and len(match[1]) - int(match[2]) >= 2:
        return float(text.replace(",", "."))
    return None


def fraction(text: str) -> tuple[str, int]:
    """A number's decimal mark (or none) and its count of decimals."""
    match = re.search(r"([.,])([0-9]*)(?:[eE]([-+]?[0-9]+))?$", text)
    return (match[1], len(match[2]) - int(match[3] or 0)) if match and text.count(match[1]) == 1 else ("", 0)
