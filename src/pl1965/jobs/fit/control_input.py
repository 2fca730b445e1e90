"""Reading control points and check points from the user's files, DataFrames or rows."""

from collections import Counter
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Points, join
from ...errors import Error, UsageError, at, naming
from ...formats.inputs.control import read_points
from ...local.inputs.control import MAX_POINTS, ControlPoints
from ...messages import Message, listing
from ..options import PointsArgument, Rows

_ABSURD_COORDINATE = 1e12  # metres


class _ListAsRead(NamedTuple):
    """One list as it was read."""

    ids: tuple[str, ...]  # a point that has no id is named by a `Message`
    points: Points  # a row for each id, and a column for each pair of coordinates
    warnings: list[Message]


def read_control(
    control: PointsArgument, control_target: "PointsArgument | None", encoding: str | None
) -> tuple[ControlPoints, list[Message]]:
    """Read the control points as they are listed, with warnings. With `control_target`, two lists are joined by id."""
    if control_target is None:
        return read_pairs(control, label(control), encoding)
    old = _read_list(control, label(control), 1, encoding)
    new = _read_list(control_target, label(control_target), 1, encoding)
    _require_unique_ids(old.ids, label(control))
    _require_unique_ids(new.ids, label(control_target))
    new_row_of = {point_id: row for row, point_id in enumerate(new.ids)}
    old_rows = [row for row, point_id in enumerate(old.ids) if point_id in new_row_of]
    if not old_rows:
        raise Error(Message("fit.no_id_in_common", first=label(control), second=label(control_target)))
    ids = tuple(old.ids[row] for row in old_rows)
    new_rows = [new_row_of[point_id] for point_id in ids]
    warnings = old.warnings + new.warnings
    if unpaired := sorted(set(old.ids) ^ set(new.ids)):
        warnings.append(Message("fit.unpaired", ids=listing(unpaired)))
    return ControlPoints(ids, old.points[old_rows, 0], new.points[new_rows, 0]), warnings


def read_pairs(argument: PointsArgument, name: str, encoding: str | None) -> tuple[ControlPoints, list[Message]]:
    """Read one list that has both pairs of coordinates, with warnings. Messages call it `name`."""
    ids, points, warnings = _read_list(argument, name, 2, encoding)
    return ControlPoints(ids, points[:, 0], points[:, 1]), warnings


def label(argument: object, otherwise: str = "fit.control_points") -> str:
    """What messages call a list: its path, or the message with the code `otherwise` if it is not a file."""
    return str(argument) if isinstance(argument, str | PathLike) else Message(otherwise)


def named_points(points: ControlPoints, names: tuple[str, ...]) -> list[int]:
    """The indices of the points that --exclude names. A name may list several with commas, unless it is an id."""
    known = set(points.ids)
    wanted = {part.strip() for name in names for part in ([name] if name in known else name.split(","))} - {""}
    if unknown := sorted(wanted - known):
        raise Error(Message("fit.unknown_points", ids=listing(unknown)))
    return [index for index, name in enumerate(points.ids) if name in wanted]


def _require_unique_ids(ids: tuple[str, ...], name: str) -> None:
    if repeated := [point_id for point_id, count in Counter(ids).items() if count > 1]:
        raise Error(at(name, Message("fit.ids_not_unique", ids=listing(repeated))))
    if any(isinstance(point_id, Message) for point_id in ids):
        raise Error(at(name, Message("fit.ids_missing")))


def _read_list(argument: PointsArgument, name: str, pairs: int, encoding: str | None) -> _ListAsRead:
    warnings: list[Message] = []
    with naming(name):
        if isinstance(argument, str | PathLike):
            ids, values, warnings = read_points(Path(argument), pairs, encoding, MAX_POINTS)
        else:
            rows = argument.itertuples(index=False) if hasattr(argument, "itertuples") else argument
            ids, values = _from_rows(rows, pairs)
        is_absurd = ~(np.abs(values) < _ABSURD_COORDINATE).all(axis=1)  # NaN is absurd too
        if is_absurd.any():
            raise Error(Message("fit.absurd_coordinate", id=ids[is_absurd.argmax()]))
    northings, eastings = values[:, ::2], values[:, 1::2]
    return _ListAsRead(ids, join(eastings, northings), [at(name, warning) for warning in warnings])


def _from_rows(given: Rows, pairs: int) -> tuple[tuple[str, ...], Floats]:
    try:
        rows = [tuple(row) for row in given]
        values = np.array([row[1:] for row in rows], dtype=float).reshape(len(rows), 2 * pairs)
    except (TypeError, ValueError):
        raise UsageError(Message("fit.not_rows", numbers=2 * pairs)) from None
    if len(rows) > MAX_POINTS:
        raise Error(Message("fit.too_many_points", limit=MAX_POINTS))
    return tuple(_id(row[0]) for row in rows), values


def _id(value: object) -> str:
    """A point's id as text. In an array of floats, point 17 has become 17.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
