"""The compiled loops over a MIF's objects: one splits the text into tokens, and one follows the grammar."""

import numpy as np

from ....arrays import Bytes, Floats, Ints
from ....compute.jit import kernel

# A keyword's code is its place here. Those up to TEXT begin an object.
KEYWORDS = (
    "none", "point", "line", "pline", "region", "multipoint", "collection", "rect", "roundrect", "ellipse", "arc",
    "text", "multiple", "center", "label", "simple", "arrow", "angle", "symbol", "pen", "brush", "font", "spacing",
    "justify", "left", "right", "smooth",
)  # fmt: skip
NONE, POINT, LINE, PLINE, REGION, MULTIPOINT, COLLECTION, RECT, ROUNDRECT, ELLIPSE, ARC, TEXT = range(12)
MULTIPLE, CENTER, LABEL, SIMPLE, ARROW, ANGLE, SYMBOL, PEN, BRUSH, FONT, SPACING, JUSTIFY = range(12, 24)
UNKNOWN, NUMBER, STRING = -1, -2, -3
# How many numbers follow each keyword, at least and at most, where no count says so.
_LEAST = np.array([0, 2, 4, 0, 0, 0, 1, 4, 5, 4, 6, 4, 0, 2, 0, 2, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0])
_MOST = np.array([0, 2, 4, 0, 0, 0, 1, 4, 5, 4, 6, 4, 0, 2, 0, 2, 2, 1, 5, 3, 3, 4, 1, 0, 0, 0, 0])

# What a token is for.
OTHER, OBJECT, VERTEX, BOX, TEXT_ANGLE, LABEL_START, SYMBOL_ANGLE = range(7)
FINE, UNEXPECTED, TOO_FEW = range(3)

_SPACE, _PLUS, _COMMA, _OPEN, _SHUT, _QUOTE, _APOSTROPHE, _BACKSLASH, _LF, _CR, _A, _Z = b" +,()\"'\\\n\raz"


def digest(word: str) -> int:
    """Five bits for each letter."""
    return sum((ord(letter) & 31) << 5 * place for place, letter in enumerate(reversed(word)))


@kernel
def find_tokens(data: Bytes, tokens: Ints) -> int:
    """The rows are each one's start, its end, and its `digest` or what else it is. Returns their count."""
    at, count, size = 0, 0, len(data)
    while at < size:
        start, byte = at, data[np.uint64(at)]
        at += 1
        if 0 < byte <= _SPACE or byte == _COMMA or byte == _OPEN or byte == _SHUT:  # noqa: SIM109
            continue
        if byte == _APOSTROPHE or byte == _QUOTE:  # noqa: SIM109
            inside = True
            while at < size and data[at] != _LF and data[at] != _CR and (inside or data[at] == _QUOTE):
                if byte == _QUOTE and data[at] == _QUOTE:
                    inside = not inside
                elif data[at] == _BACKSLASH and at + 1 < size and data[at + 1] > _SPACE:
                    at += 1
                at += 1
            if byte == _APOSTROPHE:  # a comment
                continue
            code = STRING
        else:
            while at < size:
                byte = data[np.uint64(at)]
                if byte <= _COMMA and byte != _PLUS:
                    break
                at += 1
            code = NUMBER
            if _A <= data[start] | 0x20 <= _Z:
                code = 0
                for place in range(start, at):
                    if not _A <= data[place] | 0x20 <= _Z or at - start > 12:
                        code = 0
                        break
                    code = 32 * code + int(data[place] & 31)
        tokens[0, count], tokens[1, count], tokens[2, count] = start, at, code
        count += 1
    return count


@kernel
def follow(codes: Ints, values: Floats, roles: Ints) -> tuple[int, int]:
    """Give each token its role. Returns FINE, or else what is wrong, and the token at which it stopped."""
    size, at, kind, parts, before = len(codes), 0, -1, 0, -1
    while at < size:
        word, code = at, codes[at]
        if code < 0 or (kind < 0 and code > TEXT):
            return UNEXPECTED, at
        if code == PLINE and at + 1 < size and codes[at + 1] == MULTIPLE:
            at += 1
        first = at = at + 1 + (code == TEXT and at + 1 < size and codes[at + 1] == STRING)
        numbers, styled = 0, SYMBOL <= code <= FONT
        while at < size and (codes[at] == NUMBER or (codes[at] == STRING and styled)):
            numbers, at = numbers + (codes[at] == NUMBER), at + 1
        if at < size and codes[at] < 0:
            return UNEXPECTED, at
        bare = (code == LINE and before == LABEL) or (code == CENTER and before == JUSTIFY)
        if code <= TEXT and not bare:
            if parts and not PLINE <= code <= MULTIPOINT:
                return TOO_FEW, word
            roles[word], kind, parts = OTHER if parts else OBJECT, code, max(parts - 1, 0)
        before = code

        if PLINE <= code <= MULTIPOINT:
            place, sections = first, 1.0
            if (code == REGION or codes[first - 1] == MULTIPLE) and place < at:
                place, sections = first + 1, values[first]
            while sections > 0:
                if place == at or values[place] > (at - place - 1) // 2:
                    return TOO_FEW, at - 1
                if values[place] < 0 or values[place] % 1:
                    return UNEXPECTED, place
                for vertex in range(int(values[place])):
                    roles[place + 1 + 2 * vertex] = VERTEX
                place, sections = place + 1 + 2 * int(values[place]), sections - 1
            if place < at:
                return UNEXPECTED, place
            continue
        if numbers > (0 if bare else _MOST[code]) or code == MULTIPLE or (code == ANGLE and kind != TEXT):
            return UNEXPECTED, at - 1
        if bare:
            continue
        if numbers < _LEAST[code]:
            return TOO_FEW, at - 1
        if code == COLLECTION:
            parts = int(min(max(values[first], 0), 3))
        elif RECT <= code <= TEXT:
            roles[first] = BOX
        elif code == ANGLE:
            roles[first] = TEXT_ANGLE
        elif code == LABEL:
            roles[word] = LABEL_START
        elif code == SYMBOL and numbers > 3 and codes[first] == NUMBER:  # a font's: its name, style and rotation
            if at - first != 6 or codes[first + 3] != STRING:
                return UNEXPECTED, at - 1
            roles[at - 1] = SYMBOL_ANGLE
        elif code < ANGLE:
            for place in range(first, at, 2):
                roles[place] = VERTEX
    return TOO_FEW if parts else FINE, size - 1
