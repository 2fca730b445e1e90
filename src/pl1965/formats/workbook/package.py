"""An .xlsx file as a zip of XML parts (ECMA-376, part 2), read as streams and within limits."""

import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from ...errors import Error
from ...messages import Message
from ..dataset import NotAMap

MAX_UNPACKED = 2_000_000_000  # bytes
MAX_STRINGS = 200_000_000  # bytes of shared strings, which are held in memory
MAX_RATIO = 200  # of a large part's size to its packed size; real sheets stay under 50
MAX_PARTS = 10_000
MAX_ELEMENT = 4_000_000  # bytes of a row, or of a tag
MAX_DEPTH = 100

_SMALL = 10_000_000  # bytes
_CHUNK = 1 << 17
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, expat.ExpatError, UnicodeError)

Attributes = dict[str, str]


class Relation(NamedTuple):
    kind: str
    part: str


def local(name: str) -> str:
    return name.rpartition(":")[2]


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.members = {member.filename.replace("\\", "/").casefold(): member for member in archive.infolist()}
        _require_limits(archive.infolist())
        main = [part for kind, part in self.relations("").values() if kind == "officeDocument"]
        if not main or len(self.members) < len(archive.infolist()):
            raise NotAMap(Message("workbook.not_a_workbook"))
        self.main = main[0]
        self.related = self.relations(self.main)

    def parts(self, kind: str) -> list[str]:
        return [part for its, part in self.related.values() if its == kind]

    @cached_property
    def sheets(self) -> dict[str, str]:
        """Each worksheet's part, by its name."""
        found = {}
        for attributes in self._elements(self.main, "sheet"):
            relation = self.related.get(next((v for key, v in attributes.items() if key.endswith(":id")), ""))
            if relation and relation.kind == "worksheet":
                found[attributes.get("name", "")] = relation.part
        if len(set(found.values())) < len(found):
            raise Error(Message("workbook.damaged", said=self.main))
        return found

    @cached_property
    def strings(self) -> list[str]:
        strings, path, pieces = list[str](), list[str](), list[str]()

        def start(name: str, attributes: Attributes) -> None:
            path.append(local(name))
            require_shallow(path)

        def end(name: str) -> None:
            if path.pop() == "si":
                strings.append("".join(pieces))
                pieces.clear()

        def text(data: str) -> None:
            if path[-1] == "t" and "rPh" not in path:  # not the phonetic reading
                pieces.append(data)

        for part in self.parts("sharedStrings"):
            if self.member(part).file_size > MAX_STRINGS:
                raise Error(Message("workbook.too_much_text", megabytes=MAX_STRINGS // 10**6))
            list(self.parse(part, new_parser(start, end, text)))
        return strings

    def member(self, part: str) -> zipfile.ZipInfo:
        if part not in self.members:
            raise Error(Message("workbook.damaged", said=part))
        return self.members[part]

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(self.member(part)) as stream:
            yield from iter(lambda: stream.read(_CHUNK), b"")

    def small(self, part: str) -> bytes:
        if self.member(part).file_size > 5 * _SMALL:
            raise Error(Message("workbook.too_complex"))
        return b"".join(self.chunks(part))

    def parse(self, part: str, parser: expat.XMLParserType) -> Iterator[None]:
        """Pauses after each chunk."""
        fed = 0
        for chunk in self.chunks(part):
            if not fed and b"\0" in chunk[:4]:
                raise Error(Message("workbook.not_utf8"))
            parser.Parse(chunk, False)
            fed += len(chunk)
            if fed - parser.CurrentByteIndex > MAX_ELEMENT:
                raise Error(Message("workbook.too_complex"))
            yield
        parser.Parse(b"", True)
        yield

    def relations(self, part: str) -> dict[str, Relation]:
        folder = posixpath.dirname(part)
        found = {}
        for each in self._elements(relations_of(part), "Relationship") if relations_of(part) in self.members else ():
            target = posixpath.normpath(posixpath.join("/", folder, unquote(each.get("Target", ""))))
            found[each.get("Id", "")] = Relation(each.get("Type", "").rpartition("/")[2], target.lstrip("/").casefold())
        return found

    def _elements(self, part: str, wanted: str) -> list[Attributes]:
        found = []

        def start(name: str, attributes: Attributes) -> None:
            if local(name) == wanted:
                found.append(attributes)

        new_parser(start).Parse(self.small(part), True)
        return found


def relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def new_parser(
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> expat.XMLParserType:
    def doctype(*declared: object) -> None:  # the standard forbids one, and its entities could expand without end
        raise Error(Message("workbook.damaged", said="DOCTYPE"))

    def declaration(version: str, encoding: str | None, standalone: int) -> None:
        if (encoding or "utf-8").lower() != "utf-8":  # cells are patched as bytes
            raise Error(Message("workbook.not_utf8"))

    parser = expat.ParserCreate()
    parser.XmlDeclHandler = declaration
    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    return parser


def require_shallow(path: list[str]) -> None:
    if len(path) > MAX_DEPTH:
        raise Error(Message("workbook.too_complex"))


@contextmanager
def opened(path: Path) -> Iterator[Package]:
    with path.open("rb") as file:
        start = file.read(4)
        if start == b"\xd0\xcf\x11\xe0":
            raise NotAMap(Message("workbook.locked"))
        if not start.startswith(b"PK"):
            raise NotAMap(Message("workbook.not_a_workbook"))
        try:
            with zipfile.ZipFile(file) as archive:
                yield Package(archive)
        except _DAMAGE as error:
            raise Error(Message("workbook.damaged", said=error)) from None


def _require_limits(members: list[zipfile.ZipInfo]) -> None:
    """zipfile stops at a member's declared size, so these hold even if that is a lie."""
    size, packed = sum(member.file_size for member in members), sum(member.compress_size for member in members)
    if any(member.flag_bits & 1 for member in members):
        raise NotAMap(Message("workbook.locked"))
    if odd := [
        each.filename for each in members if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    ]:
        raise Error(Message("workbook.damaged", said=odd[0]))
    if size > min(MAX_UNPACKED, max(_SMALL, MAX_RATIO * packed)) or len(members) > MAX_PARTS:
        raise Error(Message("workbook.too_large", gigabytes=MAX_UNPACKED // 10**9, ratio=MAX_RATIO, parts=MAX_PARTS))
