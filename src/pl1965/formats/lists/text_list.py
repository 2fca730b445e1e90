"""Point lists (wykazy współrzędnych) and control files as text, as people type and save them."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TextIO

import numpy as np

from ...arrays import Ints
from ...errors import Error, UsageError
from ...files.text_encoding import guess_encoding, marked_encoding
from ...messages import Message
from ..dataset import NotAMap
from ..layer import Unit
from ..tables.cells import is_remark
from ..tables.finding import ROWS_TO_JUDGE_BY, find_layout, no_rows
from ..tables.headings import headed_pairs, is_plainly_headed
from ..tables.layout import Layout
from ..tables.pairing import Wish
from ..tables.row import Row
from ..tables.row_reader import RowReader
from .fields import DELIMITERS, SPACED, WHITESPACE, cells

if TYPE_CHECKING:
    from .scan import Regular

MAX_LINE = 100_000  # characters
FAST_FROM = 300_000  # bytes. A shorter list is read before compiled code has loaded
BLOCK = 1_000_000  # characters

_TEXT_TO_JUDGE_BY = 300_000  # characters
_LOOKS_LIKE_A_ROW = re.compile(r"(?m)^(?![ \t\"\ufeff]*+[#/!%])[^\n]*?[0-9]{3} ?[0-9]{3}")
_DIGITS = re.compile("[0-9]{5}|[0-9][.,][0-9]")
_GROUPS = re.compile(r"\s[0-9]{3}\s[0-9]{3}[.,]")
_SEVEN_DIGITS = re.compile(r"(?<!\d)[3-8]\d{6}(?!\d)")


class Line(NamedTuple):
    number: int
    text: str
    row: Row | None


class Block(NamedTuple):
    first: int  # its first line's number
    lines: list[Line]  # but for the regular ones
    regular: "Regular | None"

    @property
    def rows(self) -> list[Row]:
        return [line.row for line in self.lines if line.row]

    @property
    def regular_numbers(self) -> Ints:
        return self.first + np.flatnonzero(self.regular.mask if self.regular else [])

    @property
    def length(self) -> int:
        return len(self.regular.mask) if self.regular else len(self.lines)


class TextFile:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        with path.open("rb") as file:
            start = file.read(1_000_000)
        if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise NotAMap(Message("lists.not_text"))
        self.encoding = marked_encoding(start[:4000]) or encoding or guess_encoding([start]) or "utf-8"

    @contextmanager
    def open(self, path: Path, mode: str = "r") -> Iterator[TextIO]:
        """This or another file in its encoding. Bytes that the encoding lacks pass through unchanged."""
        errors = "surrogatepass" if self.encoding.startswith(("utf-16", "utf-32")) else "surrogateescape"
        try:
            with path.open(mode, encoding=self.encoding, errors=errors, newline="") as file:
                yield file  # type: ignore[misc]
        except UnicodeError as error:
            raise Error(Message("lists.bad_encoding", encoding=self.encoding, said=error)) from None

    def texts(self) -> Iterator[tuple[int, str]]:
        with self.open(self.path) as file:
            for count, text in enumerate(iter(lambda: file.readline(MAX_LINE + 1), ""), start=1):
                yield count, _within_limit(count, text)


class TextList:
    """The one reader."""

    def __init__(self, path: Path, wish: Wish, encoding: str | None = None) -> None:
        self.file = TextFile(path, encoding)
        first = list(self._first_lines())
        self.delimiter, self.layout = _best_layout([text for _, text in first], wish)
        self.reader = RowReader(self.layout, [(n, cells(text, self.delimiter)) for n, text in first], Unit.LINE)

    def line(self, number: int, text: str) -> Line:
        if is_remark(_within_limit(number, text)):
            self.reader.remark(number, text)
            return Line(number, text, None)
        return Line(number, text, self.reader.read(number, cells(text, self.delimiter)))

    def rows(self) -> Iterator[Row]:
        return filter(None, (self.line(*numbered).row for numbered in self.file.texts()))

    def blocks(self, *, fast: bool = True) -> Iterator[Block]:
        """Every line, a block at a time."""
        first, fast = 1, fast and self.file.path.stat().st_size >= FAST_FROM
        with self.file.open(self.file.path) as file:
            while text := file.read(BLOCK) + file.readline(MAX_LINE + 1):
                block = (self._fast_block(first, text) if fast else None) or self._plain_block(first, text)
                first += block.length
                yield block

    def count_roughly(self, enough: int) -> int:
        """The lines with a large number, less the titles."""
        count = -self.layout.first_row
        with self.file.open(self.file.path) as file:
            while count <= enough and (text := file.read(BLOCK) + file.readline(MAX_LINE)):
                count += len(_LOOKS_LIKE_A_ROW.findall(text.replace("\r", "\n")))
        return count

    def _plain_block(self, first: int, text: str) -> Block:
        return Block(first, [self.line(*each) for each in enumerate(io.StringIO(text, newline=""), first)], None)

    def _fast_block(self, first: int, text: str) -> Block | None:
        from . import scan as regular

        if not regular.suits(self.layout, self.delimiter):
            return None
        found = regular.in_ranges(regular.scan(text, self.layout, self.delimiter), self.layout)
        return Block(first, [self.line(first + k, found.line(k)) for k in np.flatnonzero(~found.mask).tolist()], found)

    def _first_lines(self) -> Iterator[tuple[int, str]]:
        count = with_digits = size = 0
        for number, text in self.file.texts():
            if is_remark(text):
                text = text.lstrip("#/!% \t\ufeff")
                if with_digits or number > 50 or not _is_header(text):
                    continue
            yield number, text
            count, with_digits, size = count + 1, with_digits + bool(_DIGITS.search(text)), size + len(text)
            if with_digits >= ROWS_TO_JUDGE_BY or count >= 2 * ROWS_TO_JUDGE_BY or size > _TEXT_TO_JUDGE_BY:
                return


def _is_header(comment: str) -> bool:
    words = re.split(r"[\s;,|]+", comment[:1000])
    return not _DIGITS.search(comment) and any(is_plainly_headed(words, pair) for pair in headed_pairs(words))


def _within_limit(number: int, text: str) -> str:
    if len(text) > MAX_LINE:
        kind = NotAMap if number == 1 else Error
        raise kind(Message("lists.line_too_long", line=number, limit=MAX_LINE))
    return text


def _best_layout(lines: list[str], wish: Wish) -> tuple[str, Layout]:
    """The delimiter under which the lines best hold coordinates. The first of equals wins."""
    found, errors = {}, []
    for delimiter in DELIMITERS:
        by_spaces = delimiter in (WHITESPACE, SPACED)
        try:
            if any(_may_use(delimiter, line) for line in lines):
                found[delimiter] = find_layout([cells(line, delimiter) for line in lines], wish, by_spaces=by_spaces)
        except UsageError:
            raise
        except Error as error:
            errors.append(error)
    layouts = {delimiter: layout for delimiter, layout in found.items() if layout}
    best = max(layouts.items(), key=lambda item: item[1].merit, default=None)
    if not best:
        raise errors[0] if errors else NotAMap(no_rows(wish))
    layout = best[1]
    if layout.doubt:
        raise Error(layout.doubt)
    if not (layout.placed or layout.named or wish.exactly) and any(len(_SEVEN_DIGITS.findall(x)) > 1 for x in lines):
        raise Error(Message("lists.columns_unclear"))
    return best


def _may_use(delimiter: str, line: str) -> bool:
    if delimiter == SPACED:
        return bool(_GROUPS.search(line))
    return delimiter == WHITESPACE or delimiter in line
