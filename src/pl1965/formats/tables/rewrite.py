"""From a table's rows to the new texts of their cells."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import Error, at
from ...messages import Message
from ..angles import Rotation
from ..layer import Unit
from ..mover import Mover
from .cells import fraction, number, shown
from .layout import Layout
from .row import Row, cell, is_empty

MOST_DECIMALS = 9
ANGLE_DECIMALS = {"deg": 3, "grad": 3, "rad": 5}  # at least


class Vertices(NamedTuple):
    """Rows as features, as a `Mover` takes them."""

    easting: Floats
    northing: Floats
    starts: Ints
    ids: Ints

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Vertices":
        values = np.array([value for row in rows for value in row.values])
        starts = np.cumsum([0, *(len(row.pairs) for row in rows)], dtype=np.int64)
        return cls(values[1::2].copy(), values[::2].copy(), starts, np.array([r.number for r in rows], dtype=np.int64))

    @classmethod
    def of_table(cls, values: Floats, ids: Ints) -> "Vertices":
        """With the same number of pairs in each row."""
        starts = np.arange(len(ids) + 1) * (values.shape[1] // 2)
        return cls(values[:, 1::2].flatten(), values[:, ::2].flatten(), starts, ids)

    @property
    def anchors(self) -> tuple[Floats, Floats]:
        return self.easting[self.starts[:-1]], self.northing[self.starts[:-1]]


def as_listed(easting: Floats, northing: Floats, *, swaps: bool) -> Floats:
    """Moved vertices as one run of numbers, each in the column that held its axis."""
    return np.column_stack((easting, northing) if swaps else (northing, easting)).ravel()


class Style(NamedTuple):
    comma: bool
    decimals: int
    fixed: bool  # if not, a number that has more decimals keeps them

    @classmethod
    def of(cls, rows: Sequence[Row], mover: Mover, commas: int = 0, points: int = 0, decimals: int = 0) -> "Style":
        """The list's own mark, and its own decimals unless they are too few for millimetres.

        The last three tell of further rows.
        """
        found = [fraction(row.cells[column]) for row in rows for pair in row.pairs for column in pair]
        marks = [mark for mark, _ in found]
        comma = commas + marks.count(",") > points + marks.count(".")
        if mover.decimals is not None:
            return cls(comma, mover.decimals, True)
        if mover.target.in_degrees:
            return cls(comma, MOST_DECIMALS, True)
        return cls(comma, min(max(3, decimals, *(count for _, count in found)), MOST_DECIMALS), False)

    def decimals_for(self, own: Ints) -> Ints:
        return np.full_like(own, self.decimals) if self.fixed else np.clip(own, self.decimals, MOST_DECIMALS)


def rounded(values: Floats, decimals: Ints) -> Floats:
    """Beforehand, so that no way of writing them meets a tie."""
    scales = 10.0**decimals
    return np.where(decimals <= MOST_DECIMALS, np.rint(values * scales) / scales, values)


class Angles(NamedTuple):
    """A column that --rotate names."""

    rotation: Rotation
    column: int
    span: tuple[float, float]
    decimals: int

    @classmethod
    def of(cls, rotation: Rotation, layout: Layout, rows: Iterable[Row], unit: Unit) -> "Angles":
        column, _ = layout.fields[rotation.field]
        least, most, decimals = np.inf, -np.inf, ANGLE_DECIMALS[rotation.unit]
        for row in rows:
            if (value := number(text := cell(row.cells, column))) is not None:
                least, most, decimals = min(least, value), max(most, value), max(decimals, fraction(text)[1])
            elif not is_empty(text):
                cause = Message("lists.not_an_angle", value=shown(text, 30), column=rotation.field)
                raise Error(at(unit.named(row.number), cause))
        return cls(rotation, column, (least, most), min(decimals, MOST_DECIMALS))


def column_values(rows: Iterable[Sequence[str]], column: int) -> Floats:
    """NaN where there is no number."""
    return np.array([number(cell(cells, column)) for cells in rows], dtype=float)


def new_cells(rows: Sequence[Row], mover: Mover, style: Style, angles: Sequence[Angles]) -> list[dict[int, str]]:
    """For each row, its changed cells by their columns, with decimal points."""
    if not rows:
        return []
    vertices = Vertices.of(rows)
    easting, northing, stayed = mover.move(*vertices)
    own = [fraction(row.cells[column])[1] for row in rows for pair in row.pairs for column in pair]
    decimals = style.decimals_for(np.array(own, dtype=np.int64))
    values = rounded(as_listed(easting, northing, swaps=mover.swaps), decimals)
    texts = (f"{value:z.{count}f}" for value, count in zip(values.tolist(), decimals.tolist(), strict=True))
    changes = [{column: next(texts) for pair in row.pairs for column in pair} for row in rows]
    for each in angles:
        old = column_values((row.cells for row in rows), each.column)
        new = each.rotation.turned(old, mover.turn(*vertices.anchors), each.span, each.decimals)
        for index in np.flatnonzero(np.isfinite(old)):
            changes[index][each.column] = f"{new[index]:z.{each.decimals}f}"
    return [{} if stays else change for change, stays in zip(changes, stayed, strict=True)]


def finish(mover: Mover, unit: Unit) -> None:
    mover.finish(unit, Message("lists.keep_outside"))
