"""Lines of a text file as fields and numbers, with their places kept so that they can be replaced."""

import re
from functools import cache
from typing import NamedTuple

WHITESPACE = " "
SPACED = "  "  # whitespace, but for the single spaces in 5 600 000,12
DELIMITERS = ("\t", ";", "|", WHITESPACE, ", ", ",", SPACED)

_LONGEST_NUMBER = 40  # characters. Nothing longer meets the patterns below
_BLANK = " \t\u00a0\u202f\u200b\ufeff\x1a\r\n"
_UNQUOTED = re.compile(r"[\w.,;|/ \t-]*+[\r\n]*+")
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)")
_GROUPED = re.compile(r"([-+]?[0-9]{1,3}([ \u00a0\u202f'’.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,][0-9]*))?")
_SCIENTIFIC = re.compile(r"[-+]?[0-9]+(?:[.,]([0-9]*))?[eE]([-+]?[0-9]{1,2})")
_FRACTION = re.compile(r"([.,])([0-9]*)(?:[eE]([-+]?[0-9]+))?$")
_IN_TEXT = re.compile(
    r"(?<![0-9])(?<![0-9]\.)(?:"
    r"(?<![0-9],)(?:[3-8][ \u00a0\u202f])?[0-9]{3}[ \u00a0\u202f][0-9]{3}(?:[.,][0-9]{1,4})?"
    r"|[0-9][.,][0-9]{1,20}[eE]\+?0?[56]"
    r"|[0-9]{5,7}(?:\.[0-9]{1,20}|,[0-9]{1,4})?"
    r")(?![0-9])"
)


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
    return re.compile(rf"((?:{whole})(?![^{_BLANK}])|[^{_BLANK}]+)")


def fields(line: str, delimiter: str) -> list[Field]:
    found = []
    for match in _pattern(delimiter).finditer(line):
        text, start = match[1], match.start(1)
        if text and not (text[0].isalnum() and text[-1].isalnum()):
            core = text.lstrip(_BLANK).removeprefix("=")
            core = (core[1:] if core.startswith(('"', "'")) else core).lstrip(_BLANK)
            start += len(text) - len(core)
            core = core.rstrip(_BLANK)
            text = (core[:-1] if core.endswith(('"', "'")) else core).rstrip(_BLANK)
        found.append(Field(text, start, start + len(text)))
    return found


def cells(line: str, delimiter: str) -> list[str]:
    if len(delimiter) == 1 and _UNQUOTED.fullmatch(line):  # most lines, and several times faster
        return line.split() if delimiter == WHITESPACE else [text.strip() for text in line.split(delimiter)]
    return [field.text for field in fields(line, delimiter)]


def is_remark(line: str) -> bool:
    """A comment, a rule such as -----, or a row of empty cells."""
    bare = line.strip(_BLANK + '"')
    return bare.startswith(("#", "//", "!", "%")) or not any(map(str.isalnum, bare))


def number(text: str) -> float | None:
    """A number with a decimal point or comma. Thousands may be grouped where that leaves no doubt."""
    if len(text) > _LONGEST_NUMBER:
        return None
    if _PLAIN.fullmatch(text := text.replace("\u2212", "-")):
        return float(text.replace(",", "."))
    if match := _GROUPED.fullmatch(text):
        return float(match[1].replace(match[2], "") + (match[3] or "").replace(",", "."))
    # A spreadsheet's 5.58390E+06 has lost its metres, so it is no coordinate.
    if (match := _SCIENTIFIC.fullmatch(text)) and len(match[1] or "") - int(match[2]) >= 2:
        return float(text.replace(",", "."))
    return None


def fraction(text: str) -> tuple[str, int]:
    """A number's decimal mark (or none) and its count of decimals."""
    match = _FRACTION.search(text)
    return (match[1], len(match[2]) - int(match[3] or 0)) if match and text.count(match[1]) == 1 else ("", 0)


def large_numbers(text: str) -> list[tuple[float, bool]]:
    """The numbers of five to seven digits anywhere in a text, and whether each has decimals."""
    plain = ("".join(found.split()).replace(",", ".") for found in _IN_TEXT.findall(text))
    return [(float(found), "." in found) for found in plain]


def shown(text: str, most: int = 80) -> str:
    """For a message: short, and with no byte that its encoding lacked."""
    return text.strip(_BLANK)[:most].encode(errors="replace").decode()
