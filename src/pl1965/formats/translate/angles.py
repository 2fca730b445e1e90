"""Turning the angles in an Arrow column, by the rule of `AngleColumn`.

A field with words among its numbers reaches us as a column of text, and stays one.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Floats, Ints
from ..angles import AngleColumn, ColumnSummary, Rotation, Turn
from ..gdal.columns import mask, with_nulls
from ..gdal.driver import Driver
from ..gdal.fields import TEXTS, LayerField
from .values import USUAL_DECIMALS, numbers_of

_NUMBER = r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$"  # as GDAL and Python write one


def summary_of(column: pa.Array, ids: Ints) -> ColumnSummary:
    values = _numbers_in(column)
    numbers = values[np.isfinite(values)]
    words = ids[np.isnan(values) & mask(pc.match_substring_regex(column, r"\S"))] if _is_text(column) else ()
    return ColumnSummary.of(numbers, decimals=_decimals_needed(numbers), words=words)


def angle_column(fields: Sequence[LayerField], rotation: Rotation, summary: ColumnSummary, new: Driver) -> AngleColumn:
    """The rule for one of the source's fields. Its angles are text if either the field or the new format is text."""
    field = next(each for each in fields if each.name == rotation.field)
    if field.kind in TEXTS:
        return AngleColumn.of_text(rotation, summary)
    if field.decimals is not None or new.is_text:
        return AngleColumn.of_text(rotation, summary, field.decimals)
    return AngleColumn(rotation, summary, None)


def turned(column: pa.Array, rows: Ints, angle_column: AngleColumn, turn: Turn) -> pa.Array:
    """The column with the angles in `rows` turned. `turn` has an anchor for each of those rows."""
    old = _numbers_in(column)
    new = old.copy()
    new[rows] = angle_column.turned(old[rows], turn)
    if not _is_text(column):
        return pa.array(new, mask=mask(column.is_null())).cast(column.type, safe=False)
    texts = column.to_pylist()
    for row in np.flatnonzero(np.isfinite(old) & (new != old)).tolist():
        texts[row] = f"{new[row]:.{angle_column.decimals}f}"
    return pa.array(texts, column.type)


def _is_text(column: pa.Array) -> bool:
    return bool(pa.types.is_string(column.type))


def _numbers_in(column: pa.Array) -> Floats:
    """A null or a word gives NaN."""
    if _is_text(column):
        column = with_nulls(column, ~mask(pc.match_substring_regex(column, _NUMBER))).cast(pa.float64())
    return numbers_of(column)


def _decimals_needed(numbers: Floats) -> int:
    """The fewest decimals that write all the numbers exactly."""
    with np.errstate(over="ignore"):
        exact = (decimals for decimals in range(USUAL_DECIMALS) if (np.round(numbers, decimals) == numbers).all())
        return next(exact, USUAL_DECIMALS)
