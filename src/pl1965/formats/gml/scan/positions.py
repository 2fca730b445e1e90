"""Every position in a chunk: where its two numbers stand, and what it belongs to."""

from dataclasses import dataclass
from html import unescape
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....messages import Message
from ...text.decimals import parse
from .. import vocabulary
from ..vocabulary import LONGEST_STEP, TALLEST
from .cutting import Chunk
from .elements import Elements, Words

_SPACE, _COMMA = b" ,"


class Envelopes(NamedTuple):
    elements: Ints
    lower: Ints  # vertices; the upper corner is the next one
    of_feature: Bools  # it bounds a whole feature
    loose: Bools  # its own corners count, as the feature's vertices do not give all of its extent


@dataclass(frozen=True)
class Positions:
    """Arrays with a first axis of two hold the first and the second number of each vertex, as stored."""

    values: Floats
    starts: Ints
    ends: Ints
    comma: Bools  # as the decimal mark
    elements: Ints
    features: Ints  # -1 in the collection's envelope
    srs: Ints
    holders: Ints  # the element whose srsName counts, or -1
    geometries: Ints  # the outermost element of the geometry
    plain: Bools  # not an envelope's corner
    envelopes: Envelopes
    decimals: int
    explicit: bool  # the lists say how they are to be read, so that any reader parts them alike

    @classmethod
    def of(cls, chunk: Chunk) -> "Positions":
        elements = chunk.elements
        lists = np.flatnonzero(holds_positions(chunk))
        numbers = _Numbers(elements, lists)
        firsts = numbers.firsts()
        both = np.stack([firsts, firsts + 1])
        owners = lists[numbers.words.texts[firsts]]
        holders = elements.nearest(chunk.srs > 0)[owners]
        objects = elements.such_that(vocabulary.is_object) & elements.in_gml & (chunk.records >= 0)
        within = np.append(elements.nearest(objects) >= 0, False)[elements.parents]
        outermost = elements.nearest((objects | elements.marked(lists)) & ~within)
        boxes = elements.nearest(elements.gml(*vocabulary.ENVELOPES))[owners]
        return cls(
            values=numbers.values[both],
            starts=numbers.words.starts[both],
            ends=numbers.words.ends[both],
            comma=numbers.comma[firsts],
            elements=owners,
            features=chunk.features[owners],
            srs=np.where(holders >= 0, chunk.srs[holders], 0),
            holders=holders,
            geometries=outermost[owners],
            plain=boxes < 0,
            envelopes=_envelopes(chunk, boxes, chunk.features[owners], numbers.values[both]),
            decimals=int(numbers.decimals[both].max(initial=0)),
            explicit=numbers.is_explicit(firsts),
        )

    @property
    def counted(self) -> Bools:
        """The vertices that say where features are."""
        counted = self.plain.copy()
        lower = self.envelopes.lower[self.envelopes.loose]
        counted[lower] = counted[lower + 1] = True
        return counted & (self.features >= 0)


def holds_positions(chunk: Chunk) -> Bools:
    """A schema's own element of GML's DirectPositionType is known by its srsName."""
    elements = chunk.elements
    axes = elements.gml("X", "Y") & elements.gml("coord")[elements.parents]
    own = (chunk.srs > 0) & ~elements.in_gml & elements.leaves
    return (elements.gml(*vocabulary.POSITIONS) | axes | own) & (chunk.records >= 0)


class _Numbers:
    """The numbers in lists of positions."""

    def __init__(self, elements: Elements, lists: Ints) -> None:
        self.elements, self.lists = elements, lists
        if len(nested := lists[~elements.leaves[lists]]):
            raise elements.refusal(elements.tags[nested[0] + 1], Message("gml.not_a_number", text="<"))
        self.cs, self.ts = self._mark("cs", _COMMA), self._mark("ts", _SPACE)
        commas = self._mark("decimal", 0) == _COMMA
        self.cs[commas & (self.cs == _COMMA)] = _SPACE
        self.words: Words = elements.words(lists, self.cs, self.ts)
        starts, ends, texts, marks = self.words
        self.comma = commas[texts]
        self.values, self.decimals = parse(elements.plain, starts, ends)
        if commas.any():
            chosen = self.comma
            self.values[chosen], self.decimals[chosen] = parse(elements.plain, starts[chosen], ends[chosen], comma=True)
        # Where the standard has only blanks, a comma parts two numbers only if the first already has its point.
        after = np.flatnonzero(marks)
        after = after[(after > 0) & ~elements.gml("coordinates")[lists[texts[after]]]]
        for bad in after[self.decimals[after - 1] == 0][:1]:
            text = elements.text(starts[bad - 1], ends[bad])[:40]
            raise elements.refusal(starts[bad], Message("gml.not_a_number", text=text))
        self.counts = np.bincount(texts, minlength=len(lists))
        self.offsets = np.cumsum(self.counts) - self.counts

    def firsts(self) -> Ints:
        """The first number of each vertex."""
        starts, ends, texts, marks = self.words
        places, dimensions = np.arange(len(texts)) - self.offsets[texts], self._dimensions()
        first, separated = places % dimensions[texts] == 0, np.zeros(len(self.lists), dtype=bool)
        if marks.any():
            # Whatever cs and ts claim, the separator that comes first is the one within a position.
            breaks = (marks != np.append(marks, [0, 0])[self.offsets + 1][texts]) & (places > 0)
            separated[texts[breaks]] = True
            first = np.where(separated[texts], breaks | (places == 0), first)
        x, y = (self.elements.gml(axis)[self.lists][texts] for axis in "XY")
        first = (first | x) & ~y
        # Each needs its second number, in the same list or in the Y after its X.
        follows = np.append(np.where(x[:-1], y[1:], texts[1:] == texts[:-1]) & ~first[1:], False)[: len(first)]
        left_over = (self.counts % dimensions != 0) & ~separated
        odd = (first & ~follows) | (y & ~np.roll(x, 1)) | (left_over[texts] & ~x & ~y)
        unread = np.isnan(self.values)
        for height in np.flatnonzero(unread & ~first & ~np.roll(first, 1)):  # an unknown one is no fault
            unread[height] = self.elements.text(starts[height], ends[height]).lower() != "nan"
        for bad in np.flatnonzero(unread)[:1]:
            text = self.elements.text(starts[bad], ends[bad])[:40]
            raise self.elements.refusal(starts[bad], Message("gml.not_a_number", text=text))
        odd[self._false_heights(first, separated[texts])] = True
        for bad in np.flatnonzero(odd)[:1]:
            raise self.elements.refusal(starts[bad], Message("gml.incomplete_position"))
        return np.flatnonzero(first)

    def is_explicit(self, firsts: Ints) -> bool:
        elements, (_, _, texts, marks) = self.elements, self.words
        vertices = np.bincount(texts[firsts], minlength=len(self.lists))
        told = elements.marked(elements.attributes("srsDimension").owners) | ~elements.gml("posList")
        known = (self.counts == 2 * vertices) | (told[self.lists] & (self.counts == 3 * vertices))
        usual = np.where(elements.gml("coordinates")[self.lists], _COMMA, 0)[texts]
        usual[firsts] = 0
        return bool((known | elements.gml("X", "Y")[self.lists]).all() and (marks == usual).all())

    def _false_heights(self, first: Bools, in_tuples: Bools) -> Ints:
        """The numbers that would stay as heights, though they are the coordinates of further vertices."""
        later = ~(first | np.roll(first, 1))
        thirds = np.flatnonzero(later & np.roll(first, 2))
        heights = self.values[thirds]
        nearest = np.minimum(*(np.abs(heights - self.values[thirds - back]) for back in (1, 2)))
        fifths = later & np.roll(later, 2) & np.roll(later, 1) & in_tuples
        return np.append(thirds[(np.abs(heights) > TALLEST) & (nearest < TALLEST)], np.flatnonzero(fifths))

    def _mark(self, attribute: str, default: int) -> Ints:
        places, values = self.elements.attribute(self.lists, attribute)
        marks = [max(text.encode()[0], _SPACE) if text else default for text in map(unescape, values)]
        return np.array(marks)[places]

    def _dimensions(self) -> Ints:
        elements, counts = self.elements, self.counts
        declaring = elements.attributes(*vocabulary.DIMENSIONS).owners
        holders = elements.nearest(elements.marked(declaring))[self.lists]
        places, values = elements.attribute(holders, *vocabulary.DIMENSIONS)
        known = np.array([int(value) if value.strip() in ("2", "3", "4") else 0 for value in values])
        declared = np.where(holders >= 0, known[places], 0)
        # With no word on it, three numbers make a vertex if two would leap across the country.
        near = np.append(self.values, np.zeros(5))[self.offsets + np.arange(5)[:, None]]
        by_two, by_three = (np.abs(near[step : step + 2] - near[:2]).sum(axis=0) for step in (2, 3))
        heights = (counts % 3 == 0) & ((counts % 2 == 1) | (by_two > np.fmax(LONGEST_STEP, 10 * by_three)))
        dimensions = np.where(declared > 0, declared, np.where(heights, 3, 2))
        single = elements.gml(*vocabulary.ONE_POSITION, "coordinates")[self.lists] & ((counts == 2) | (counts == 3))
        return np.where(single, counts, dimensions)


def _envelopes(chunk: Chunk, boxes: Ints, features: Ints, values: Floats) -> Envelopes:
    elements, corners = chunk.elements, np.flatnonzero(boxes >= 0)
    found, first, counts = np.unique(boxes[corners], return_index=True, return_counts=True)
    for bad in found[counts != 2][:1]:
        raise elements.refusal(elements.tags[bad], Message("gml.bad_envelope"))
    lower = corners[first]
    owners, bounds = features[lower], elements.parents[found]
    of_feature = elements.named(vocabulary.BOUNDS)[bounds] & (elements.parents[bounds] == owners) & (owners >= 0)
    arcs = chunk.features[elements.gml(*vocabulary.ARCS)]
    placed = elements.marked(features[(boxes < 0) & (features >= 0)])[owners]
    tight = of_feature & placed & ~elements.marked(arcs[arcs >= 0])[owners]
    null = (values[:, lower] > values[:, lower + 1]).all(axis=0) & of_feature  # as GeoServer bounds no geometry
    kept = ~null | placed
    return Envelopes(found[kept], lower[kept], of_feature[kept], (~tight & ~null)[kept])
