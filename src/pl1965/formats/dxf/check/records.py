"""A drawing read record by record, for the check. It shares nothing with the code that rewrites one."""

from collections.abc import Generator
from pathlib import Path
from typing import NamedTuple

from ezdxf.entities import DXFEntity, factory
from ezdxf.lldxf.extendedtags import ExtendedTags
from ezdxf.lldxf.repair import tag_reorder_layer
from ezdxf.lldxf.tagger import tag_compiler
from ezdxf.lldxf.types import DXFTag

# Programs put these entities' subclass markers in odd places, and ezdxf reads them as well without.
_AS_IN_R12 = {"LINE", "POINT", "CIRCLE", "ARC", "TEXT", "INSERT", "SOLID", "TRACE", "3DFACE", "POLYLINE", "VERTEX"}
_UNNEEDED = {999, 102, 160, 310, 330, 360}
_ALIASES = {"3DLINE": "LINE"}


class Bookmark(NamedTuple):
    offset: int
    line: int


class Tag(NamedTuple):
    code: int
    value: str
    frame: str  # the code's line and the value's line ending, as they are written


class Record(NamedTuple):
    kind: str
    tags: list[Tag]
    start: Bookmark

    @property
    def line(self) -> int:
        return self.start.line + 1

    def first(self, code: int) -> str:
        return next((tag.value.strip() for tag in self.tags if tag.code == code), "")

    def entity(self) -> DXFEntity:
        simple = self.kind in _AS_IN_R12 or self.kind in _ALIASES
        tags = [DXFTag(0, _ALIASES.get(self.kind, self.kind))]
        tags += [
            DXFTag(code, value)
            for code, value, _ in self.tags[1:]
            if code not in _UNNEEDED and not (simple and code == 100)
        ]
        # The closing tag is there because ezdxf looks ahead after a point.
        compiled = list(tag_compiler(tag_reorder_layer(iter([*tags, DXFTag(0, "EOF"), DXFTag(0, "EOF")]))))
        return factory.load(ExtendedTags([tag for tag in compiled if tag != (0, "EOF")]))


def records(path: Path, start: Bookmark | None = None) -> Generator[Record]:
    """Bytes are read as Latin-1, so that none is lost. All that follows EOF is one last tag."""
    offset, line = start = start or Bookmark(0, 1)
    with path.open("rb") as probe:
        newline = "\n" if b"\n" in probe.read(100_000) else "\r"
    with path.open(encoding="latin-1", newline=newline) as file:
        file.seek(offset)
        kind, tags = "", list[Tag]()
        for code_line, value_line in zip(file, file, strict=False):
            code, value = int(float(code_line.removeprefix("\xef\xbb\xbf"))), value_line.rstrip("\r\n")
            if code == 0:
                if tags:
                    yield Record(kind, tags, start)
                kind, tags, start = value.strip().upper(), [], Bookmark(offset, line)
            tags.append(Tag(code, value, code_line + value_line[len(value) :]))
            offset, line = offset + len(code_line) + len(value_line), line + 2
            if kind == "EOF":
                tags.append(Tag(999, file.read(), ""))
        yield Record(kind, tags, start)
