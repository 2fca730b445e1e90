"""A table's layout, from its first rows: by the user's word, then by headings, then by ranges."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import Error
from ...messages import Message
from .cells import number, shown
from .headings import (
    NoSuchColumn,
    Pair,
    attribute_columns,
    chosen_pairs,
    column_names,
    headed_ids,
    headed_pairs,
    is_plainly_headed,
)
from .layout import Layout
from .pairing import MAX_COLUMNS, Candidate, Numbers, Wish
from .ranges import Ranges, is_certain
from .row import Cells, is_empty

ROWS_TO_JUDGE_BY = 200  # with numbers like coordinates, among twice as many lines
_REACH = 50_000.0  # metres from a list's typical point, within which any number may be a coordinate
_UNIT = re.compile(r"[\[(]")


def find_layout(rows: Sequence[Cells], wish: Wish, *, by_spaces: bool = False) -> Layout | None:
    """With `by_spaces`, a heading of two words has become two cells."""
    numbers = Numbers(rows, wish)
    if not numbers.data:
        return None
    header = _header(numbers, by_spaces)
    headed = numbers.candidates(headed_pairs(header))
    if _is_askew(header, headed, numbers, by_spaces):
        header, headed = [], []
    placed = [each for each in headed if each.system]
    by_ranges, doubtful = numbers.by_ranges(_columns(placed))
    if placed:  # whole numbers headed as ids are no half of a further pair
        by_ranges = [each for each in by_ranges if each.decimal or set(headed_ids(header)).isdisjoint(each.pair)]
    found = placed + [each for each in by_ranges if each.is_likely or _columns(headed).isdisjoint(each.pair)]
    # An unplaced pair may be in a local system. dX and dY are not.
    found += [each for each in headed if not each.system and is_plainly_headed(header, each.pair)]
    if wish.columns:
        pairs = chosen_pairs(wish.columns, header)
        chosen, doubtful = numbers.candidates(pairs), []
        if missing := [pair for pair in pairs if max(pair) >= max(len(header), *map(len, rows))]:
            raise NoSuchColumn(Message("lists.no_such_column", column=max(missing[0]) + 1))
    else:
        by_heading = {each.pair for each in headed}
        found.sort(key=lambda each: (-each.rank, each.pair not in by_heading, -each.rows.sum()))
        chosen = _for_control(found, numbers, wish.exactly) if wish.exactly else _in_source(found, numbers, header)
        pairs = [each.pair for each in chosen]
    if len(chosen) < (wish.exactly or 1):
        return None
    main = max(chosen, key=lambda each: each.rank) if wish.exactly else chosen[0]
    ranges = _ranges(main, wish)
    spare = (each for each in found if _columns([each]).isdisjoint(sum(pairs, ())))
    others = [each for each in spare if _is_large(each) or _is_headed_x(header, each)]
    if not wish.exactly:
        pairs = _alike(pairs, chosen, ranges)
    doubt = _doubt(main, list(filter(_is_large, others)), doubtful, header, numbers)
    doubt = doubt or _misreading(main, pairs, numbers, by_spaces)
    fields = _fields(header, rows[int(main.rows.argmax()) :], main, pairs)
    example = max((rows[index] for index in np.flatnonzero(main.rows).tolist()), key=lambda row: sum(map(bool, row)))
    all_placed = all(each.system for each in chosen)
    return Layout(
        wish,
        main,
        tuple(pairs),
        tuple(others),
        ranges,
        header,
        example,
        all_placed,
        numbers.width,
        fields,
        by_spaces,
        doubt,
    )


def no_rows(wish: Wish) -> Message:
    return Message("lists.no_control_rows") if wish.exactly == 2 else Message("lists.no_rows")


def _header(numbers: Numbers, by_spaces: bool) -> Cells:
    """The row of words that best heads the columns."""
    best: tuple[tuple[int, ...], Cells] = ((0, 0, 1), [])
    start = next(index for index in numbers.data if len(numbers.rows[index]) == numbers.width)
    for index in sorted(set(range(numbers.data[-1])) - set(numbers.data)):
        row = [name for name in numbers.rows[index][:MAX_COLUMNS] if not (by_spaces and _UNIT.match(name))]
        known = False
        with suppress(Error):
            known = bool(chosen_pairs(numbers.wish.columns, row)) and not "".join(numbers.wish.columns)[0].isdigit()
        fits = len(row) == numbers.width if by_spaces else 2 * sum(map(bool, row)) > numbers.width
        merit = known, len(headed_pairs(row)), fits and index < start
        if merit > best[0] or (merit == best[0] and index < start):
            best = merit, row
    return best[1]


def _is_askew(header: Cells, headed: list[Candidate], numbers: Numbers, by_spaces: bool) -> bool:
    """Whether the headings stand over other columns than their own."""
    placed = _columns([each for each in headed if each.system])
    if by_spaces and not placed and len(header) != numbers.width:
        return True
    stray = {k for pair in headed_pairs(header) if is_plainly_headed(header, pair) for k in pair} - placed
    free = (each for each in numbers.adjacent if each.is_likely and placed.isdisjoint(each.pair))
    return any(each.ranges and each.ranges.are_telling and not stray.isdisjoint(each.pair) for each in free)


def _in_source(found: list[Candidate], numbers: Numbers, header: Cells) -> list[Candidate]:
    """The likeliest pair, and all others that are certainly in its system."""
    if not found:
        return _unplaced(numbers, set())
    main, *rest = found
    ranges, headed, attributes = _ranges(main, numbers.wish), headed_pairs(header), attribute_columns(header)
    return [main] + [
        each
        for each in rest
        if ranges.hold_either_way(*each.typical)
        and (
            each.pair in headed
            or is_certain(
                each.typical, main.typical, ranges, bare_decimals=each.decimal and attributes.isdisjoint(each.pair)
            )
        )
    ]


def _for_control(found: list[Candidate], numbers: Numbers, count: int) -> list[Candidate]:
    chosen = [each for each in found if not each.in_degrees] or found
    unlike = [each for each in chosen[1:] if each.rank != chosen[0].rank and each.system]
    chosen = (chosen[:1] + (unlike or chosen[1:]))[:count]
    while len(chosen) < count and (more := _unplaced(numbers, _columns(chosen))):
        chosen += more
    return sorted(chosen, key=lambda each: min(each.pair))


def _unplaced(numbers: Numbers, taken: set[int]) -> list[Candidate]:
    free = [each for each in numbers.adjacent if taken.isdisjoint(each.pair)]
    usual = [each for each in free if 2 * each.rows.sum() >= len(numbers.data)]
    return sorted(usual, key=lambda each: numbers.preference(each)[1:], reverse=True)[:1]


def _ranges(main: Candidate, wish: Wish) -> Ranges:
    around = Ranges.around(*main.typical, min(_REACH, max(map(abs, main.typical)) / 10))
    if not main.ranges or (wish.systems and not main.is_wanted and not main.is_likely):  # as without the millions
        return around
    return main.ranges.joined(around) if main.ranges.are_telling and around.are_telling else main.ranges


def _alike(pairs: list[Pair], chosen: list[Candidate], ranges: Ranges) -> list[Pair]:
    """The first pair that has numbers, then the others in its order of axes."""
    turned = {each.pair for each in chosen[1:] if ranges.swapped.hold(*each.typical) > ranges.hold(*each.typical)}
    return [(y, x) if (x, y) in turned else (x, y) for x, y in sorted(pairs, key=lambda pair: pair != chosen[0].pair)]


def _is_large(candidate: Candidate) -> bool:
    return bool(candidate.system) or max(map(abs, candidate.typical)) >= 1000


def _is_headed_x(header: Cells, candidate: Candidate) -> bool:
    """Small numbers under X and Y may be in a site's own system. Under B and L they are a width and a length."""
    return is_plainly_headed(header, candidate.pair) and header[candidate.pair[0]].casefold().startswith("x")


def _doubt(
    main: Candidate, others: list[Candidate], doubtful: list[int], header: Cells, numbers: Numbers
) -> Message | None:
    if numbers.wish.exactly:
        return Message("lists.uncertain_control", columns=column_names(header, doubtful)) if doubtful else None
    rivals = [each for each in others if is_plainly_headed(header, each.pair) and not each.in_degrees]
    if rivals and not (numbers.wish.columns or main.is_wanted or attribute_columns(header).isdisjoint(main.pair)):
        doubtful = [*main.pair, *rivals[0].pair]
    return Message("lists.uncertain_columns", columns=column_names(header, doubtful)) if doubtful else None


def _misreading(main: Candidate, pairs: list[Pair], numbers: Numbers, by_spaces: bool) -> Message | None:
    if not main.is_likely and numbers.are_geocentric:
        return Message("lists.geocentric")
    row = numbers.rows[np.flatnonzero(main.rows)[-1]][:MAX_COLUMNS]
    tails = [
        k
        for k in range(1, len(row) if by_spaces else 0)
        if re.fullmatch(r"[0-9]{1,3}", row[k - 1]) and re.fullmatch(r"[0-9]{3}[.,][0-9]+", row[k])
    ]
    if len(tails) > 1 and not set(tails).isdisjoint(sum(pairs, ())) and not numbers.wish.columns:
        return Message("lists.spaced_thousands", text=shown(" ".join(row)))
    return None


def _fields(header: Cells, rows: Sequence[Cells], main: Candidate, pairs: list[Pair]) -> dict[str, tuple[int, bool]]:
    rows = [row for row, whole in zip(rows, main.rows[-len(rows) :], strict=True) if whole]
    fields: dict[str, tuple[int, bool]] = {}
    for column, name in enumerate(header):
        if name and column not in sum(pairs, ()):
            texts = (row[column] for row in rows if column < len(row) and not is_empty(row[column]))
            fields.setdefault(shown(name), (column, all(number(text) is not None for text in texts)))
    return fields


def _columns(candidates: Sequence[Candidate]) -> set[int]:
    return {column for each in candidates for column in each.pair}
