"""What the patchers of text formats share: precision, line numbers, and edits that are made at once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...compute.threads import Item, Result, parallel_map
from ...errors import Error, at
from ...messages import Message
from ..layer import Unit
from ..mover import Mover
from ..witness import Witness
from .decimals import Texts, render, splice

_DECIMALS = (4, 9)  # of metres: at least, and at most
_MORE_IN_DEGREES = 6
_CHUNKS_AT_ONCE = 4
ANGLE_DECIMALS = {"deg": 6, "grad": 6, "rad": 8}


def decimals_to_write(mover: Mover, found: int) -> int:
    """One precision for a whole file: the source's finest, and 0.1 mm or better."""
    if mover.decimals is not None:
        return mover.decimals
    least, most = _DECIMALS
    metres = min(max(found - _MORE_IN_DEGREES if mover.source.in_degrees else found, least), most)
    return min(metres + _MORE_IN_DEGREES, 13) if mover.target.in_degrees else metres


def keeps_angles(way: Mover | Witness) -> bool:
    """Not under a mirror, nor with degrees at either end."""
    return way.mirrors == way.swaps and is_plane(way)


def is_plane(way: Mover | Witness) -> bool:
    return not (way.source.in_degrees or way.target.in_degrees)


def few_at_a_time(function: Callable[[Item], Result], chunks: Iterator[Item]) -> Iterator[Result]:
    """`parallel_map`, in memory that does not grow with the cores. One thread reads, so more would only wait."""
    for first in chunks:
        yield from parallel_map(function, chain([first], islice(chunks, _CHUNKS_AT_ONCE - 1)))


def line_breaks(data: bytes, start: int = 0, end: int | None = None) -> int:
    buffer = np.frombuffer(data, np.uint8)[start:end]
    return int(np.count_nonzero(buffer == ord("\n")) or np.count_nonzero(buffer == ord("\r")))


def refusal(line: int, cause: Message) -> Error:
    return Error(at(Unit.LINE.named(line), cause))


@dataclass
class Edits:
    """To one chunk, in any order."""

    _starts: list[Ints] = field(default_factory=lambda: [np.empty(0, dtype=np.int64)])
    _ends: list[Ints] = field(default_factory=lambda: [np.empty(0, dtype=np.int64)])
    _texts: list[Texts] = field(default_factory=lambda: [Texts.of([])])

    def numbers(self, starts: Ints, ends: Ints, values: Floats, decimals: ArrayLike, comma: ArrayLike = False) -> None:
        self._add(starts, ends, render(values, decimals, comma=comma))

    def texts(self, starts: ArrayLike, ends: ArrayLike, texts: Sequence[bytes]) -> None:
        self._add(starts, ends, Texts.of(texts))

    def applied(self, data: bytes) -> memoryview:
        starts, ends = np.concatenate(self._starts), np.concatenate(self._ends)
        return splice(np.frombuffer(data, np.uint8), starts, ends, Texts.joined(*self._texts)).data

    def shifted(self, places: Ints) -> Ints:
        """Where bytes that no edit touches end up."""
        starts, ends = np.concatenate(self._starts), np.concatenate(self._ends)
        growth = np.concatenate([np.diff(texts.bounds) for texts in self._texts]) - (ends - starts)
        order = np.argsort(ends, kind="stable")
        return places + np.append(0, np.cumsum(growth[order]))[np.searchsorted(ends[order], places, "right")]

    def _add(self, starts: ArrayLike, ends: ArrayLike, texts: Texts) -> None:
        self._starts.append(np.asarray(starts, dtype=np.int64))
        self._ends.append(np.asarray(ends, dtype=np.int64))
        self._texts.append(texts)
