"""Which columns of a table's first rows are pairs of coordinates, by the ranges of their numbers."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Box, Ints
from ...geodesy.systems import LOCAL, System
from .cells import fraction, number
from .headings import Pair
from .ranges import TELLING, Ranges, known_ranges

MAX_COLUMNS = 256  # that a layout is found in. A row's later pairs are still seen
_EARTH = (6.35e6, 6.39e6)  # metres from its centre to the ground


class Wish(NamedTuple):
    """What is known of a list before it is read."""

    systems: tuple[System, ...] = ()  # that the user or the model names
    area: Box | None = None  # a local system's
    columns: tuple[str, ...] = ()
    exactly: int | None = None  # pairs in each row of a control file. None for a list that is to be converted


class Candidate(NamedTuple):
    pair: Pair
    system: System | None  # None if its numbers are no places
    ranges: Ranges | None
    rows: Bools  # those that are places, or else all with two numbers
    typical: tuple[float, float]
    decimal: bool  # most of its numbers have decimals
    rank: int  # the higher, the likelier that this is the pair to convert

    @property
    def is_likely(self) -> bool:
        """Wider systems, such as 1992, hold almost any two numbers of six digits."""
        return self.rank >= _IN_2000

    @property
    def in_degrees(self) -> bool:
        return bool(self.system and self.system.in_degrees)

    @property
    def is_wanted(self) -> bool:
        return self.rank == _WANTED


_UNPLACED, _IN_DEGREES, _IN_A_PLANE, _IN_2000, _IN_1965, _WANTED = range(6)


class Numbers:
    """A table's first rows, as numbers."""

    def __init__(self, rows: Sequence[Sequence[str]], wish: Wish) -> None:
        self.rows, self.wish = rows, wish
        self.values = np.full((len(rows), min(max(map(len, rows), default=0), MAX_COLUMNS)), np.nan)
        for values, row in zip(self.values, rows, strict=True):
            values[: len(row)] = [number(text) for text in row[:MAX_COLUMNS]]
        self.data: list[int] = np.flatnonzero(np.isfinite(self.values).sum(axis=1) >= 2).tolist()
        self._decimals: dict[int, Ints] = {}
        self._known = known_ranges(wish.systems, wish.area)
        self._bounds = np.array([(ranges, ranges.swapped) for ranges in self._known.values()])[..., None]

    @cached_property
    def width(self) -> int:
        """The usual number of cells."""
        return Counter(len(self.rows[index]) for index in self.data).most_common(1)[0][0]

    @cached_property
    def adjacent(self) -> list[Candidate]:
        return self.candidates((k, k + 1) for k in range(self.values.shape[1] - 1))

    def candidates(self, pairs: Iterable[Pair]) -> list[Candidate]:
        """Those of the pairs that have numbers."""
        found = (self._candidate(pair) for pair in pairs if max(pair) < self.values.shape[1])
        return [candidate for candidate in found if candidate]

    def decimals(self, column: int, rows: Bools) -> Ints:
        if column not in self._decimals:
            numeric = zip(self.rows, np.isfinite(self.values[:, column]).tolist(), strict=True)
            self._decimals[column] = np.array(
                [fraction(row[column])[1] if is_number else 0 for row, is_number in numeric]
            )
        return self._decimals[column][rows]

    def _candidate(self, pair: Pair) -> Candidate | None:
        both = self.values[:, pair].T
        if not (rows := np.isfinite(both).all(axis=0) & both.any(axis=0)).any():
            return None
        # By system, order of the axes, and row.
        hits = ((self._bounds[:, :, :, 0] <= both) & (both <= self._bounds[:, :, :, 1])).all(axis=2) & rows
        places, counts = hits.any(axis=(0, 1)), hits.sum(axis=2)
        captions = ((both % 1 == 0) & (np.abs(both) < TELLING)).all(axis=0)  # such as "Skala 1 500"
        system = ranges = None
        # Shares, not counts: one bad row must not make another choice of columns look better.
        if places.any() and 2 * places.sum() >= (places | (rows & ~captions)).sum():
            index, swapped = np.argwhere(2 * counts > counts.max())[0]
            system, ranges = list(self._known.items())[index]
            rows, ranges = places, ranges.swapped if swapped else ranges
        first, second = (float(np.sort(values)[len(values) // 2]) for values in both[:, rows][:, rows.sum() // 2 :])
        decimal = 2 * sum(np.count_nonzero(self.decimals(column, rows)) for column in pair) > 2 * rows.sum() - 1
        return Candidate(pair, system, ranges, rows, (first, second), bool(decimal), self._rank(system))

    def _rank(self, system: System | None) -> int:
        if system is None:
            return _UNPLACED
        if system is LOCAL or system in self.wish.systems:
            return _WANTED
        if system.in_degrees:
            return _IN_DEGREES
        return _IN_1965 if system.is_1965 else _IN_2000 if system.is_2000 else _IN_A_PLANE

    def by_ranges(self, taken: set[int]) -> tuple[list[Candidate], list[int]]:
        """Neighbouring columns that hold places, and the columns that could be paired in two ways."""
        free = [each for each in self.adjacent if each.ranges and taken.isdisjoint(each.pair)]
        large = [each for each in free if each.ranges and each.ranges.are_telling]
        found, doubtful = list[Candidate](), list[int]()
        for _, members in groupby(enumerate(large), key=lambda item: item[1].pair[0] - item[0]):
            run = [candidate for _, candidate in members]
            best, other = sorted((run[::2], run[1::2]), key=self._merit, reverse=True)
            found += best
            cut_short = run[-1].pair[1] == MAX_COLUMNS - 1
            if (self._merit(best) == self._merit(other) and not cut_short) or self._pairs_ids(best, other):
                doubtful += range(run[0].pair[0], run[-1].pair[1] + 1)
        taken = {column for each in found for column in each.pair}
        small = [each for each in free if each.ranges and not each.ranges.are_telling and taken.isdisjoint(each.pair)]
        small = [each for each in small if each.is_wanted or self._is_precise(each)]
        return found + sorted(small, key=self.preference, reverse=True)[:1], doubtful

    def _has_decimals(self, candidates: Iterable[Candidate]) -> list[bool]:
        return [bool(self.decimals(column, each.rows).any()) for each in candidates for column in each.pair]

    def _merit(self, tiling: list[Candidate]) -> tuple[int, ...]:
        return (
            sum(each.is_likely for each in tiling),
            sum(each.is_wanted for each in tiling),
            sum(self._has_decimals(tiling)),
            len(tiling),
        )

    def _pairs_ids(self, best: list[Candidate], other: list[Candidate]) -> bool:
        """Whether the columns at a run's ends, which alone are whole, may be numbers of another kind."""
        if len(best) <= len(other) or not any(each.is_likely for each in other):
            return False
        first, *inner, last = self._has_decimals(best)
        return all(inner) and not first and not last

    def _is_precise(self, candidate: Candidate) -> bool:
        """Degrees are told from a height and a length by their decimals."""
        return all(self.decimals(column, candidate.rows).max() >= 3 for column in candidate.pair)

    def preference(self, candidate: Candidate) -> tuple[int, ...]:
        """Where ranges do not tell: columns that most rows fill, with decimals, straight after an id."""
        rows, start = candidate.rows, candidate.pair[0]
        decimals = sum(2 * np.count_nonzero(self.decimals(column, rows)) >= rows.sum() for column in candidate.pair)
        return candidate.rank, 2 * rows.sum() >= len(self.data), decimals, -abs(start - 1), -start

    @property
    def are_geocentric(self) -> bool:
        triples = np.stack([self.values[self.data, k : k - 2 or None] for k in range(3)])
        radii = np.linalg.norm(triples, axis=0)
        on_earth = (_EARTH[0] < radii) & (radii < _EARTH[1]) & (np.abs(triples) > 1e5).all(axis=0)
        return bool((2 * on_earth.sum(axis=0) > len(self.data)).any())
