"""Which encoding Polish text is in."""

import codecs
import re
from collections.abc import Iterable

from ..errors import UsageError
from ..messages import Message

_LEGACY = ("cp1250", "iso8859-2", "cp852")
_POLISH = set("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ")
_ENOUGH = 20_000  # words with a letter beyond ASCII

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def check_encoding(name: str) -> str:
    try:
        b"".decode(name) + "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise UsageError(Message("options.bad_encoding", value=name)) from None
    return codecs.lookup(name).name


def marked_encoding(start: bytes) -> str | None:
    """What a byte-order mark, or UTF-16's zero bytes, prove. The mark stays in the text as U+FEFF."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(chunks: Iterable[bytes]) -> str | None:
    """UTF-8 if it reads as such, else the code page that gives the most Polish letters. None for ASCII."""
    words: list[bytes] = []
    for chunk in chunks:
        if not chunk.isascii():
            words += re.findall(rb"[\x80-\xff]+", chunk)
        if len(words) > _ENOUGH:
            break
    if not words:
        return None
    # A few broken words are allowed: a field's width can cut a UTF-8 letter in two.
    if sum("\ufffd" in word.decode("utf-8", "replace") for word in words) <= len(words) / 10:
        return "utf-8"
    text = b"".join(words)
    return max(_LEGACY, key=lambda encoding: sum(char in _POLISH for char in text.decode(encoding, "replace")))


def decode(data: bytes) -> str:
    """A small text file, however it was saved."""
    encoding = marked_encoding(data) or guess_encoding([data]) or "utf-8"
    return data.decode(encoding, "replace").lstrip("\ufeff")
