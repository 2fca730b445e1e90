"""What a list's header says of its columns, and the user's own word for them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ...errors import Error, UsageError
from ...messages import Message, listing
from .cells import shown

Pair = tuple[int, int]  # the columns of X and of Y

_LONGEST = 60  # characters of a heading that count
_WORD = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"
_NORTH = r"n|north(?:ing)?|p[oó][lł]noc[a-z]{0,4}|b|lat(?:itude)?|szer[a-zść]{0,6}"
_EAST = r"e|east(?:ing)?|wsch[oó]d[a-z]{0,4}|l|lon(?:g(?:itude)?)?|d[lł]ug[a-zść]{0,4}"
_ANYWHERE = [re.compile(f"{letter}|{_WORD.format(words)}") for letter, words in (("x", _NORTH), ("y", _EAST))]
_LEADING = [
    re.compile(rf"(?:wsp[^\W\d_]{{0,9}}\W{{0,3}}|coord[a-z]{{0,6}}|point)?_?(?:{letter}|{words})(?![^\W\d_])")
    for letter, words in (("x", _NORTH), ("y", _EAST))
]
_ID = re.compile(r"(id|nr|no|numer|number|name|nazwa|point|punkt|pkt)(?![^\W\d_])")


class NoSuchColumn(Error):
    """--columns names a column that this table lacks."""


def headed_pairs(header: Sequence[str]) -> list[Pair]:
    """Headings that differ only in their axis, as Xp and Yp do. Then others that plainly begin with one."""
    names = [name[:_LONGEST].casefold() for name in header]
    eastings = defaultdict(list)
    for column, name in enumerate(names):
        for rest in _without_axis(name, 1):
            eastings[rest].append(column)
    pairs, used = [], set[int]()
    for x, name in enumerate(names):
        partners = (y for rest in _without_axis(name, 0) for y in eastings[rest] if y not in used and y != x)
        if x not in used and (y := min(partners, key=lambda y: abs(y - x - 0.5), default=None)) is not None:
            pairs.append((x, y))
            used |= {x, y}
    xs, ys = ([k for k, name in enumerate(names) if k not in used and axis.match(name)] for axis in _LEADING)
    if len(xs) == len(ys) and not set(xs) & set(ys):
        pairs += zip(xs, ys, strict=True)
    return sorted(pairs)


def _without_axis(name: str, axis: int) -> Iterator[tuple[bool, str, str]]:
    for match in islice(_ANYWHERE[axis].finditer(name), 3):
        before, after = ("".join(filter(str.isalnum, part)) for part in (name[: match.start()], name[match.end() :]))
        yield match[0] in "xy", before, after


def is_plainly_headed(header: Sequence[str], pair: Pair) -> bool:
    """X and Y, and not dX and dY."""
    return all(k < len(header) and axis.match(header[k].casefold()) for k, axis in zip(pair, _LEADING, strict=True))


def headed_ids(header: Sequence[str]) -> list[int]:
    return [column for column, name in enumerate(header) if _ID.match(name.casefold())]


def id_column(header: Sequence[str], taken: Sequence[int], example: Sequence[str]) -> int | None:
    """−1 is the last."""
    if named := [k for k in headed_ids(header) if k not in taken]:
        return named[0]
    if before := [k for k, text in enumerate(example[: min(taken)]) if text]:
        return before[0]
    return -1 if any(example[max(taken) + 1 :]) else 0 if min(taken) else None


def column_name(header: Sequence[str], column: int) -> str:
    """As --columns takes it."""
    name = header[column] if column < len(header) else ""
    if name.isprintable() and 0 < len(name) <= 30 and _columns_called(name, header) == [column]:
        return name
    return str(column + 1)


def column_names(header: Sequence[str], columns: Iterable[int]) -> Message:
    return listing([column_name(header, column) for column in sorted(set(columns))])


def attribute_columns(header: Sequence[str]) -> set[int]:
    """Those that are headed as something else than a coordinate."""
    return {column for column, name in enumerate(header) if name} - set(sum(headed_pairs(header), ()))


def chosen_pairs(given: Sequence[str], header: Sequence[str]) -> list[Pair]:
    """What --columns means under a header."""
    pairs = list(dict.fromkeys(_chosen_pair(text, header) for text in given))
    if len({column for pair in pairs for column in pair}) < 2 * len(pairs):
        raise UsageError(Message("lists.column_twice"))
    return pairs


def _chosen_pair(text: str, header: Sequence[str]) -> Pair:
    ways = [(text[:k].strip(), text[k + 1 :].strip()) for k, char in enumerate(text[:200]) if char == ","]
    for names in ways:  # a heading may have a comma of its own
        with suppress(ValueError):
            (x,), (y,) = (_columns_called(name, header) for name in names)
            return x, y
    if len(ways) != 1 or not all(ways[0]):
        raise UsageError(Message("lists.bad_columns", value=text))
    name = next(name for name in ways[0] if len(_columns_called(name, header)) != 1)
    if _columns_called(name, header):
        raise Error(Message("lists.heading_twice", name=name))
    if headings := [shown(heading, 30) for heading in header if heading]:
        raise NoSuchColumn(Message("lists.no_such_heading", name=name, headings=listing(headings, 30)))
    raise NoSuchColumn(Message("lists.no_header", name=name))


def _columns_called(name: str, header: Sequence[str]) -> list[int]:
    if re.fullmatch(r"[1-9][0-9]{0,4}", name):
        return [int(name) - 1]
    exact = [k for k, heading in enumerate(header) if name and heading == name]
    return exact or [k for k, heading in enumerate(header) if name and heading.casefold() == name.casefold()]
