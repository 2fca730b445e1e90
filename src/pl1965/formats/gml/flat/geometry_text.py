"""A geometry written anew for GDAL: one prefix, the easting first, rings closed and links followed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from ...text.evidence import number_in
from .. import vocabulary
from ..scan.cutting import chunks
from ..source import MAX_FEATURE_BYTES
from ..srs import Srs
from ..survey import Survey
from ..trees.nodes import Node, records
from ..trees.numbers import arc_angle, arc_radius, position_nodes, read_run

_KEPT = ("orientation", "interpolation", "numArc")
_DESCRIPTIONS = ("name", "description", "identifier", "metaDataProperty", "descriptionReference")
_MOST_NESTED = 100  # elements, through links


class Unresolved(Exception):
    """A link leads out of the file, in a circle, or to another system."""


def linked_geometries(survey: Survey) -> dict[str, Node]:
    """By their ids. Most links lead to features, and there may be millions, so only their hashes are kept."""
    links, ids = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for chunk in chunks(survey.source.blocks()) if survey.has_links else ():
        elements = chunk.elements
        for hashes, name in ((links, "href"), (ids, "id")):
            owners, starts, ends = elements.attributes(name)
            chosen = elements.in_gml[owners] if name == "id" else slice(None)
            texts = map(elements.text, starts[chosen].tolist(), ends[chosen].tolist())
            hashes.append(np.array([hash(text.removeprefix("#")) for text in texts], dtype=np.int64))
    wanted = set(np.intersect1d(np.concatenate(links), np.concatenate(ids)).tolist())
    return {
        node.id: node
        for record in (records(survey.source, lone_feature=survey.lone_feature) if wanted else ())
        for node in (record.node.walk() if record.node else ())
        if node.id and hash(node.id) in wanted and is_geometry(node)
    }


def is_geometry(node: Node) -> bool:
    if not node.in_gml:
        return bool(node.srs) and not node.children
    if node.name in vocabulary.POSITIONS:
        return True
    return vocabulary.is_object(node.name) and not node.name.startswith("Time")


@dataclass
class GeometryText:
    survey: Survey
    linked: dict[str, Node]
    closed_a_ring: bool = False
    _srs: dict[str, Srs] = field(default_factory=dict)
    _known: dict[Node, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._srs = {unescape(name): srs for name, srs in self.survey.srs.items()}

    def target_of(self, node: Node) -> Node | None:
        return self.linked.get(node.attributes.get("href", "").removeprefix("#"))

    def of(self, node: Node, crs: str | None, depth: int = 0) -> str:
        """A geometry, or a link to one, which must be in `crs`. Empty if it has no position."""
        if depth > _MOST_NESTED:
            raise Unresolved
        if not node.children and "href" in node.attributes:
            if not (target := self.target_of(node)) or self._srs[target.srs_name].crs != crs:
                raise Unresolved
            if target not in self._known:
                self._known[target] = self.of(target, crs, depth + 1)
            return _tagged(node, self._known[target]) if depth else self._known[target]
        if node.is_gml("LinearRing", *vocabulary.ENVELOPES) or not node.children or node.name == "coord":
            return self._simple(node, outermost=depth == 0)
        parts, size = [], 0
        for child in node.children:
            if child.in_gml and child.name not in _DESCRIPTIONS:
                parts.append(self.of(child, crs, depth + 1))
                if (size := size + len(parts[-1])) > 4 * MAX_FEATURE_BYTES:
                    raise Unresolved
        return _tagged(node, "".join(parts))

    def _simple(self, node: Node, *, outermost: bool) -> str:
        if node.name in vocabulary.ARC_ANGLES:
            centre = next(position_nodes(node.parent or node), node)
            return _tagged(node, repr(math.degrees(arc_angle(node, self._srs[centre.srs_name]))))
        if node.name == "radius":
            return _tagged(node, repr(arc_radius(node)))
        if not (points := list(self._points(node))):
            return _tagged(node, escape(node.text.strip()))
        if node.name in vocabulary.ENVELOPES:
            (west, south, *_), (east, north, *_) = points
            ring = _listed([(west, south), (east, south), (east, north), (west, north), (west, south)])
            return f"<Polygon><exterior><LinearRing>{ring}</LinearRing></exterior></Polygon>"
        if node.name == "LinearRing":
            self.closed_a_ring |= points[0] != points[-1]
            return _tagged(node, _listed(points if points[0] == points[-1] else [*points, points[0]]))
        if not outermost:
            return _listed(points)
        return (
            f"<Point>{_listed(points)}</Point>" if len(points) == 1 else f"<LineString>{_listed(points)}</LineString>"
        )

    def _points(self, root: Node) -> Iterator[tuple[float, ...]]:
        if any("href" in node.attributes for node in root.walk()):
            raise Unresolved
        for node in position_nodes(root):
            run = read_run(node)
            axes, count = self._srs[node.srs_name].ordered(run.firsts, run.seconds), len(run.firsts)
            heights = list(map(number_in, run.others[:count]))
            known = len(heights) == count and not any(map(math.isnan, heights))
            yield from zip(*axes, heights, strict=True) if known else zip(*axes, strict=True)


def _tagged(node: Node, content: str) -> str:
    kept = "".join(f" {key}={quoteattr(value)}" for key, value in node.attributes.items() if key in _KEPT)
    return f"<{node.name}{kept}>{content}</{node.name}>" if content else ""


def _listed(points: list[tuple[float, ...]]) -> str:
    name, size = "pos" if len(points) == 1 else "posList", min(map(len, points))
    return f'<{name} srsDimension="{size}">{" ".join(repr(v) for point in points for v in point[:size])}</{name}>'
