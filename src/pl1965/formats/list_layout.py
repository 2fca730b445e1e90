"""Finding the coordinate columns of a point list from its first lines."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import join
from ..geodesy.systems import SYSTEMS
from .text_table import DELIMITERS, fields, fraction, number

_MAX_COLUMNS = 64
_LARGEST_HEIGHT = 10_000
_NORTHING = re.compile(r"(?i)(wsp\w*\W*|coord\w*?_?|point_)?(x|north(ing)?|b|lat(itude)?|szer\w*)(?![^\W\d_])")
_EASTING = re.compile(r"(?i)(wsp\w*\W*|coord\w*?_?|point_)?(y|east(ing)?|l|lon(g(itude)?)?|d[lł]ug\w*)(?![^\W\d_])")
_ID = re.compile(r"(?i)(id|nr|no|numer|number|name|nazwa|point|punkt|pkt)(?![^\W\d_])")


class Layout(NamedTuple):
    delimiter: str
    columns: tuple[int, ...]  # x and y, for each pair
    id_column: int | None  # −1 is the last
    certain: bool  # the numbers lie in Poland, or a header names them

    def values(self, line: str) -> list[float | None]:
        found = fields(line, self.delimiter)
        return [number(found[column].text) if column < len(found) else None for column in self.columns]


def find_layout(lines: Sequence[str], pairs: int) -> Layout | None:
    """The delimiter and columns under which the most lines hold coordinates."""
    scored = (candidate for delimiter in DELIMITERS for candidate in _candidates(lines, pairs, delimiter))
    best = max(scored, key=lambda candidate: candidate[0], default=None)  # the first of equals wins
    return best[1] if best else None


def _candidates(lines: Sequence[str], pairs: int, delimiter: str) -> Iterator[tuple[tuple[float, ...], Layout]]:
    rows = [[field.text for field in fields(line, delimiter)][:_MAX_COLUMNS] for line in lines]
    width = max(map(len, rows), default=0)
    table = np.array([[number(text) for text in row] + [None] * (width - len(row)) for row in rows], dtype=float)
    if width < 2 * pairs or not (data := np.flatnonzero(np.isfinite(table).sum(axis=1) >= 2 * pairs)).size:
        return
    usual = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
    header = next((row for row in reversed(rows[: data[0]]) if len(row) == usual), [])
    named = _named_pairs(header)
    numeric = np.isfinite(table)
    with_decimals = [sum(bool(fraction(rows[i][k])[0]) for i in data if numeric[i, k]) for k in range(width)]
    adjacent = [(k, k + 1) for k in range(width - 1) if (numeric[:, k] & numeric[:, k + 1]).any()]
    in_poland = {pair: _count_in_poland(*table[:, pair].T) for pair in {*adjacent, *named}}

    choices = [tuple(named)] if len(named) == pairs else []
    choices += [chosen for chosen in combinations(adjacent, pairs) if len({*sum(chosen, ())}) == 2 * pairs]
    for chosen in choices:
        columns = tuple(column for pair in chosen for column in pair)
        complete = int(numeric[:, columns].all(axis=1).sum())
        if 2 * complete < len(data):
            continue
        # Shares, not counts: one bad row must not make another choice of columns look better.
        placed = sum(2 * in_poland[pair] >= complete for pair in chosen)
        decimals = sum(2 * with_decimals[column] >= complete for column in columns)
        is_named = chosen == tuple(named)
        score = (placed, is_named, decimals, -abs(columns[0] - 1), -columns[-1], complete)
        yield score, Layout(delimiter, columns, _id_column(header, columns, usual), bool(placed or is_named))


def _named_pairs(header: list[str]) -> list[tuple[int, int]]:
    xs, ys = ([k for k, name in enumerate(header) if pattern.match(name)] for pattern in (_NORTHING, _EASTING))
    return list(zip(xs, ys, strict=True)) if len(xs) == len(ys) else []


def _count_in_poland(first: np.ndarray, second: np.ndarray) -> int:
    """Rows that, in either order, are a place in some Polish system."""
    both, large = (np.stack([join(first, second), join(second, first)]), np.fmin(first, second) > _LARGEST_HEIGHT)
    fits = [system.usual.contains(both) & (large | (not system.projection)) for system in SYSTEMS]
    return int(np.any(fits, axis=(0, 1)).sum())


def _id_column(header: list[str], columns: tuple[int, ...], width: int) -> int | None:
    named = [k for k, name in enumerate(header) if _ID.match(name) and k not in columns]
    if named:
        return named[0]
    if min(columns) > 0:
        return 0
    return -1 if width > max(columns) + 1 else None
