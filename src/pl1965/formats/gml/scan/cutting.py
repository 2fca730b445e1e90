"""A GML file in chunks of whole features. Each begins with the start tags that are open, so it stands alone.

Collections and their members are containers. Any other child of a container is a record: a feature, the
collection's envelope, or some property of the collection's own.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ....arrays import Bools, Ints
from ....messages import Message
from ...text.chunks import line_breaks
from .. import vocabulary
from ..source import MAX_FEATURE_BYTES
from .elements import Elements

MAX_SRS_NAMES = 100


@dataclass(frozen=True)
class Chunk:
    elements: Elements
    start: int  # the bytes before it repeat the open tags
    records: Ints  # for each element, the record that it is in, or -1
    features: Ints  # the same, but -1 in the collection's envelope too
    numbers: Ints  # for a feature's own element, its place among those of its name, from 1
    identified: Bools
    srs: Ints  # for each element, the srsName that it has or takes from its boundedBy, as a place in `srs_names`
    srs_names: list[str]  # of the whole file so far. The first is empty

    def id_of(self, features: Ints) -> list[str | int]:
        """Each one's gml:id, or else its number."""
        owners, starts, ends = self.elements.attributes(*vocabulary.IDS)
        return [
            self.elements.text(starts[place], ends[place]) if self.identified[feature] else int(self.numbers[feature])
            for feature, place in zip(features, np.searchsorted(owners, features), strict=True)
        ]


def chunks(blocks: Iterator[bytes]) -> Iterator[Chunk]:
    reader, pending, wanted = _Reader(), b"", 0
    for block in blocks:
        pending += block
        if len(pending) < wanted:
            continue
        chunk, pending = reader.take(pending, last=False)
        wanted = 0 if chunk else min(2 * len(pending), MAX_FEATURE_BYTES)  # so that a long feature takes linear time
        if chunk:
            yield chunk
    chunk, _ = reader.take(pending, last=True)
    if chunk and len(chunk.elements):
        yield chunk


@dataclass
class _Reader:
    line: int = 1  # on which the next new byte is
    context: bytes = b""
    open_srs: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    srs_names: list[str] = field(default_factory=lambda: [""])
    counts: Counter[str] = field(default_factory=Counter)

    def take(self, pending: bytes, *, last: bool) -> tuple[Chunk | None, bytes]:
        """All before the last record, which may not be whole yet; and the rest."""
        data = self.context + pending
        elements = Elements(data, self.line - line_breaks(self.context))
        identified = elements.marked(elements.attributes(*vocabulary.IDS).owners)
        is_record = self._records(elements, identified)
        found = np.flatnonzero(is_record)
        if not last and len(found) < 2:
            if len(pending) > MAX_FEATURE_BYTES:
                place = elements.tags[found[0]] if len(found) else len(self.context)
                raise elements.refusal(place, Message("gml.feature_too_large", most=MAX_FEATURE_BYTES // 10**6))
            return None, pending
        still_open: list[int] = []
        if not last:
            still_open = _ancestors(elements, found[-1])
            elements.cut_before(found[-1])
        count = len(elements)
        records = elements.nearest(is_record[:count])
        features = np.where(elements.named(vocabulary.BOUNDS)[records], -1, records)
        chunk = Chunk(
            elements, len(self.context), records, features, self._numbered(elements, features), identified[:count],
            self._srs(elements), self.srs_names.copy(),
        )  # fmt: skip
        self.line += line_breaks(elements.data, len(self.context))
        self.context = b"".join(data[elements.tags[tag] : elements.inner[tag]] for tag in still_open)
        self.open_srs = chunk.srs[still_open]
        return chunk, data[len(elements.data) :]

    def _records(self, elements: Elements, identified: Bools) -> Bools:
        if not len(elements):
            return identified
        collections = elements.such_that(vocabulary.is_collection)
        # A schema's own member property is known by the feature in it.
        wraps = np.append((identified & ~elements.in_gml)[1:], False) & ~elements.leaves
        holds = collections | (~identified & (wraps | elements.such_that(vocabulary.holds_features)))
        children = elements.parents == 0
        alone = identified[0] and not ((holds | identified) & children).any()  # as a WFS answers GetFeatureById
        geometry = elements.in_gml[0] and not (holds & children).any()
        holds[0] = collections[0] or not (alone or geometry)
        holds[: len(self.open_srs)] = True
        containers = np.append(elements.nearest(~holds) < 0, True)  # the last stands for the root's parent
        return ~holds & containers[elements.parents]

    def _numbered(self, elements: Elements, features: Ints) -> Ints:
        numbers = np.zeros(len(elements), dtype=np.int64)
        own = np.flatnonzero(features == np.arange(len(elements)))
        for kind, places in grouped(elements.kinds[own]):
            before = self.counts[elements.names[kind]]
            numbers[own[places]] = np.arange(before + 1, before + len(places) + 1)
            self.counts[elements.names[kind]] += len(places)
        return numbers

    def _srs(self, elements: Elements) -> Ints:
        owners, starts, ends = elements.attributes("srsName")
        ids, names = elements.distinct(starts, ends)
        names = [name or vocabulary.EMPTY_SRS for name in names]
        for place, name in enumerate(names):
            if name not in self.srs_names:
                self.srs_names.append(name)
            if len(self.srs_names) > MAX_SRS_NAMES + 1:
                raise elements.refusal(starts[ids == place][0], Message("gml.too_many_systems", most=MAX_SRS_NAMES))
        srs = np.zeros(len(elements), dtype=np.int64)
        srs[: len(self.open_srs)] = self.open_srs
        values = np.array([self.srs_names.index(name) for name in names], dtype=np.int64)[ids]
        bounds = elements.parents[owners]
        lends = elements.named(vocabulary.BOUNDS)[bounds] & (bounds > 0)
        srs[elements.parents[bounds[lends]]] = values[lends]
        srs[owners] = values
        return srs


def _ancestors(elements: Elements, element: int) -> list[int]:
    """From the root down."""
    found: list[int] = []
    while (element := int(elements.parents[element])) >= 0:
        found.insert(0, element)
    return found


def grouped(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key, with its places in rising order."""
    order, bounds = sorted_runs(keys)
    for key, (start, end) in zip(keys[order[bounds[:-1]]].tolist(), pairwise(bounds.tolist()), strict=True):
        yield key, order[start:end]


def sorted_runs(keys: Ints) -> tuple[Ints, Ints]:
    """The stable order of keys that are not below -1, and the bounds of its runs of equal ones."""
    small = keys.max(initial=0) < 2**15  # numpy sorts those by radix
    order = np.argsort(keys.astype(np.int16) if small else keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=-2, append=-2))
