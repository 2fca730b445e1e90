"""Finding which encoding Polish text is in."""

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ..errors import UsageError
from ..messages import Message

_CODE_PAGES = ("cp1250", "iso8859-2", "cp852")
_POLISH_LETTERS = set("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ")
_ENOUGH_RUNS = 20_000  # of bytes beyond ASCII, to judge by
# Two bytes are Polish letters in both CP852 and CP1250: A5 is ą or Ą, and 8F is Ć or Ź.
# This finds them where Polish spelling would not have them.
_MISPLACED = re.compile(
    r"""
      (?<=[a-z])Ą | Ą(?=[a-z])      # a capital among small letters
    | (?<=[A-Z]{2})ą | (?<=[A-Z])ą(?=[A-Z])
    | (?<=[AEIOUY])Ź(?![A-Za-z])    # SIEĆ, but KRAWĘDŹ
    | Ć(?=[BDLNRdlr])               # ĆWIARTKA, but KUŹNIA
    """,
    re.VERBOSE,
)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def check_encoding(name: str) -> str:
    """The standard name of a text encoding that the user gave. Any other name is refused."""
    try:
        b"".decode(name) + "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise UsageError(Message("options.bad_encoding", value=name)) from None
    return codecs.lookup(name).name


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark or UTF-16's zero bytes prove, if any. The mark stays in the text."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # In UTF-16, every ASCII character has a zero byte, always on the same side.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def guess_encoding(chunks: Iterable[bytes], likeliest: str = "cp1250") -> str | None:
    """Guess UTF-8 if the text reads as such, and else the code page that gives the most Polish letters.

    A tie goes to the code page that puts them where Polish does, and then to the `likeliest`. Pure ASCII gives None.
    """
    runs, excerpts = [], []
    for run in islice(_runs_beyond_ascii(chunks), _ENOUGH_RUNS):
        runs.append(run[0])
        excerpts.append(run.string[max(0, run.start() - 2) : run.end() + 2])
    if not runs:
        return None
    # A few broken runs are allowed: a field's width can cut a UTF-8 letter in two.
    broken = sum(count for run, count in Counter(runs).items() if not _is_utf8(run))
    if broken <= len(runs) / 10:
        return "utf-8"

    def merit(encoding: str) -> tuple[int, int, bool]:
        letters = b"".join(runs).decode(encoding, "replace")
        misplaced = _MISPLACED.findall(b" ".join(excerpts).decode(encoding, "replace"))
        return sum(map(letters.count, _POLISH_LETTERS)), -len(misplaced), encoding == likeliest

    return max(_CODE_PAGES, key=merit)


def decode(data: bytes) -> str:
    """Decode a small text file, in whichever encoding it was saved."""
    encoding = marked_encoding(data) or guess_encoding([data]) or "utf-8"
    return data.decode(encoding, "replace").lstrip("\ufeff")


def _runs_beyond_ascii(chunks: Iterable[bytes]) -> Iterator[re.Match[bytes]]:
    for chunk in chunks:
        if not chunk.isascii():
            yield from re.finditer(rb"[\x80-\xff]+", chunk)


def _is_utf8(run: bytes) -> bool:
    """Whether a run is UTF-8, and is not Polish in CP1250, whose "ÓŁ" is also UTF-8 for a letter of another script."""
    return "\ufffd" not in run.decode("utf-8", "replace") and not _POLISH_LETTERS.issuperset(
        run.decode("cp1250", "replace")
    )
