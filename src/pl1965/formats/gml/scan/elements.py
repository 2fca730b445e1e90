"""A stretch of XML as a table of elements, so that numpy can ask about all of them at once."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Bools, Bytes, Ints
from ....errors import Error
from ....messages import Message
from ...text.chunks import error_at, line_breaks
from .. import vocabulary
from ..source import MAX_DEPTH
from . import kernels as scanner

MAX_NAMES = 20_000
_SLOTS = 2**16
# What may stand among numbers and is none of them: comments, CDATA's brackets, and references to blanks.
_NOISE = re.compile(rb"(?s)<!--.*?-->|<\?.*?\?>|<!\[CDATA\[(.*?)\]\]>|&#(?:0*(?:9|10|13|32)|x0*(?:[9aAdD]|20));")
_COMMA = re.compile(rb"&#(?:0*44|x0*2[cC]);")


class Attributes(NamedTuple):
    owners: Ints
    starts: Ints  # of the values
    ends: Ints


class Words(NamedTuple):
    starts: Ints
    ends: Ints
    texts: Ints  # which of the texts that were split each is in
    marks: Ints  # the separator before it, or 0


class Elements:
    """They are numbered in the order of their start tags. `line` is that of the first byte."""

    def __init__(self, data: bytes, line: int) -> None:
        self.data, self.line = data, line
        buffer = np.frombuffer(data, np.uint8)
        table = np.empty((6, np.count_nonzero(buffer == ord("<"))), dtype=np.int64)
        pairs = np.empty((5, np.count_nonzero(buffer == ord("="))), dtype=np.int64)
        count, paired, too_deep = scanner.find_tags(buffer, MAX_DEPTH, table, pairs)
        if too_deep >= 0:
            raise self.refusal(too_deep, Message("gml.too_deep", most=MAX_DEPTH))
        self._table, self._pairs = table[:, :count].copy(), pairs[:, :paired].copy()
        del table, pairs
        self.tags, self.name_ends, self.inner, self.close, self.parents, self.after = self._table
        self._qualified, qualified = self.distinct(self.tags + 1, self.name_ends)
        self._keys, self._key_names = self.distinct(self._pairs[scanner.KEY], self._pairs[scanner.KEY_END])
        self._prefixes, local = zip(("", ""), *(name.rpartition(":")[::2] for name in qualified), strict=True)
        self.names = sorted(set(local[1:]))
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self.kinds = np.array([self._numbers[name] for name in local[1:]], dtype=np.int64)[self._qualified]
        self.spaces, self.namespaces = self._bound()
        self.in_gml = np.array([uri.startswith(vocabulary.NAMESPACES) for uri in self.namespaces])[self.spaces]
        if len(strays := np.flatnonzero(self.named(*vocabulary.GEOMETRIES) & ~self.in_gml)):
            self._adopt(strays)

    def __len__(self) -> int:
        return len(self.tags)

    def cut_before(self, element: int) -> None:
        """Forget an element and all that follows."""
        self.data = self.data[: self.tags[element]]
        self.tags, self.name_ends, self.inner, self.close, self.parents, self.after = self._table[:, :element]
        self.kinds, self.spaces, self.in_gml = self.kinds[:element], self.spaces[:element], self.in_gml[:element]
        kept = np.searchsorted(self._pairs[scanner.OWNER], element)
        self._pairs, self._keys = self._pairs[:, :kept], self._keys[:kept]

    def name(self, element: int) -> str:
        return self.names[self.kinds[element]]

    def such_that(self, test: Callable[[str], bool]) -> Bools:
        """By the local name."""
        return self._such(np.array([test(name) for name in self.names], dtype=bool))

    def named(self, *names: str) -> Bools:
        wanted = np.zeros(len(self.names), dtype=bool)
        wanted[[self._numbers[name] for name in names if name in self._numbers]] = True
        return self._such(wanted)

    def gml(self, *names: str) -> Bools:
        return self.named(*names) & self.in_gml

    @property
    def leaves(self) -> Bools:
        return self.after == np.arange(1, len(self) + 1)

    def marked(self, elements: Ints) -> Bools:
        marks = np.zeros(len(self), dtype=bool)
        marks[elements] = True
        return marks

    def nearest(self, marked: Bools) -> Ints:
        """Each element if it is marked, or else its nearest marked ancestor, or -1."""
        nearest = np.empty(len(self), dtype=np.int64)
        scanner.inherit(self.parents, marked, nearest)
        return nearest

    def attributes(self, *names: str) -> Attributes:
        wanted = [key.rpartition(":")[2] in names and not key.startswith("xmlns") for key in self._key_names]
        chosen = self._pairs[:, np.array(wanted, dtype=bool)[self._keys]]
        return Attributes(chosen[scanner.OWNER], chosen[scanner.VALUE], chosen[scanner.VALUE_END])

    def attribute(self, elements: Ints, *names: str) -> tuple[Ints, list[str]]:
        """For an attribute with few values: each element's, as a place in a list that begins with none."""
        owners, starts, ends = self.attributes(*names)
        chosen = self.marked(elements)[owners]
        ids, values = self.distinct(starts[chosen], ends[chosen])
        places = np.zeros(len(self), dtype=np.int64)
        places[owners[chosen]] = ids + 1
        return places[elements], ["", *values]

    def distinct(self, starts: Ints, ends: Ints) -> tuple[Ints, list[str]]:
        """The texts of spans, as places in a list without repeats."""
        starts, ends = np.ascontiguousarray(starts), np.ascontiguousarray(ends)
        ids, firsts = np.empty(len(starts), dtype=np.int64), np.empty(MAX_NAMES, dtype=np.int64)
        count = scanner.intern(np.frombuffer(self.data, np.uint8), starts, ends, np.full(_SLOTS, -1), ids, firsts)
        if count < 0:
            raise self.refusal(starts[firsts[-1]], Message("gml.too_many_names", most=MAX_NAMES))
        return ids, [self.text(starts[first], ends[first]) for first in firsts[:count]]

    def text(self, start: int, end: int) -> str:
        return self.data[start:end].decode(errors="replace")

    @cached_property
    def plain(self) -> Bytes:
        """The bytes, with blanks in place of whatever is only noise in a leaf."""
        buffer = np.frombuffer(self.data, np.uint8)
        found = [np.flatnonzero(buffer == mark) for mark in b"!?#" if mark in self.data]
        places = np.concatenate([np.empty(0, dtype=np.int64), *found])
        places = places[np.isin(buffer[places - 1], list(b"<&"))]
        around = np.searchsorted(self.inner, places, "right") - 1
        noisy = np.unique(around[(around >= 0) & (places < self.close[around]) & self.leaves[around]])
        buffer = buffer.copy() if len(noisy) else buffer
        for start, end in zip(self.inner[noisy].tolist(), self.close[noisy].tolist(), strict=True):
            buffer.data[start:end] = _blanked(self.data[start:end])
        buffer.flags.writeable = False  # as numba would compile anew for another kind of array
        return buffer

    def words(self, elements: Ints, one: ArrayLike = 0, other: ArrayLike = 0) -> Words:
        """Split the content of leaves at blanks, and at two more separators."""
        spans = np.empty((4, len(elements)), dtype=np.int64)
        spans[0], spans[1], spans[2], spans[3] = self.inner[elements], self.close[elements], one, other
        words = np.empty((4, int((spans[1] - spans[0] + 1).sum()) // 2 + 1), dtype=np.int64)
        return Words(*words[:, : scanner.find_words(self.plain, spans, words)].copy())

    def refusal(self, place: int, cause: Message) -> Error:
        return error_at(self.line + line_breaks(self.data, 0, int(place)), cause)

    def _adopt(self, strays: Ints) -> None:
        """Those of them that are geometries in all but their namespace."""
        strays = strays[self.after[strays] <= len(self)]
        others, places = (
            np.append(0, np.cumsum(marks))
            for marks in (~self.named(*vocabulary.GEOMETRY_PARTS), self.named(*vocabulary.POSITIONS, "coord"))
        )
        ends, is_feature = self.after[strays], self.named(*vocabulary.MEMBERS)[self.parents[strays]]
        true = (others[ends] == others[strays]) & (places[ends] > places[strays]) & ~is_feature
        self.in_gml |= self.nearest(self.marked(strays[true])) >= 0

    def _such(self, wanted: Bools) -> Bools:
        return wanted.take(self.kinds) if wanted.any() else np.zeros(len(self), dtype=bool)

    def _bound(self) -> tuple[Ints, list[str]]:
        numbers: dict[str, int] = {}
        prefixes = [numbers.setdefault(prefix, len(numbers)) for prefix in self._prefixes[1:]]
        declared = [
            numbers.setdefault(key[6:], len(numbers)) if key.partition(":")[0] == "xmlns" else -1
            for key in self._key_names
        ]
        prefix_of = np.array(declared, dtype=np.int64)[self._keys]
        chosen = self._pairs[:, prefix_of >= 0]
        ids, uris = self.distinct(chosen[scanner.VALUE], chosen[scanner.VALUE_END])
        declarations = np.stack([chosen[scanner.OWNER], prefix_of[prefix_of >= 0], ids + 1, ids, ids])
        spaces, bound = np.empty(len(self), dtype=np.int64), np.zeros(len(numbers), dtype=np.int64)
        scanner.bind(np.array(prefixes, dtype=np.int64)[self._qualified], self.after, declarations, bound, spaces)
        return spaces, ["", *uris]


def _blanked(content: bytes) -> bytes:
    """As it is, if the noise cuts a word in two."""
    content = _COMMA.sub(lambda match: b",".ljust(len(match[0])), content)
    blanked = _NOISE.sub(lambda match: (match[1] + b"   " if match[1] else b"").rjust(len(match[0])), content)
    meant = _NOISE.sub(lambda match: b" " if match[0].startswith(b"&") else match[1] or b"", content)
    return blanked if blanked.split() == meant.split() else content
