"""The positions in a tree, read in plain Python."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...text.evidence import number_in
from .. import vocabulary
from ..srs import Srs
from ..vocabulary import LONGEST_STEP
from .nodes import Node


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
    tuples = _tuples(node)
    if len(tuples) > 1:
        firsts, seconds = zip(*(each[:2] for each in tuples), strict=True)
        others = [word for each in tuples for word in each[2:]]
        return Run(node, list(map(float, firsts)), list(map(float, seconds)), others, dimension)
    words = tuples[0]
    dimension = dimension or _dimension(node, words)
    if len(words) % dimension:
        raise ValueError
    others = [word for place in range(2, dimension) for word in words[place::dimension]]
    return Run(node, list(map(float, words[::dimension])), list(map(float, words[1::dimension])), others, dimension)


def _tuples(node: Node) -> list[list[str]]:
    """Its words, parted wherever the separator differs from the first one."""
    if node.name == "coord":
        return [[child.text.strip() for child in node.children]]
    if not node.attributes and "," not in node.text:
        return [node.text.split()]
    decimal, cs, ts = (
        node.attributes.get(key) or default for key, default in (("decimal", "."), ("cs", ","), ("ts", " "))
    )
    text, marks = node.text.replace(decimal, "."), {cs.strip(), ts.strip()} - {"", decimal}
    if not any(mark in text for mark in marks):
        return [text.split()]
    for mark in marks:
        text = text.replace(mark, f" {mark} ")
    words, gaps = [], [""]
    for word in text.split():
        if word in marks:
            gaps[-1] = word
        else:
            words.append(word)
            gaps.append("")
    breaks = [place for place in range(2, len(words)) if gaps[place] != gaps[1]]
    return [words[start:end] for start, end in pairwise([0, *breaks, len(words)])]


def _dimension(node: Node, words: list[str]) -> int:
    if node.name in (*vocabulary.ONE_POSITION, "coordinates", "coord") and len(words) in (2, 3):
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
    return 3 if abs(third - x) + abs(fourth - y) > max(LONGEST_STEP, 10 * (abs(fourth - x) + abs(fifth - y))) else 2


def arc_angle(node: Node, srs: Srs) -> float:
    """In radians, counter-clockwise from the east."""
    radians = number_in(node.text) * math.tau / vocabulary.full_turn(node.attributes.get("uom", ""))
    own = any(each.srs and each.in_gml and vocabulary.is_object(each.name) for each in node.lineage())
    return math.pi / 2 - radians if srs.measures_from_north(own=own) else radians


def arc_radius(node: Node) -> float:
    """In metres."""
    return number_in(node.text) * (1000 if node.attributes.get("uom", "").lower() in vocabulary.KILOMETRES else 1)


def ring_of(node: Node) -> tuple[Node, Node] | None:
    """The polygon, and the boundary of it, that a position is in."""
    for each in node.lineage():
        if each.parent and each.parent.is_gml("Polygon", "PolygonPatch", "Triangle", "Rectangle"):
            return each.parent, each
    return None
