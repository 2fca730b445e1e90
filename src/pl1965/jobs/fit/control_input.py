"""Control points from the user's lists, and the two systems that they join."""

from collections import Counter
from itertools import islice, product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Points, join
from ...errors import Error, UsageError, naming
from ...formats.lists.text_list import TextList
from ...geodesy.chain import chain
from ...geodesy.systems import LOCAL, ZONES_1965, ZONES_2000, System
from ...layers.identify import MOST, Reading
from ...local.control import MAX_POINTS, ControlPoints
from ...messages import listing

_MATCH = 50.0  # metres between the chain and the catalogue; the wrong zone makes it kilometres


class Oriented(NamedTuple):
    points: ControlPoints
    source: System
    target: System


def read_control(control: Any, control_target: Any, encoding: str | None) -> tuple[ControlPoints, list[str]]:
    """The points as they are listed, and warnings."""
    if control_target is None:
        ids, values = _rows(control, 2, encoding)
        return ControlPoints(ids, values[:, 0], values[:, 1]), []
    (ids, sources), (target_ids, targets) = (_rows(given, 1, encoding) for given in (control, control_target))
    for given, names in ((control, ids), (control_target, target_ids)):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise Error(
                f"{label(given)}: duplicate id {listing(repeated)}. Lists are joined by id, so make each one unique."
            )
        if any(name.startswith("line ") for name in names):
            raise Error(f"{label(given)}: some rows have no id, and lists are joined by id. Use rows of `id X Y`.")
    rows = {name: row for row, name in enumerate(target_ids)}
    paired = [row for row, name in enumerate(ids) if name in rows]
    if not paired:
        raise Error(
            f"{label(control)} and {label(control_target)} have no id in common. Check leading zeros and letter case."
        )
    points = ControlPoints(
        tuple(ids[k] for k in paired), sources[paired, 0], targets[[rows[ids[k]] for k in paired], 0]
    )
    unpaired = sorted(set(ids) ^ set(target_ids))
    return points, [f"points in only one of the two lists are left out: {listing(unpaired)}"] * bool(unpaired)


def label(control: Any) -> str:
    return str(control) if isinstance(control, str | PathLike) else "control points"


def _rows(control: Any, pairs: int, encoding: str | None) -> tuple[tuple[str, ...], Points]:
    with naming(label(control)):
        if isinstance(control, str | PathLike):
            reader = TextList(Path(control), pairs, encoding)
            rows = [(reader.id_of(row), *row.values) for row in islice(reader.rows(), MAX_POINTS + 1)]
        else:
            rows = control.itertuples(index=False) if hasattr(control, "itertuples") else control
        try:
            rows = [tuple(row) for row in rows]
            values = np.array([row[1:] for row in rows], dtype=float).reshape(len(rows), 2 * pairs)
        except (TypeError, ValueError):
            raise UsageError(f"give a file's path, or rows of an id and {2 * pairs} numbers, northing first.") from None
        if len(rows) > MAX_POINTS:
            raise Error(f"has more than the limit of {MAX_POINTS:,} control points. Fit each county by itself.")
        if (bad := ~(np.abs(values) < 1e12).all(axis=1)).any():
            raise Error(f"point {rows[bad.argmax()][0]} has a coordinate that is missing or absurd. Mend or remove it.")
    return tuple(str(row[0]) for row in rows), join(values[:, 1::2], values[:, ::2])


def orient(points: ControlPoints, source: System | None, targets: list[System]) -> Oriented | None:
    """Find the systems, and the order of the columns, under which the chain fits the points."""
    best: tuple[float, Oriented] | None = None
    for first, second in ((points.source, points.target), (points.target, points.source)):
        starts = _readings(first, [source] if source else list(ZONES_1965.values()))
        for start, end in product(starts, _readings(second, targets)):
            turned = ControlPoints(points.ids, start.mended(first), end.mended(second))
            few = slice(None, None, len(first) // 50 + 1)
            misses = np.abs(
                chain(start.system, end.system, "none", 0.0).formula(turned.source[few]) - turned.target[few]
            )
            miss = float(np.median(np.nan_to_num(misses, nan=np.inf)))
            if miss < (best[0] if best else _MATCH):
                best = miss, Oriented(turned, start.system, end.system)
    return best[1] if best else None


def orient_local(points: ControlPoints, via: System | None) -> Oriented:
    """Common points of a local system. Only their targets can be recognised."""
    systems = [via] if via else [*ZONES_1965.values(), *ZONES_2000.values()]
    found = [end for end in _readings(points.target, systems) if via or end.usual_share(points.target) > MOST]
    if not found:
        wanted = f"in {via}" if via else "in 1965 or 2000"
        raise Error(f"the second pair of coordinates is not {wanted}. Rows are `id Xlocal Ylocal X65 Y65`.")
    if len({end.system for end in found}) > 1:
        raise Error(f"the targets fit {' and '.join(str(end.system) for end in found)}. Say which with --via.")
    return Oriented(ControlPoints(points.ids, points.source, found[0].mended(points.target)), LOCAL, found[0].system)


def _readings(points: Points, systems: list[System]) -> list[Reading]:
    readings = (Reading(system, swap) for system in systems for swap in (False, True))
    return [reading for reading in readings if reading.valid_share(points, "none") >= MOST]
