"""One pass over a drawing, for what must be known before any of it is moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, Points
from ..text.attributes import Attributes
from ..text.chunks import map_chunks
from ..text.lines import shown
from .placement import Placement
from .roles import DIMENSIONS, Role, Roles, turned_over
from .scan import MODEL, NOWHERE, PAPER, Chunk, chunks

_SAMPLE = 1000  # positions from each chunk, in the model and again in blocks
_EXTERNAL = 4  # a block's flag
_ARRAY = ((70, 44), (71, 45))  # the groups of an insert's columns and rows: their count, and their spacing


class Extent(NamedTuple):
    low: complex
    high: complex

    def joined(self, other: "Extent") -> "Extent":
        return Extent(
            complex(min(self.low.real, other.low.real), min(self.low.imag, other.low.imag)),
            complex(max(self.high.real, other.high.real), max(self.high.imag, other.high.imag)),
        )

    @classmethod
    def around(cls, points: Sequence[complex]) -> "Extent":
        return reduce(cls.joined, (cls(point, point) for point in points))

    @property
    def corners(self) -> list[complex]:
        low, high = self
        return [low, complex(low.real, high.imag), high, complex(high.real, low.imag)]

    def grown(self, margin: float) -> "Extent":
        return Extent(self.low - margin * (1 + 1j), self.high + margin * (1 + 1j))


class Definition(NamedTuple):
    line: int
    base: complex
    external: bool


class Use(NamedTuple):
    """All the references to one block from one place."""

    placement: Placement  # the first one's
    alike: bool  # they all draw it there, once
    anchors: Extent
    scale: float  # the largest
    dimension: complex | None  # for a dimension's block, a point of the dimension
    flipped: bool

    def joined(self, other: "Use") -> "Use":
        return self._replace(
            alike=self.alike and other.alike and self.placement == other.placement,
            anchors=self.anchors.joined(other.anchors),
            scale=max(self.scale, other.scale),
        )


class Positions(NamedTuple):
    points: Points
    places: Ints
    lines: Ints


@dataclass
class Survey:
    """Blocks go by the keys of their names."""

    entities: int = 0  # in the model
    definitions: dict[int, Definition] = field(default_factory=dict)
    extents: dict[int, Extent] = field(default_factory=dict)  # of each block's own entities
    uses: dict[tuple[int, int], Use] = field(default_factory=dict)  # by place and block
    samples: list[Positions] = field(default_factory=list)
    attributes: Attributes = field(default_factory=Attributes)
    objects: set[str] = field(default_factory=set)  # the types of the records that are no entities


def survey(path: Path) -> Survey:
    whole = Survey()
    for part in map_chunks(_survey_chunk, chunks(path)):
        whole.entities += part.entities
        whole.definitions |= part.definitions
        for block, extent in part.extents.items():
            whole.extents[block] = extent.joined(whole.extents.get(block, extent))
        for pair, use in part.uses.items():
            whole.uses[pair] = whole.uses.get(pair, use).joined(use)
        whole.samples += part.samples
        whole.attributes.add(part.attributes)
        whole.objects |= part.objects
    return whole


def _survey_chunk(chunk: Chunk) -> Survey:
    roles = Roles(chunk, chunk.places != NOWHERE)
    positions = roles.tags(Role.POSITION, Role.CENTRE)
    places = chunk.places[chunk.record[positions]]
    in_model, in_blocks = positions[places == MODEL], positions[places > MODEL]
    leading = chunk.leaders == np.arange(len(chunk.heads))
    attributes = roles.records("ATTRIB")
    names, texts = attribute_tags(chunk, attributes[chunk.places[attributes] != PAPER])
    others = np.flatnonzero(chunk.places == NOWHERE)
    others = others[np.unique(chunk.kinds[others], return_index=True)[1]]
    return Survey(
        entities=int((leading & (chunk.places == MODEL) & ~chunk.of_kind("VIEWPORT")).sum()),
        definitions=_definitions(chunk),
        extents=_extents(roles, in_blocks),
        uses=_uses(roles),
        samples=[_sample(roles, in_model), _sample(roles, in_blocks)],
        attributes=Attributes.of(
            chunk.buffer,
            (chunk.starts[names], chunk.ends[names]),
            (chunk.starts[texts], chunk.ends[texts]),
            chunk.first_line + 2 * texts + 1,
        ),
        objects={shown(chunk.text(head)).upper() for head in chunk.heads[others]},
    )


def attribute_tags(chunk: Chunk, records: Ints) -> tuple[Ints, Ints]:
    """The tags with the names and the values, of the attributes that have both."""
    names, texts = chunk.first(2, records), chunk.first(1, records)
    whole = (names >= 0) & (texts >= 0)
    return names[whole], texts[whole]


def spread(roles: Roles, inserts: Ints) -> Floats:
    """How far the last copy of an array is from the first."""
    chunk = roles.chunk
    if not ((chunk.codes == 44) | (chunk.codes == 45)).any():
        return np.zeros(len(inserts))
    steps = [np.maximum(chunk.value(count, inserts) - 1, 0) * chunk.value(size, inserts) for count, size in _ARRAY]
    return np.hypot(*steps)


def _definitions(chunk: Chunk) -> dict[int, Definition]:
    blocks = np.flatnonzero(chunk.of_kind("BLOCK"))
    facts = chunk.lines(blocks), chunk.pairs(chunk.first(10, blocks)), chunk.flags(70, blocks) & _EXTERNAL != 0
    found = map(Definition._make, zip(*(values.tolist() for values in facts), strict=True))
    return dict(zip(chunk.keys(chunk.first(2, blocks)).tolist(), found, strict=True))


def _boxes(points: Points, radii: Floats, groups: Ints) -> Iterator[Extent]:
    low = [np.minimum.reduceat(values - radii, groups) for values in (points.real, points.imag)]
    high = [np.maximum.reduceat(values + radii, groups) for values in (points.real, points.imag)]
    return map(Extent, (low[0] + 1j * low[1]).tolist(), (high[0] + 1j * high[1]).tolist())


def _extents(roles: Roles, tags: Ints) -> dict[int, Extent]:
    chunk = roles.chunk
    radii = np.zeros(len(chunk.heads))
    round_ones, ellipses = (
        records[chunk.places[records] > MODEL] for records in (roles.records("CIRCLE", "ARC"), roles.records("ELLIPSE"))
    )
    radii[round_ones] = np.abs(chunk.value(40, round_ones))
    radii[ellipses] = np.abs(chunk.pairs(chunk.first(11, ellipses)))
    tags = tags[~chunk.of_kind("INSERT")[chunk.record[tags]]]
    tags = tags[np.argsort(chunk.places[chunk.record[tags]], kind="stable")]
    places = chunk.places[chunk.record[tags]]
    groups = np.flatnonzero(np.diff(places, prepend=MODEL))
    return dict(
        zip(places[groups].tolist(), _boxes(roles.points(tags), radii[chunk.record[tags]], groups), strict=True)
    )


def _uses(roles: Roles) -> dict[tuple[int, int], Use]:
    chunk = roles.chunk
    inserts, dimensions = roles.records("INSERT"), roles.records(*DIMENSIONS)
    records = np.concatenate([inserts, dimensions])
    if not len(records):
        return {}
    offsets = turned_over(chunk.pairs(chunk.first(12, dimensions)), roles.flipped[dimensions])
    of_dimensions = np.broadcast_arrays(*Placement(offset=offsets))
    parts = np.concatenate([Placement.of_inserts(roles, inserts), of_dimensions], axis=1)
    spreads = np.concatenate([spread(roles, inserts), np.zeros(len(dimensions))])
    places, blocks = chunk.places[records], chunk.keys(chunk.first(2, records))
    order = np.lexsort((blocks, places))
    records, places, blocks = records[order], places[order], blocks[order]
    spreads, parts = spreads[order], parts[:, order]
    new: Bools = np.append(True, (np.diff(places) != 0) | (np.diff(blocks) != 0))
    groups, placements = np.flatnonzero(new), Placement(*parts)
    same = (parts == parts[:, groups[np.cumsum(new) - 1]]).all(axis=0) & (spreads == 0) & ~roles.tilted[records]
    points = chunk.pairs(chunk.first(10, records[groups])).tolist()
    uses = map(
        Use,
        map(Placement._make, parts[:, groups].T.tolist()),
        np.logical_and.reduceat(same, groups).tolist(),
        _boxes(placements.offset, spreads, groups),
        np.maximum.reduceat(placements.scale, groups).tolist(),
        (point if index >= len(inserts) else None for point, index in zip(points, order[groups], strict=True)),
        roles.flipped[records[groups]].tolist(),
    )
    return dict(zip(zip(places[groups].tolist(), blocks[groups].tolist(), strict=True), uses, strict=True))


def _sample(roles: Roles, tags: Ints) -> Positions:
    chunk = roles.chunk
    tags = tags[:: len(tags) // _SAMPLE + 1]
    points, records = roles.points(tags), chunk.record[tags]
    telling = (points != 0) | ~chunk.of_kind("INSERT")[records]
    return Positions(points[telling], chunk.places[records[telling]], chunk.lines(records[telling]))
