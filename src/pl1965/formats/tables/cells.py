"""Lines of a text file as fields and numbers, with their places kept so that they can be replaced."""

import re

_LONGEST_NUMBER = 40  # characters. Nothing longer meets the patterns below
BLANK = " \t\u00a0\u202f\u200b\ufeff\x1a\r\n"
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


def is_remark(line: str) -> bool:
    """A comment, a rule such as -----, or a row of empty cells."""
    bare = line.strip(BLANK + '"')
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
    return text.strip(BLANK)[:most].encode(errors="replace").decode()
