"""Reading a MIF's objects as lists of clauses, in plain Python."""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...dataset import CHUNK_BYTES

# A comment, a string, or a word. The E of a number's exponent is no word.
_COMMENT_STRING_OR_WORD = re.compile(rb"""('[^\r\n]*|"(?:\\\S|[^"\r\n])*+"?|(?<![0-9.])[A-Za-z]+)""")
_PUNCTUATION_TO_BLANKS = bytes.maketrans(b",()\x1a", b"    ")
_NUMERALS = b"0123456789.+-eE"
_OBJECTS = b"none point line pline region multipoint collection rect roundrect ellipse arc text".split()


@dataclass(slots=True)
class ObjectClause:
    """A keyword and all that follows it, up to the next keyword."""

    word: bytes  # as it is written
    pieces: list[bytes]  # those at even indices hold the numbers, and those between them are strings and comments

    @property
    def keyword(self) -> str:
        return self.word.lower().decode()

    @property
    def numbers(self) -> list[float]:
        return list(map(float, b" ".join(self.pieces[::2]).translate(_PUNCTUATION_TO_BLANKS).split()))

    @property
    def frame(self) -> bytes:
        """All but the keyword and the numbers: the blanks, punctuation, strings and comments."""
        return b"".join(piece if k % 2 else piece.translate(None, _NUMERALS) for k, piece in enumerate(self.pieces))


def objects(path: Path, start: int) -> Generator[list[ObjectClause], None, None]:
    """The clauses of each object from the offset `start` on. The first list is whatever comes before any object."""
    clauses: list[ObjectClause] = []
    parts_to_come = 0  # of a collection
    for clause in _clauses(path, start):
        word = clause.word.lower()
        is_label_line = word == b"line" and clauses[-1].word.lower() == b"label"
        if word in _OBJECTS and not is_label_line:
            if not parts_to_come:
                yield clauses
                clauses = []
            parts_to_come = int(sum(clause.numbers[:1])) if word == b"collection" else max(parts_to_come - 1, 0)
        clauses.append(clause)
    yield clauses


def _clauses(path: Path, start: int) -> Iterator[ObjectClause]:
    """The first clause has no keyword. Text mode is used only because it knows all three kinds of line break."""
    clause = ObjectClause(b"", [b""])
    with path.open(encoding="latin-1", newline="") as file:
        file.read(start)
        while lines := file.readlines(CHUNK_BYTES):
            before_first_token, *rest = _COMMENT_STRING_OR_WORD.split("".join(lines).encode("latin-1"))
            clause.pieces[-1] += before_first_token
            for token, following in zip(rest[::2], rest[1::2], strict=True):
                if token[:1] in b"'\"":
                    clause.pieces += token, following
                else:
                    yield clause
                    clause = ObjectClause(token, [following])
    yield clause
