"""Control and check points from the user's files, frames or rows."""

from collections import Counter
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats, Points, join
from ...errors import Error, UsageError, at, naming
from ...formats.inputs.control import read_points
from ...local.control import MAX_POINTS, ControlPoints
from ...messages import Message, listing

Listed = Any  # a file's path, a DataFrame, or rows


def read_control(control: Listed, targets: Listed, encoding: str | None) -> tuple[ControlPoints, list[Message]]:
    """The points as they are listed, and warnings. With `targets`, two lists are joined by id."""
    if targets is None:
        return read_pairs(control, label(control), encoding)
    (ids, sources, warnings), (target_ids, ends, more) = (
        _rows(given, label(given), 1, encoding) for given in (control, targets)
    )
    for given, names in ((control, ids), (targets, target_ids)):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise Error(at(label(given), Message("fit.ids_not_unique", ids=listing(repeated))))
        if any(isinstance(name, Message) for name in names):
            raise Error(at(label(given), Message("fit.ids_missing")))
    rows = {name: row for row, name in enumerate(target_ids)}
    paired = [row for row, name in enumerate(ids) if name in rows]
    if not paired:
        raise Error(Message("fit.no_id_in_common", first=label(control), second=label(targets)))
    points = ControlPoints(tuple(ids[k] for k in paired), sources[paired, 0], ends[[rows[ids[k]] for k in paired], 0])
    if unpaired := sorted(set(ids) ^ set(target_ids)):
        more.append(Message("fit.unpaired", ids=listing(unpaired)))
    return points, warnings + more


def read_pairs(given: Listed, name: str, encoding: str | None) -> tuple[ControlPoints, list[Message]]:
    ids, values, warnings = _rows(given, name, 2, encoding)
    return ControlPoints(ids, values[:, 0], values[:, 1]), warnings


def label(given: Listed, otherwise: str = "fit.control_points") -> str:
    return str(given) if isinstance(given, str | PathLike) else Message(otherwise)


def named_points(points: ControlPoints, names: tuple[str, ...]) -> list[int]:
    """Those that --exclude names. One value may list several, unless it is itself an id."""
    known = set(points.ids)
    wanted = {part.strip() for name in names for part in ([name] if name in known else name.split(","))} - {""}
    if unknown := sorted(wanted - known):
        raise Error(Message("fit.unknown_points", ids=listing(unknown)))
    return [index for index, name in enumerate(points.ids) if name in wanted]


def _rows(given: Listed, name: str, pairs: int, encoding: str | None) -> tuple[tuple[str, ...], Points, list[Message]]:
    warnings: list[Message] = []
    with naming(name):
        if isinstance(given, str | PathLike):
            ids, values, warnings = read_points(Path(given), pairs, encoding, MAX_POINTS)
        else:
            ids, values = _in_memory(given, pairs)
        if (bad := ~(np.abs(values) < 1e12).all(axis=1)).any():
            raise Error(Message("fit.absurd_coordinate", id=ids[bad.argmax()]))
    return ids, join(values[:, 1::2], values[:, ::2]), [at(name, warning) for warning in warnings]


def _in_memory(given: Listed, pairs: int) -> tuple[tuple[str, ...], Floats]:
    try:
        rows = [tuple(row) for row in (given.itertuples(index=False) if hasattr(given, "itertuples") else given)]
        values = np.array([row[1:] for row in rows], dtype=float).reshape(len(rows), 2 * pairs)
    except (TypeError, ValueError):
        raise UsageError(Message("fit.not_rows", numbers=2 * pairs)) from None
    if len(rows) > MAX_POINTS:
        raise Error(Message("fit.too_many_points", limit=MAX_POINTS))
    return tuple(_id(row[0]) for row in rows), values


def _id(value: object) -> str:
    """An array of floats has made 17.0 of point 17."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
