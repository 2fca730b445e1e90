"""Splitting a MIF's objects into tokens: keywords, numbers and strings.

Blanks, commas and brackets only part the tokens. A comment runs from an apostrophe to the end of its line.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Bytes, Floats, Ints
from ....compute.jit import inlined, kernel
from ...text.decimals import LARGEST, parse

# A keyword's code is its index here. Those up to TEXT begin an object.
KEYWORDS = (
    "none", "point", "line", "pline", "region", "multipoint", "collection", "rect", "roundrect", "ellipse", "arc",
    "text", "multiple", "center", "label", "simple", "arrow", "angle", "symbol", "pen", "brush", "font", "spacing",
    "justify", "left", "right", "smooth",
)  # fmt: skip
NONE, POINT, LINE, PLINE, REGION, MULTIPOINT, COLLECTION, RECT, ROUNDRECT, ELLIPSE, ARC, TEXT = range(12)
MULTIPLE, CENTER, LABEL, SIMPLE, ARROW, ANGLE, SYMBOL, PEN, BRUSH, FONT, SPACING, JUSTIFY = range(12, 24)
# The codes of the other tokens.
UNKNOWN, NUMBER, STRING = -1, -2, -3

_SPACE, _PLUS, _COMMA, _OPEN_BRACKET, _CLOSE_BRACKET, _QUOTE, _APOSTROPHE, _BACKSLASH, _LF, _CR = b" +,()\"'\\\n\r"
_LOWER_A, _LOWER_Z = b"az"
_LOWER_CASE = 0x20  # the bit that makes an ASCII letter small
_LETTER_BITS, _LETTER_MASK = 5, 0b11111  # those that tell letters apart, whatever their case
_MOST_LETTERS = 12  # that fit 64 bits


class MifTokens(NamedTuple):
    """The tokens of some text. Each array has an entry for each token."""

    starts: Ints
    ends: Ints
    codes: Ints
    values: Floats  # NaN for all but numbers
    decimals: Ints

    def until(self, count: int) -> "MifTokens":
        """The first `count` tokens."""
        return MifTokens(
            self.starts[:count], self.ends[:count], self.codes[:count], self.values[:count], self.decimals[:count]
        )


def tokenise(buffer: Bytes) -> MifTokens:
    table = np.empty((3, len(buffer)), dtype=np.int64)  # only the pages that are used take memory
    starts, ends, codes = table[:, : _find_tokens(buffer, table)]
    words = np.flatnonzero(codes >= 0)
    codes[words] = _keyword_codes(codes[words])
    values, decimals = parse(buffer, starts, ends)
    codes[(codes == NUMBER) & ~(np.abs(values) < LARGEST)] = UNKNOWN
    return MifTokens(starts, ends, codes, values, decimals)


def _packed(word: str) -> int:
    """A word's letters as one number, just as `_pack_letters` makes it."""
    return sum((ord(letter) & _LETTER_MASK) << _LETTER_BITS * k for k, letter in enumerate(reversed(word)))


_PACKED_KEYWORDS = np.array([_packed(word) for word in KEYWORDS])
_CODES_IN_PACKED_ORDER = np.argsort(_PACKED_KEYWORDS)


def _keyword_codes(packed_words: Ints) -> Ints:
    ranks = np.searchsorted(_PACKED_KEYWORDS, packed_words, sorter=_CODES_IN_PACKED_ORDER)
    nearest_codes = _CODES_IN_PACKED_ORDER[ranks % len(KEYWORDS)]
    return np.where(_PACKED_KEYWORDS[nearest_codes] == packed_words, nearest_codes, UNKNOWN)


@kernel
def _find_tokens(data: Bytes, tokens: Ints) -> int:
    """Fill in three rows: each token's start, its end, and STRING, NUMBER or its packed letters. Returns the count."""
    at, count, size = 0, 0, len(data)
    while at < size:
        start, byte = at, data[np.uint64(at)]
        at += 1
        if 0 < byte <= _SPACE or byte == _COMMA or byte == _OPEN_BRACKET or byte == _CLOSE_BRACKET:  # noqa: SIM109
            continue
        if byte == _APOSTROPHE:
            while at < size and data[at] != _LF and data[at] != _CR:
                at += 1
            continue
        if byte == _QUOTE:
            at, code = _end_of_string(data, at), STRING
        else:
            # Of the bytes up to the comma, only the plus sign can be part of a word or a number.
            while at < size and (data[np.uint64(at)] > _COMMA or data[np.uint64(at)] == _PLUS):
                at += 1
            code = _pack_letters(data, start, at) if _is_letter(byte) else NUMBER
        tokens[0, count], tokens[1, count], tokens[2, count] = start, at, code
        count += 1
    return count


@inlined
def _end_of_string(data: Bytes, at: int) -> int:
    """The offset past a string's closing quote, or else of the line's end. A quote in it is doubled or escaped."""
    size, is_open = len(data), True
    while at < size and data[at] != _LF and data[at] != _CR and (is_open or data[at] == _QUOTE):
        if data[at] == _QUOTE:
            is_open = not is_open
        elif data[at] == _BACKSLASH and at + 1 < size and data[at + 1] > _SPACE:
            at += 1
        at += 1
    return at


@inlined
def _pack_letters(data: Bytes, start: int, end: int) -> int:
    """A word's letters as one number, or 0 if it cannot be a keyword."""
    if end - start > _MOST_LETTERS:
        return 0
    packed = 0
    for at in range(start, end):
        if not _is_letter(data[at]):
            return 0
        packed = (packed << _LETTER_BITS) + int(data[at] & _LETTER_MASK)
    return packed


@inlined
def _is_letter(byte: int) -> bool:
    return _LOWER_A <= byte | _LOWER_CASE <= _LOWER_Z
