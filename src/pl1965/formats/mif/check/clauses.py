"""A MIF's objects, read in plain Python. It shares no scanning with the patcher, so it can check that."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...dataset import CHUNK_BYTES

_WORD_OR_LITERAL = re.compile(rb"""('[^\r\n]*|"(?:\\\S|[^"\r\n])*+"?|(?<![0-9.])[A-Za-z]+)""")
_MARKS = bytes.maketrans(b",()\x1a", b"    ")
_NUMERALS = b"0123456789.+-eE"
_OBJECTS = b"none point line pline region multipoint collection rect roundrect ellipse arc text".split()


@dataclass(slots=True)
class Clause:
    """A keyword, and all up to the next. The even pieces hold numbers, and the odd ones are strings and comments."""

    word: bytes
    pieces: list[bytes]

    @property
    def key(self) -> str:
        return self.word.lower().decode()

    @property
    def numbers(self) -> list[float]:
        return list(map(float, b" ".join(self.pieces[::2]).translate(_MARKS).split()))

    @property
    def text(self) -> bytes:
        return self.word + b"".join(self.pieces)

    @property
    def frame(self) -> bytes:
        """All but the keyword and the numbers."""
        return b"".join(piece if k % 2 else piece.translate(None, _NUMERALS) for k, piece in enumerate(self.pieces))


def objects(path: Path, start: int) -> Iterator[list[Clause]]:
    """The first is whatever comes before any object."""
    found: list[Clause] = []
    parts = 0
    for clause in _clauses(path, start):
        word = clause.word.lower()
        if word in _OBJECTS and not (word == b"line" and found[-1].word.lower() == b"label"):
            if not parts:
                yield found
                found = []
            parts = int(sum(clause.numbers[:1])) if word == b"collection" else max(parts - 1, 0)
        found.append(clause)
    yield found


def _clauses(path: Path, start: int) -> Iterator[Clause]:
    clause = Clause(b"", [b""])
    with path.open(encoding="latin-1", newline="") as file:
        file.read(start)
        while lines := file.readlines(CHUNK_BYTES):
            first, *rest = _WORD_OR_LITERAL.split("".join(lines).encode("latin-1"))
            clause.pieces[-1] += first
            for token, following in zip(rest[::2], rest[1::2], strict=True):
                if token[:1] in b"'\"":
                    clause.pieces += token, following
                else:
                    yield clause
                    clause = Clause(token, [following])
    yield clause
