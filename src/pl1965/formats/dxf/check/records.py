"""A drawing read record by record in plain Python, alone or side by side with its converted copy."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import takewhile, zip_longest
from pathlib import Path
from typing import NamedTuple

from ezdxf.entities import DXFEntity, factory
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.repair import tag_reorder_layer
from ezdxf.lldxf.tagger import tag_compiler
from ezdxf.lldxf.types import DXFTag

from ....messages import Message
from ...text.chunks import error_at
from . import codes

# Programs put these entities' subclass markers in odd places, and ezdxf reads them as well without.
_AS_IN_R12 = {"LINE", "POINT", "CIRCLE", "ARC", "TEXT", "INSERT", "SOLID", "TRACE", "3DFACE", "POLYLINE", "VERTEX"}
_ALIASES = {"3DLINE": "LINE"}
# Comments, an application's brackets, previews, and the handles of owners and dictionaries.
_UNNEEDED_BY_EZDXF = {codes.COMMENT, 102, 160, codes.BINARY_DATA, 330, 360}
_UTF8_MARK = "\xef\xbb\xbf"  # as Latin-1 reads it
_ENOUGH_FOR_LINE_ENDING = 100_000  # bytes
_EOF = DXFTag(codes.TYPE, "EOF")


class Bookmark(NamedTuple):
    """Where a record begins in its file."""

    offset: int
    line: int


class WrittenTag(NamedTuple):
    code: int
    value: str
    layout: str  # the code's line and the value's line ending, as they are written


class DxfRecord(NamedTuple):
    """The tags from one group 0 up to the next. Their bytes are read as Latin-1, so that none is lost."""

    type: str
    tags: list[WrittenTag]
    start: Bookmark

    @property
    def line(self) -> int:
        """The line on which its type is written."""
        return self.start.line + 1

    @property
    def name(self) -> str:
        """Its name, or that of the block that it draws. Only ASCII letters are put in upper case."""
        return self.text(codes.NAME).encode("latin-1").upper().decode("latin-1")

    @property
    def is_on_sheet(self) -> bool:
        return self.text(codes.IN_PAPER_SPACE) == "1"

    def text(self, code: int) -> str:
        """The value of its first tag with this code, or "" if there is none."""
        return next((tag.value.strip() for tag in self.tags if tag.code == code), "")

    def number(self, code: int, default: float = 0.0) -> float:
        return float(self.text(code) or default)

    def point(self, x_code: int) -> complex:
        return complex(self.number(x_code), self.number(codes.y_of(x_code)))

    def entity(self) -> DXFEntity:
        """The record as ezdxf reads it."""
        keeps_subclasses = self.type not in _AS_IN_R12 and self.type not in _ALIASES
        tags = [DXFTag(codes.TYPE, _ALIASES.get(self.type, self.type))]
        tags += [
            DXFTag(code, value)
            for code, value, _ in self.tags[1:]
            if code not in _UNNEEDED_BY_EZDXF and (keeps_subclasses or code != codes.SUBCLASS)
        ]
        # The closing tags are there because ezdxf looks ahead after a point.
        compiled = tag_compiler(tag_reorder_layer(iter([*tags, _EOF, _EOF])))
        return factory.load(ExtendedTags([tag for tag in compiled if tag != (codes.TYPE, "EOF")]))


RecordPair = tuple[DxfRecord, DxfRecord]  # the source's, and the output's
Bookmarks = tuple[Bookmark, Bookmark]  # likewise

_START = Bookmark(offset=0, line=1)


class DrawingPair(NamedTuple):
    """A source and its output, which are read side by side."""

    source: Path
    output: Path

    def records(self, starts: Bookmarks = (_START, _START)) -> Iterator[RecordPair]:
        """Their records from `starts` on. Raises where the two files cease to have records of the same types."""
        with closing(_records(self.source, starts[0])) as olds, closing(_records(self.output, starts[1])) as news:
            for old, new in zip_longest(olds, news):
                if not (old and new) or old.type != new.type:
                    raise error_at((old or new).line, Message("dxf.entities_differ"))
                yield old, new

    def content(self, starts: Bookmarks) -> Iterator[RecordPair]:
        """The records inside the section or the block that opens at `starts`."""
        pairs = self.records(starts)
        next(pairs)
        return takewhile(lambda pair: pair[0].type not in ("ENDSEC", "ENDBLK", "EOF"), pairs)


def _records(path: Path, start: Bookmark) -> Generator[DxfRecord, None, None]:
    """All that follows EOF is given as one last comment."""
    with path.open("rb") as probe:
        newline = "\n" if b"\n" in probe.read(_ENOUGH_FOR_LINE_ENDING) else "\r"
    offset, line = start
    with path.open(encoding="latin-1", newline=newline) as file:
        file.seek(offset)
        record_type, tags = "", list[WrittenTag]()
        for code_line, value_line in zip(file, file, strict=False):
            code, value = int(float(code_line.removeprefix(_UTF8_MARK))), value_line.rstrip("\r\n")
            if code == codes.TYPE:
                if tags:
                    yield DxfRecord(record_type, tags, start)
                record_type, tags, start = value.strip().upper(), [], Bookmark(offset, line)
            tags.append(WrittenTag(code, value, code_line + value_line[len(value) :]))
            offset, line = offset + len(code_line) + len(value_line), line + 2
            if record_type == "EOF":
                tags.append(WrittenTag(codes.COMMENT, file.read(), ""))
        yield DxfRecord(record_type, tags, start)
