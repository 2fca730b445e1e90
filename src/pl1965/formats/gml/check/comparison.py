"""The check of a patched file, record by record: its bytes, positions, names, envelopes and angles."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from html import unescape
from typing import NamedTuple

import numpy as np

from ....messages import Message
from ...angles import Rotation
from ...text.evidence import TEXT_ROUNDING, Evidence, Vertices, number_in, turn_slack
from ...text.precision import keeps_angles
from ...witness import Witness
from .. import vocabulary
from ..fields import field_name, rotations_of
from ..routes import Routes
from ..schema import FieldType
from ..source import Source
from ..srs import Srs
from ..survey import Survey
from ..trees.nodes import Node, Record, records
from ..trees.numbers import Run, arc_angle, arc_radius, position_nodes, read_run, ring_of

_SRS_NAME = re.compile(rb""" ?srsName\s*=\s*(?:"[^"<]*"|'[^'<]*')""")
_NUMERALS = b"0123456789.,+-eE"
_FAR_ANCHOR = 0.003  # radians by which the turn may differ across a county


class _Pair(NamedTuple):
    """One element's vertices on both sides."""

    run: Run
    srs: Srs
    old: Vertices
    new: Vertices


class Verifier:
    def __init__(
        self, survey: Survey, witnesses: Mapping[str, Witness], types: dict[str, dict[str, FieldType]]
    ) -> None:
        self.survey, self.routes, self.types = survey, Routes(survey, witnesses), types
        self._first_layer, self._first = next(iter(witnesses.items()))
        self._srs = {unescape(name): srs for name, srs in survey.srs.items()}
        self._written = {srs: srs.in_system(self._first.target) for srs in survey.srs.values()}
        self._rotations = {
            layer: rotations_of(survey.types[layer].columns, each.rotations) for layer, each in witnesses.items()
        }
        self._evidence: dict[tuple[str, Srs], Evidence] = {}
        self._extent: tuple[list[float], list[float]] = [], []
        self._middles: dict[str, tuple[Srs, tuple[float, float]]] = {}
        self._envelopes: list[list[_Pair]] = []

    def run(self, output: Source) -> None:
        counts: Counter[str] = Counter()
        sides = (records(side, lone_feature=self.survey.lone_feature) for side in (self.survey.source, output))
        for old, new in zip(*sides, strict=False):
            name = old.node.name if old.node else ""
            counts[name] += 1
            if name != (new.node.name if new.node else ""):
                for witness in self.routes.layers.values():
                    witness.fault(Message("gml.features_differ", line=new.line))
                return
            try:
                same = self._compare(old, new, counts[name])
            except ValueError:
                same = False
            if not same and old.node and name in self.routes.layers:
                self.routes.layers[name].fault(Message("gml.bytes_changed"), [old.node.id or counts[name]])
            elif not same:
                self._first.fault(Message("gml.rest_changed"), [Message("common.line", name=new.line)])
        for evidence in self._evidence.values():
            evidence.hand_over()
        if not all(self._bounds(self._first_layer, corners, self._extent) for corners in self._envelopes):
            self._first.fault(Message("gml.wrong_extent"))

    def _compare(self, old: Record, new: Record, number: int) -> bool:
        """Whether all that should stay has stayed. Raises ValueError if the two are not even alike."""
        if not old.node or not new.node:
            return _masked(old, ()) == _masked(new, ())
        layer, twins = old.node.name, dict(zip(old.node.walk(), new.node.walk(), strict=True))
        nodes = list(position_nodes(old.node))
        untouched = all(node.srs_name == twins[node].srs_name for node in nodes) and _masked(old, ()) == _masked(
            new, ()
        )
        if layer != vocabulary.BOUNDS and layer not in self.routes.layers:
            return untouched
        pairs = [pair for node in nodes if (pair := self._paired(node, twins[node])).old[0]]
        named_anew = all(twins[p.run.node].srs_name == unescape(self._written[p.srs].name) for p in pairs)
        boxes = _grouped((pair.run.envelope, pair) for pair in pairs)
        plain = boxes.pop(None, [])
        if layer == vocabulary.BOUNDS:
            self._envelopes += boxes.values()
            nodes_kept = _masked(old, nodes) == _masked(new, [twins[node] for node in nodes])
            return nodes_kept and named_anew
        if not plain and _null(pairs):
            pairs, boxes, nodes = [], {}, []
        if untouched and self._stays(layer, number, plain or pairs):
            return True
        self._gather(layer, number, plain)
        extent = [[value for pair in plain for value in pair.new[axis]] for axis in range(2)]
        for axis, kept in enumerate(self._extent) if pairs else ():
            values = kept + (extent[axis] or [value for pair in pairs for value in pair.new[axis]])
            kept[:] = min(values), max(values)
        if not named_anew:
            self.routes.layers[layer].fault(Message("gml.wrong_name"), [old.node.id or number])
        if not all(self._bounds(layer, corners, extent) for corners in boxes.values()):
            self.routes.layers[layer].fault(Message("gml.wrong_envelope"), [old.node.id or number])
        nodes += self._angles(layer, number, twins, plain or pairs)
        return _masked(old, nodes) == _masked(new, [twins[node] for node in nodes])

    def _paired(self, node: Node, twin: Node) -> _Pair:
        run = read_run(node)
        new, srs = read_run(twin, run.dimension), self._srs[node.srs_name]
        if len(run.firsts) != len(new.firsts) or run.others != new.others:
            raise ValueError
        return _Pair(
            run, srs, srs.ordered(run.firsts, run.seconds), self._written[srs].ordered(new.firsts, new.seconds)
        )

    def _evidence_of(self, layer: str, srs: Srs) -> Evidence:
        if (layer, srs) not in self._evidence:
            witness = self.routes.of(layer, srs)
            self._evidence[layer, srs] = Evidence(
                witness, _wrong_angle, slack=TEXT_ROUNDING, angles_turn=keeps_angles(witness)
            )
        return self._evidence[layer, srs]

    def _stays(self, layer: str, number: int, pairs: list[_Pair]) -> bool:
        """Whether a feature that has not changed has a vertex that is refused."""
        for pair in pairs if self._first.keep_outside else ():
            if np.isnan(self.routes.of(layer, pair.srs).expected(*np.array(pair.old))[0]).any():
                self._evidence_of(layer, pair.srs).vertices(number, pair.old, pair.old)
                return True
        return False

    def _gather(self, layer: str, number: int, pairs: list[_Pair]) -> None:
        polygons: dict[tuple[Node, Srs], dict[Node, range]] = defaultdict(dict)
        for pair in pairs:
            places = self._evidence_of(layer, pair.srs).vertices(number, pair.old, pair.new)
            if ring := ring_of(pair.run.node):
                rings = polygons[ring[0], pair.srs]
                rings[ring[1]] = range(rings.get(ring[1], places).start, places.stop)
        for (polygon, srs), rings in polygons.items():
            if not (self.survey.has_arcs and any(node.is_gml(*vocabulary.ARCS) for node in polygon.walk())):
                self._evidence_of(layer, srs).polygon(number, list(rings.values()))

    def _bounds(self, layer: str, corners: list[_Pair], extent: Sequence[Sequence[float]]) -> bool:
        """An envelope is the box of what it bounds, or of its old corners, or of both."""
        old = [[value for pair in corners for value in pair.old[axis]] for axis in range(2)]
        new = [[value for pair in corners for value in pair.new[axis]] for axis in range(2)]
        witness = self._first
        limit = (2e-9 if witness.target.in_degrees else 2e-4) + (
            0 if witness.decimals is None else 10**-witness.decimals
        )

        def is_box_of(points: Iterable[Sequence[float]]) -> bool:
            return all(
                abs(min(values) - low) <= limit and abs(max(values) - high) <= limit if len(values) else False
                for values, (low, high) in zip(points, new, strict=True)
            )

        if is_box_of(extent):
            return True
        moved = self.routes.of(layer, corners[0].srs).expected(np.repeat(old[0], 2), np.tile(old[1], 2))
        return is_box_of(axis.tolist() for axis in moved) or is_box_of(
            [*a, *b] for a, b in zip(moved, extent, strict=True)
        )

    def _angles(self, layer: str, number: int, twins: dict[Node, Node], pairs: list[_Pair]) -> list[Node]:
        """Returns the leaves that may have changed."""
        rotations, leaves, anchors = self._rotations[layer], [], {}
        for pair in reversed(pairs) if rotations or self.survey.has_arcs else ():
            anchors.update(dict.fromkeys(pair.run.node.lineage(), pair))
        for node, twin in twins.items():
            if node.children or not node.parent:
                continue
            if node.name == vocabulary.NAMES_THE_SYSTEM:
                leaves.append(node)
            elif node.is_gml("radius", *vocabulary.ARC_ANGLES) and node.parent.is_gml(*vocabulary.CENTRED):
                leaves.append(node)
                if not self._arc_follows(layer, node, twin, anchors[node.parent]):
                    self.routes.layers[layer].fault(Message("gml.wrong_angle", name=node.name), [number])
            elif (rotation := rotations.get(field_name(node.name, node.parent.name))) and not node.in_gml:
                if math.isnan(old := number_in(node.text)):
                    continue
                leaves.append(node)
                held = self.types.get(layer, {}).get(node.name, FieldType()).decimals
                slack = 0.0 if held is None else 0.5 * 10**-held
                if pairs:
                    pair = anchors.get(node.parent, pairs[0])
                    srs, anchor = pair.srs, (pair.old[0][0], pair.old[1][0])
                else:
                    srs, anchor = self._somewhere(layer)
                    slack += _FAR_ANCHOR * rotation.full_turn / math.tau
                slack += turn_slack(rotation)
                self._evidence_of(layer, srs).angle(number, rotation, anchor, old, number_in(twin.text), slack)
        return leaves

    def _somewhere(self, layer: str) -> tuple[Srs, tuple[float, float]]:
        if layer not in self._middles:
            srs = self.survey.main_srs(layer)
            points = self.survey.part(layer, srs).sample.points
            self._middles[layer] = srs, (float(np.median(points.imag)), float(np.median(points.real)))
        return self._middles[layer]

    def _arc_follows(self, layer: str, node: Node, twin: Node, centre: _Pair) -> bool:
        turn = self.routes.of(layer, centre.srs).turn(*np.array(centre.old)[:, :1])
        if node.name == "radius":
            return bool(abs(arc_radius(twin) - arc_radius(node) * turn.scale[0]) <= 2e-4)
        expected = turn.direction(np.array([arc_angle(node, centre.srs)]))[0]
        return abs(math.remainder(expected - arc_angle(twin, self._written[centre.srs]), math.tau)) < 1e-5


def _null(corners: list[_Pair]) -> bool:
    """Whether they are those of an envelope that is turned inside out, to say that there is no geometry."""
    axes = [[value for pair in corners for value in pair.old[axis]] for axis in range(2)]
    return all(len(values) == 2 and values[0] > values[1] for values in axes)


def _grouped(items: Iterable[tuple[Node | None, _Pair]]) -> dict[Node | None, list[_Pair]]:
    groups: dict[Node | None, list[_Pair]] = {}
    for key, pair in items:
        groups.setdefault(key, []).append(pair)
    return groups


def _masked(record: Record, nodes: Iterable[Node]) -> bytes:
    """Its bytes without srsNames, and without the numerals in some elements."""
    data, done = record.data, 0
    pieces: list[bytes] = []
    for node in sorted(nodes, key=lambda node: node.start):
        end = node.end - record.offset
        inner = data.find(b">", node.start - record.offset, end) + 1 or end
        pieces += data[done:inner], data[inner:end].translate(None, _NUMERALS)
        done = end
    return _SRS_NAME.sub(b"", b"".join([*pieces, data[done:]]))


def _wrong_angle(rotation: Rotation) -> Message:
    return Message("gml.wrong_angle", name=rotation.field)
