"""The grammar of a MIF's objects, which gives each token its role.

The text is a run of clauses, and a clause is a keyword with its arguments. Some clauses begin an object, and the others
give the style or a detail of the object before them.
"""

import numpy as np

from ....arrays import Floats, Ints
from ....compute.jit import inlined, kernel
from .tokens import (
    ANGLE,
    CENTER,
    COLLECTION,
    FONT,
    JUSTIFY,
    KEYWORDS,
    LABEL,
    LINE,
    MULTIPLE,
    MULTIPOINT,
    NUMBER,
    PLINE,
    RECT,
    REGION,
    STRING,
    SYMBOL,
    TEXT,
)

# The roles of tokens. VERTEX marks an x, with its y next, and BOX marks the first of a box's four numbers.
OTHER, OBJECT, VERTEX, BOX, TEXT_ANGLE, LABEL_START, SYMBOL_ANGLE = range(7)
# The outcomes of following the grammar.
FINE, UNEXPECTED, TOO_FEW = range(3)

# How many numbers follow a keyword. A style may have fewer. Lines and regions give their own counts.
EXACT_NUMBERS = {
    "point": 2, "line": 4, "collection": 1, "rect": 4, "roundrect": 5, "ellipse": 4, "arc": 6, "text": 4,
    "center": 2, "simple": 2, "arrow": 2, "angle": 1,
}  # fmt: skip
_OPTIONAL_NUMBERS = {"symbol": 5, "pen": 3, "brush": 3, "font": 4, "spacing": 1}
_LEAST_NUMBERS = np.array([EXACT_NUMBERS.get(keyword, 0) for keyword in KEYWORDS])
_MOST_NUMBERS = _LEAST_NUMBERS + np.array([_OPTIONAL_NUMBERS.get(keyword, 0) for keyword in KEYWORDS])
_MOST_PARTS = 3  # of a collection: a region, a line and a multipoint
# A symbol from a font is (shape, colour, size, "font", style, rotation).
_FONT_SYMBOL_ARGUMENTS, _FONT_NAME = 6, 3


@kernel
def assign_roles(codes: Ints, values: Floats, roles: Ints) -> tuple[int, int]:
    """Give each token its role. Returns FINE or else what is wrong, and the token at which it stopped."""
    size, keyword = len(codes), 0
    object_code, previous_code, parts_to_come = -1, -1, 0
    while keyword < size:
        code = codes[keyword]
        if code < 0 or (object_code < 0 and code > TEXT):
            return UNEXPECTED, keyword
        first, end, numbers = _arguments(codes, keyword)
        if end < size and codes[end] < 0:
            return UNEXPECTED, end

        # In `Label Line` and `Justify Center`, the second word is a value and has no numbers of its own.
        is_value = (code == LINE and previous_code == LABEL) or (code == CENTER and previous_code == JUSTIFY)
        has_counts = PLINE <= code <= MULTIPOINT
        if code <= TEXT and not is_value:
            if parts_to_come and not has_counts:
                return TOO_FEW, keyword
            roles[keyword] = OTHER if parts_to_come else OBJECT
            object_code, parts_to_come = code, max(parts_to_come - 1, 0)

        if has_counts:
            has_sections = code == REGION or codes[first - 1] == MULTIPLE
            outcome, token = _mark_counted_vertices(values, roles, first, end, has_sections)
            if outcome != FINE:
                return outcome, token
        elif is_value:
            if numbers:
                return UNEXPECTED, end - 1
        elif numbers > _MOST_NUMBERS[code] or code == MULTIPLE or (code == ANGLE and object_code != TEXT):
            return UNEXPECTED, end - 1
        elif numbers < _LEAST_NUMBERS[code]:
            return TOO_FEW, end - 1
        elif code == COLLECTION:
            parts_to_come = int(min(max(values[first], 0), _MOST_PARTS))
        elif code == SYMBOL and numbers > _FONT_NAME and codes[first] == NUMBER:
            if end - first != _FONT_SYMBOL_ARGUMENTS or codes[first + _FONT_NAME] != STRING:
                return UNEXPECTED, end - 1
            roles[end - 1] = SYMBOL_ANGLE
        else:
            _mark_fixed_arguments(roles, code, keyword, first, end)
        keyword, previous_code = end, code
    return TOO_FEW if parts_to_come else FINE, size - 1


@inlined
def _arguments(codes: Ints, keyword: int) -> tuple[int, int, int]:
    """A clause's first argument, the token after its last, and how many of them are numbers.

    The word in `Pline Multiple` and the string of a text are passed over. Only a style has other strings.
    """
    size, code, first = len(codes), codes[keyword], keyword + 1
    if first < size and ((code == PLINE and codes[first] == MULTIPLE) or (code == TEXT and codes[first] == STRING)):
        first += 1
    end, numbers, is_style = first, 0, SYMBOL <= code <= FONT
    while end < size and (codes[end] == NUMBER or (codes[end] == STRING and is_style)):
        numbers += int(codes[end] == NUMBER)
        end += 1
    return first, end, numbers


@inlined
def _mark_counted_vertices(values: Floats, roles: Ints, first: int, end: int, has_sections: bool) -> tuple[int, int]:
    """Mark the vertices of a line, a region or a multipoint. Each section begins with its count of vertices."""
    at, sections = first, 1.0
    if has_sections and first < end:
        at, sections = first + 1, values[first]
    while sections > 0:
        if at == end or values[at] > (end - at - 1) // 2:
            return TOO_FEW, end - 1
        if values[at] < 0 or values[at] % 1:
            return UNEXPECTED, at
        vertices = int(values[at])
        for vertex in range(vertices):
            roles[at + 1 + 2 * vertex] = VERTEX
        at, sections = at + 1 + 2 * vertices, sections - 1
    return UNEXPECTED if at < end else FINE, at


@inlined
def _mark_fixed_arguments(roles: Ints, code: int, keyword: int, first: int, end: int) -> None:
    if RECT <= code <= TEXT:
        roles[first] = BOX
    elif code == ANGLE:
        roles[first] = TEXT_ANGLE
    elif code == LABEL:
        roles[keyword] = LABEL_START
    elif code < ANGLE:  # a point, a line, a region's centre or the end of a label's line
        for x in range(first, end, 2):
            roles[x] = VERTEX
