"""A GML file as small trees, one for each record, read by expat alone.

It shares no scanning with the patcher, so it can check that. It also serves a change of format.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from .. import vocabulary
from ..source import Source, new_parser, parsing

_FEED_BYTES = 2**18


@dataclass(slots=True, eq=False)
class Node:
    name: str
    in_gml: bool
    attributes: dict[str, str]  # by their local names
    parent: "Node | None"
    start: int  # of its start tag, in the file's UTF-8
    end: int = 0  # where its content ends
    text: str = ""
    srs: str = ""  # its own srsName, or that of its boundedBy
    children: list["Node"] = field(default_factory=list)

    @property
    def id(self) -> str | None:
        return self.attributes.get("id", self.attributes.get("fid"))

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)

    def lineage(self) -> Iterator["Node"]:
        """Itself and its ancestors."""
        node: Node | None = self
        while node:
            yield node
            node = node.parent

    def is_gml(self, *names: str) -> bool:
        return self.in_gml and self.name in names

    @property
    def srs_name(self) -> str:
        return next((node.srs for node in self.lineage() if node.srs), "")


@dataclass(slots=True)
class Record:
    node: Node | None  # None for the end of the file
    line: int
    data: bytes  # all since the record before
    offset: int  # of `data`


def records(source: Source, *, lone_feature: bool) -> Iterator[Record]:
    builder = _Builder(lone_feature)
    data, offset = bytearray(), 0
    pieces = (block[at : at + _FEED_BYTES] for block in source.blocks() for at in range(0, len(block), _FEED_BYTES))
    for piece in chain(pieces, [b""]):
        data += piece
        with parsing():
            builder.parser.Parse(piece, not piece)
        for node, line in builder.take():
            yield Record(node, line, bytes(data[: node.end - offset]), offset)
            del data[: node.end - offset]
            offset = node.end
    yield Record(None, builder.parser.CurrentLineNumber, bytes(data), offset)


class _Builder:
    def __init__(self, lone_feature: bool) -> None:
        self._texts: list[str] = []  # since the last tag
        self.parser = new_parser()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._texts.append
        self._lone_feature = lone_feature
        self._names: dict[str, tuple[str, bool]] = {}
        self._open: Node | None = None
        self._record: Node | None = None
        self._line = 0
        self._done: list[tuple[Node, int]] = []

    def take(self) -> list[tuple[Node, int]]:
        done, self._done = self._done, []
        return done

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if not (known := self._names.get(tag)):
            known = self._names[tag] = tag.rpartition(" ")[2], tag.startswith(vocabulary.NAMESPACES)
        self._texts.clear()
        parent = self._open
        attributes = {key.rpartition(" ")[2]: value for key, value in given.items()} if given else given
        node = self._open = Node(known[0], known[1], attributes, parent, self.parser.CurrentByteIndex)
        if "srsName" in attributes:
            node.srs = attributes["srsName"] = attributes["srsName"] or vocabulary.EMPTY_SRS
            if parent and parent.name == vocabulary.BOUNDS and parent.parent:
                parent.parent.srs = parent.parent.attributes.get("srsName", node.srs)
        first = parent is self._record and parent and not parent.children and parent.id is None
        if first and node.id is not None and not node.in_gml:  # so the parent is a member, in a schema's own words
            self._record = None
        if self._record and parent:
            parent.children.append(node)
        elif not self._is_container(node):
            self._record, self._line = node, self.parser.CurrentLineNumber

    def _is_container(self, node: Node) -> bool:
        if not node.parent:
            return not self._lone_feature
        return vocabulary.is_collection(node.name) or (node.id is None and vocabulary.holds_features(node.name))

    def _end(self, _: str) -> None:
        node = self._open
        assert node
        if not node.children:
            node.text = "".join(self._texts)
        elif not node.in_gml and node.name in vocabulary.GEOMETRIES:
            _adopt(node)
        self._texts.clear()
        node.end, self._open = self.parser.CurrentByteIndex, node.parent
        if node is self._record:
            self._done.append((node, self._line))
            self._record = None


def _adopt(stray: Node) -> None:
    """If it is a geometry in all but its namespace."""
    names = {node.name for node in stray.walk()}
    is_feature = stray.parent and stray.parent.name in vocabulary.MEMBERS
    if names <= vocabulary.GEOMETRY_PARTS and names & {*vocabulary.POSITIONS, "coord"} and not is_feature:
        for node in stray.walk():
            node.in_gml = True
