"""What comes before a MIF's objects."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from ...messages import Message
from ..text.chunks import error_at

MAX_HEADER_BYTES = 1_000_000

_LONGEST_CLAUSE = 2000
_CLAUSES = (b"version", b"charset", b"delimiter", b"unique", b"index", b"coordsys", b"transform", b"columns", b"data")
_WORD = re.compile(rb"(?:\xef\xbb\xbf)?[ \t]*([A-Za-z]*)")
_COLUMN = re.compile(rb'\s*("[^"]*"|\S+)\s+([A-Za-z]+)\s*(?:\(\s*(\d{1,4})\s*(?:,\s*(\d{1,3})\s*)?\))?')
_WHOLE = ("integer", "smallint", "largeint")
_CHARSETS = {"windowslatin2": "cp1250", "iso8859_2": "iso8859-2", "codepage852": "cp852", "utf-8": "utf-8"}


class Column(NamedTuple):
    name: str
    kind: str  # in lower case
    width: int | None
    places: int | None

    @property
    def numeric(self) -> bool:
        return self.kind in (*_WHOLE, "float", "decimal")

    @property
    def decimals(self) -> int | None:
        """The most that it holds."""
        return 0 if self.kind in _WHOLE else (self.places or 0) if self.kind == "decimal" else None


class Clause(NamedTuple):
    line: int
    start: int
    end: int  # past its last line's break
    text: str  # after the keyword


@dataclass(frozen=True)
class Header:
    data: bytes  # up to the end of the line `Data`
    clauses: dict[str, Clause]
    columns: list[Column]

    @classmethod
    def read(cls, path: Path, encoding: str | None = None) -> "Header":
        with path.open("rb") as file:
            start = file.read(MAX_HEADER_BYTES)
        if (marked := marked_encoding(start[:400])) not in (None, "utf-8"):
            raise Error(Message("mif.wide_encoding", name=marked))
        clauses: dict[str, Clause] = {}
        rows: list[re.Match[bytes]] = []
        end, wanted, last = 0, 0, ""
        for number, line in enumerate(start.splitlines(keepends=True), 1):
            word, end = _WORD.match(line), end + len(line)
            assert word
            rest = line[word.end() :].decode("latin-1")
            if not word[1] and (not rest.strip() or rest.startswith(("'", "#", "//"))):
                continue
            if len(rows) < wanted:
                if not (row := _COLUMN.match(line)):
                    raise error_at(number, Message("mif.bad_column"))
                rows.append(row)
            elif word[1].lower() in _CLAUSES and word[1].lower().decode() not in clauses:
                last = word[1].lower().decode()
                clauses[last] = Clause(number, end - len(line) + word.start(1), end, rest)
                if last == "columns":
                    if not re.fullmatch(r"\s*[0-9]{1,5}\s*", rest):
                        raise error_at(number, Message("mif.bad_column"))
                    wanted = int(rest)
                if last == "data":
                    return cls(start[:end], clauses, _columns(rows, clauses, encoding))
            elif last == "coordsys" and end - clauses[last].start < _LONGEST_CLAUSE:  # it may run over several lines
                clauses[last] = clauses[last]._replace(end=end, text=clauses[last].text + line.decode("latin-1"))
            elif word[1].lower() not in (b"description", b"index", b"unique"):
                raise error_at(number, Message("mif.bad_header"))
        raise error_at(len(start.splitlines()) or 1, Message("mif.no_data"))

    @property
    def encoding(self) -> str | None:
        """If its Charset can be trusted."""
        return _encoding(self.clauses)

    @property
    def is_polish(self) -> bool:
        """Whether GDAL too reads its text rightly."""
        return self.encoding == "cp1250" and not self.data.startswith(codecs.BOM_UTF8)

    def in_no_charset(self) -> bytes:
        clause, data = self.clauses.get("charset"), self.data
        if clause:
            data = data[: clause.start] + b'Charset "Neutral"' + self.line_break + data[clause.end :]
        return data.removeprefix(codecs.BOM_UTF8)

    @property
    def line_break(self) -> bytes:
        return self.data[len(self.data.rstrip(b"\r\n")) :] or b"\n"

    @property
    def delimiter(self) -> bytes:
        quoted = re.search(r'"(\\t|.)"', self.clauses["delimiter"].text) if "delimiter" in self.clauses else None
        return quoted[1].encode("latin-1") if quoted and len(quoted[1]) == 1 else b"\t"

    @property
    def transform(self) -> tuple[float, float, float, float]:
        """What x and y are multiplied by, and what is then added to them."""
        if not (clause := self.clauses.get("transform")):
            return 1.0, 1.0, 0.0, 0.0
        try:
            by_x, by_y, to_x, to_y = map(float, clause.text.replace(",", " ").split())
        except ValueError:
            raise error_at(clause.line, Message("mif.bad_header")) from None
        return by_x or 1.0, by_y or 1.0, to_x, to_y

    def replaced(self, coordsys: str) -> bytes:
        """With another CoordSys, and no Transform."""
        place = self.clauses.get("columns") or self.clauses["data"]
        old = self.clauses.get("coordsys") or place._replace(end=place.start)
        edits = [(old.start, old.end, coordsys.encode() + self.line_break)]
        if transform := self.clauses.get("transform"):
            edits.append((transform.start, transform.end, b""))
        data = self.data
        for start, end, text in sorted(edits, reverse=True):
            data = data[:start] + text + data[end:]
        return data


def _encoding(clauses: dict[str, Clause]) -> str | None:
    return _CHARSETS.get(clauses["charset"].text.strip().strip('"').lower()) if "charset" in clauses else None


def _columns(rows: list[re.Match[bytes]], clauses: dict[str, Clause], encoding: str | None) -> list[Column]:
    encoding = encoding or _encoding(clauses) or guess_encoding(row[1] for row in rows) or "ascii"
    return [
        Column(
            row[1].strip(b'"').decode(encoding, "replace"),
            row[2].decode().lower(),
            *(None if size is None else int(size) for size in (row[3], row[4])),
        )
        for row in rows
    ]
