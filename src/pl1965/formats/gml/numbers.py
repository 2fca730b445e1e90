"""The positions in a tree, read in plain Python."""

from collections.abc import Iterator
from typing import NamedTuple

from . import vocabulary
from .tree import Node

_LONGEST_STEP = 10_000  # metres


class Run(NamedTuple):
    """The vertices of one element."""

    node: Node
    firsts: list[float]
    seconds: list[float]
    others: list[str]  # heights and measures, as written
    dimension: int

    @property
    def envelope(self) -> Node | None:
        parent = self.node.parent
        return parent if parent and parent.is_gml(*vocabulary.ENVELOPES) else None


def position_nodes(root: Node) -> Iterator[Node]:
    for node in root.walk():
        if node.in_gml:
            if node.name in vocabulary.POSITIONS or node.name == "coord":
                yield node
        elif node.srs and not node.children:
            yield node


def read_run(node: Node, dimension: int = 0) -> Run:
    """Raises ValueError if it holds anything but whole positions."""
    if tuples := _tuples(node):
        firsts, seconds = zip(*(each[:2] for each in tuples), strict=True)
        others = [word for each in tuples for word in each[2:]]
        return Run(node, list(map(float, firsts)), list(map(float, seconds)), others, dimension)
    words = node.text.replace(node.attributes.get("decimal", "."), ".").split()
    dimension = dimension or _dimension(node, words)
    if len(words) % dimension:
        raise ValueError
    others = [word for place in range(2, dimension) for word in words[place::dimension]]
    return Run(node, list(map(float, words[::dimension])), list(map(float, words[1::dimension])), others, dimension)


def _tuples(node: Node) -> list[list[str]]:
    """Of GML 2's ways to write positions."""
    if node.name == "coord":
        return [[child.text.strip() for child in node.children]] if node.children else []
    if node.name != "coordinates":
        return []
    decimal, cs, ts = (
        node.attributes.get(key) or default for key, default in (("decimal", "."), ("cs", ","), ("ts", " "))
    )
    marks = {mark for mark in (cs, ts) if mark.strip() and mark != decimal}
    if not any(mark in node.text for mark in marks):
        return []
    if ts in marks:
        tuples = [each.replace(cs, " ").split() for each in node.text.split(ts)]
    else:
        tuples = [each.split(cs) for each in cs.join(part.strip() for part in node.text.split(cs)).split()]
    return [[word.replace(decimal, ".") for word in each if word] for each in tuples if any(each)]


def _dimension(node: Node, words: list[str]) -> int:
    if node.name in vocabulary.ONE_POSITION and len(words) in (2, 3):
        return len(words)
    for each in node.lineage():
        if declared := each.attributes.get("srsDimension", each.attributes.get("dimension")):
            if declared.strip() in ("2", "3", "4"):
                return int(declared)
            break
    if len(words) % 3 or not words:
        return 2
    if len(words) % 2:
        return 3
    x, y, third, fourth, fifth = map(float, words[:5])
    return 3 if abs(third - x) + abs(fourth - y) > max(_LONGEST_STEP, 10 * (abs(fourth - x) + abs(fifth - y))) else 2


def geometry_of(node: Node) -> Node:
    """The outermost element of the geometry that a position is in."""
    return [node, *(each for each in node.lineage() if each.in_gml and vocabulary.is_object(each.name))][-1]


def ring_of(node: Node) -> tuple[Node, Node] | None:
    """The polygon, and the boundary of it, that a position is in."""
    for each in node.lineage():
        if each.parent and each.parent.is_gml("Polygon", "PolygonPatch", "Triangle", "Rectangle"):
            return each.parent, each
    return None
