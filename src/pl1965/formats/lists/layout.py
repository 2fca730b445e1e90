"""Finding the coordinate columns of a point list from its first lines."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Box, join
from ...geodesy.systems import SYSTEMS
from .text_table import DELIMITERS, WHITESPACE, fields, fraction, number

_MAX_COLUMNS = 64
_NAME = r"(?i)(wsp\w*\W*|coord\w*?_?|point_)?({})(?![^\W\d_])"
_NORTHING = re.compile(_NAME.format(r"x|n|north(ing)?|p[oó][lł]noc\w*|b|lat(itude)?|szer\w*"))
_EASTING = re.compile(_NAME.format(r"y|e|east(ing)?|wsch[oó]d\w*|l|lon(g(itude)?)?|d[lł]ug\w*"))
_ID = re.compile(r"(?i)(id|nr|no|numer|number|name|nazwa|point|punkt|pkt)(?![^\W\d_])")


class Layout(NamedTuple):
    delimiter: str
    columns: tuple[int, ...]  # x and y, for each pair
    id_column: int | None  # −1 is the last
    placed: bool  # the numbers are places in Poland, or in the expected area
    named: bool  # a header says which columns they are
    width: int  # the usual number of fields
    typical: tuple[float, ...]  # each coordinate's median
    decimal: bool  # most coordinates have decimals


def find_layout(lines: Sequence[str], pairs: int, area: Box | None) -> Layout | None:
    """The delimiter and columns under which the lines best hold coordinates. `area` is a local system's."""
    present = [mark for mark in DELIMITERS if mark == WHITESPACE or any(mark in line for line in lines)]
    scored = (candidate for delimiter in present for candidate in _candidates(lines, pairs, delimiter, area))
    best = max(scored, key=lambda candidate: candidate[0], default=None)  # the first of equals wins
    return best[1] if best else None


def _candidates(
    lines: Sequence[str], pairs: int, delimiter: str, area: Box | None
) -> Iterator[tuple[tuple[float, ...], Layout]]:
    rows = [[field.text for field in fields(line, delimiter)][:_MAX_COLUMNS] for line in lines]
    width = max(map(len, rows), default=0)
    table = np.array([[number(text) for text in row] + [None] * (width - len(row)) for row in rows], dtype=float)
    if width < 2 * pairs or not (data := np.flatnonzero(np.isfinite(table).sum(axis=1) >= 2 * pairs)).size:
        return
    usual = Counter(len(rows[index]) for index in data).most_common(1)[0][0]
    headers = (row for row in rows[: data[-1]] if len(row) == usual and all(number(text) is None for text in row))
    header = max(headers, key=lambda row: len(_named_pairs(row)), default=[])
    named = _named_pairs(header)
    numeric = np.isfinite(table)
    with_decimals = [sum(bool(fraction(rows[i][k])[0]) for i in data if numeric[i, k]) for k in range(width)]
    adjacent = [(k, k + 1) for k in range(width - 1) if (numeric[:, k] & numeric[:, k + 1]).any()]
    places = {pair: _count_places(table[:, pair[0]], table[:, pair[1]], area) for pair in {*adjacent, *named}}

    choices = [tuple(named)] if len(named) == pairs else []
    choices += [chosen for chosen in combinations(adjacent, pairs) if len({*sum(chosen, ())}) == 2 * pairs]
    for chosen in choices:
        columns = tuple(column for pair in chosen for column in pair)
        complete = int(numeric[:, columns].all(axis=1).sum())
        if 2 * complete < len(data):
            continue
        # Shares, not counts: one bad row must not make another choice of columns look better.
        placed = sum(2 * places[pair] >= complete for pair in chosen)
        decimals = sum(2 * with_decimals[column] >= complete for column in columns)
        is_named = chosen == tuple(named)
        score = (placed, is_named, decimals, -abs(columns[0] - 1), -columns[-1], complete)
        later = table[numeric[:, columns].all(axis=1)][complete // 2 :]  # past any titles
        typical = tuple(np.median(later[:, columns], axis=0).tolist())
        id_column, decimal = _id_column(header, columns, usual), decimals == len(columns)
        yield score, Layout(delimiter, columns, id_column, bool(placed), is_named, usual, typical, decimal)


def _named_pairs(header: list[str]) -> list[tuple[int, int]]:
    xs, ys = ([k for k, name in enumerate(header) if pattern.match(name)] for pattern in (_NORTHING, _EASTING))
    return list(zip(xs, ys, strict=True)) if len(xs) == len(ys) else []


def _count_places(first: np.ndarray, second: np.ndarray, area: Box | None) -> int:
    """Rows that are a place in the area or, in either order, in some Polish system."""
    both = np.stack([join(second, first), join(first, second)])
    in_poland = np.any([system.is_usual(both) for system in SYSTEMS], axis=(0, 1))
    return int((in_poland | (area.contains(both[0]) if area else False)).sum())


def _id_column(header: list[str], columns: tuple[int, ...], width: int) -> int | None:
    named = [k for k, name in enumerate(header) if _ID.match(name) and k not in columns]
    if named:
        return named[0]
    if min(columns) > 0:
        return 0
    return -1 if width > max(columns) + 1 else None
