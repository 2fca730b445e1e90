"""The header of a MIF: the clauses and the list of columns that come before its objects."""

import codecs
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from ...messages import Message
from ..text.chunks import error_at

MAX_HEADER_BYTES = 1_000_000

_ENOUGH_FOR_ENCODING = 400  # bytes
_LONGEST_COORDSYS = 2000  # bytes
_CLAUSES = ("version", "charset", "delimiter", "unique", "index", "coordsys", "transform", "columns", "data")
_IGNORED_CLAUSES = ("description", "index", "unique")  # these may also come more than once
_COMMENT_MARKS = ("'", "#", "//")
_FIRST_WORD = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*([A-Za-z]*)")
_COLUMN = re.compile(
    rb'\s*(?P<name>"[^"]*"|\S+)\s+(?P<type>[A-Za-z]+)\s*(?:\(\s*(?P<width>\d{1,4})\s*(?:,\s*(?P<places>\d{1,3})\s*)?\))?'
)
_WHOLE_NUMBERS = ("integer", "smallint", "largeint")
_TRUSTED_CHARSETS = {"windowslatin2": "cp1250", "iso8859_2": "iso8859-2", "codepage852": "cp852", "utf-8": "utf-8"}


class MifColumn(NamedTuple):
    """One column of the .mid, as in `angle Decimal(6,2)`."""

    name: str
    type: str  # in lower case
    width: int | None
    places: int | None

    @property
    def is_numeric(self) -> bool:
        return self.type in (*_WHOLE_NUMBERS, "float", "decimal")

    @property
    def decimals(self) -> int | None:
        """The most decimals that the column holds, if its type sets a limit."""
        if self.type in _WHOLE_NUMBERS:
            return 0
        return (self.places or 0) if self.type == "decimal" else None


class HeaderClause(NamedTuple):
    """One clause, and where it stands in the file."""

    line: int
    start: int  # the offset of its keyword
    end: int  # the offset past its last line's break
    text: str  # what follows the keyword


class MifTransform(NamedTuple):
    """The Transform clause. Each stored coordinate is multiplied by its factor, and then its shift is added."""

    x_factor: float = 1.0
    y_factor: float = 1.0
    x_shift: float = 0.0
    y_shift: float = 0.0


@dataclass(frozen=True)
class MifHeader:
    """A header's bytes, up to the end of the line `Data`, and what they say."""

    data: bytes
    clauses: dict[str, HeaderClause]  # by their keywords, in lower case
    columns: list[MifColumn]

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "MifHeader":
        """Read a file's header, or refuse it. `encoding` is the user's, for the names of the columns."""
        with path.open("rb") as file:
            start = file.read(MAX_HEADER_BYTES)
        if (marked := marked_encoding(start[:_ENOUGH_FOR_ENCODING])) not in (None, "utf-8"):
            raise Error(Message("mif.wide_encoding", name=marked))
        reader, lines = _HeaderReader(), start.splitlines(keepends=True)
        for number, line in enumerate(lines, 1):
            reader.take(number, line)
            if "data" in reader.clauses:
                columns = _columns(reader.column_lines, encoding or _trusted_encoding(reader.clauses))
                return cls(start[: reader.size], reader.clauses, columns)
        raise error_at(len(lines) or 1, Message("mif.no_data"))

    @property
    def encoding(self) -> str | None:
        """The encoding that the Charset names, if that can be trusted."""
        return _trusted_encoding(self.clauses)

    @property
    def gdal_reads_text_rightly(self) -> bool:
        return self.encoding == "cp1250" and not self.data.startswith(codecs.BOM_UTF8)

    @property
    def line_break(self) -> bytes:
        return self.data[len(self.data.rstrip(b"\r\n")) :] or b"\n"

    @property
    def delimiter(self) -> str:
        """The character between the cells of the .mid."""
        quoted = re.search(r'"(\\t|.)"', self.clauses["delimiter"].text) if "delimiter" in self.clauses else None
        return quoted[1] if quoted and len(quoted[1]) == 1 else "\t"

    @property
    def transform(self) -> MifTransform:
        if not (clause := self.clauses.get("transform")):
            return MifTransform()
        try:
            x_factor, y_factor, x_shift, y_shift = map(float, clause.text.replace(",", " ").split())
        except ValueError:
            raise error_at(clause.line, Message("mif.bad_header")) from None
        return MifTransform(x_factor or 1.0, y_factor or 1.0, x_shift, y_shift)  # a factor of 0 stands for 1


class _HeaderReader:
    """Takes a header's lines one by one, and sorts them into clauses and columns."""

    def __init__(self) -> None:
        self.clauses: dict[str, HeaderClause] = {}
        self.column_lines: list[re.Match[bytes]] = []
        self.size = 0  # of the lines so far
        self._column_count = 0
        self._last_keyword = ""

    def take(self, number: int, line: bytes) -> None:
        line_start, word = self.size, _FIRST_WORD.match(line)
        assert word
        self.size += len(line)
        keyword, rest = word[1].lower().decode(), line[word.end() :].decode("latin-1")
        if not keyword and (not rest.strip() or rest.startswith(_COMMENT_MARKS)):
            return
        if len(self.column_lines) < self._column_count:
            if not (column := _COLUMN.match(line)):
                raise error_at(number, Message("mif.bad_column"))
            self.column_lines.append(column)
        elif keyword in _CLAUSES and keyword not in self.clauses:
            self._add_clause(keyword, HeaderClause(number, line_start + word.start(1), self.size, rest))
        elif self._last_keyword == "coordsys" and self.size - self.clauses["coordsys"].start < _LONGEST_COORDSYS:
            begun = self.clauses["coordsys"]  # this clause may run over several lines
            self.clauses["coordsys"] = begun._replace(end=self.size, text=begun.text + line.decode("latin-1"))
        elif keyword not in _IGNORED_CLAUSES:
            raise error_at(number, Message("mif.bad_header"))

    def _add_clause(self, keyword: str, clause: HeaderClause) -> None:
        self.clauses[keyword], self._last_keyword = clause, keyword
        if keyword == "columns":
            if not re.fullmatch(r"\s*[0-9]{1,5}\s*", clause.text):
                raise error_at(clause.line, Message("mif.bad_column"))
            self._column_count = int(clause.text)


def _trusted_encoding(clauses: dict[str, HeaderClause]) -> str | None:
    charset = clauses.get("charset")
    return _TRUSTED_CHARSETS.get(charset.text.strip().strip('"').lower()) if charset else None


def _columns(lines: Sequence[re.Match[bytes]], encoding: str | None) -> list[MifColumn]:
    encoding = encoding or guess_encoding(line["name"] for line in lines) or "ascii"
    return [
        MifColumn(
            name=line["name"].strip(b'"').decode(encoding, "replace"),
            type=line["type"].decode().lower(),
            width=int(line["width"]) if line["width"] else None,
            places=int(line["places"]) if line["places"] else None,
        )
        for line in lines
    ]
