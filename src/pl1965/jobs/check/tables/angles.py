"""The check of a column of angles that `--rotate` has turned."""

import re

import numpy as np

from ....arrays import Floats, split
from ....formats.angles import Rotation
from ....formats.gdal.driver import Driver
from ....formats.gdal.fields import TEXTS, LayerField
from ....messages import Message
from ..geometry.comparison import GeometryComparison
from ..witness import FormulaWitness
from .fields import FieldPair
from .table import ColumnValues

_TURN_SLACK = 1e-7  # of a full turn, which is enough for the rounding of a 32-bit float
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def judge_angles(
    rotation: Rotation,
    pair: FieldPair,
    old_column: ColumnValues,
    new_column: ColumnValues,
    geometries: GeometryComparison,
    witness: FormulaWitness,
    driver: Driver,
) -> list[int]:
    """Judge the values of one batch that should have turned, and return the rows of the others.

    A value turns if it is a number and its feature has moved. The turn is that at the feature's first vertex.
    """
    old, new, source = _as_numbers(old_column, pair.old), _as_numbers(new_column, pair.new), geometries.old
    turns = np.isfinite(old) & (source.vertex_counts > 0) & ~geometries.stayed
    old, new = old[turns], new[turns]
    turn = witness.turn(*split(source.points[source.starts[:-1][turns]]))
    tolerance = _TURN_SLACK * rotation.full_turn + 0.5 * 10.0 ** -_decimals_kept(new, pair, driver)
    wrong = rotation.misses(old, new, turn) > tolerance
    # A miss ignores whole turns, but a value must not gain any.
    wrong |= np.abs(new) > np.maximum(np.abs(old), rotation.full_turn) + rotation.full_turn / 2
    if wrong.any():
        witness.fault(Message("check.angle", name=rotation.field), geometries.ids[turns][wrong].tolist())
    return list(np.flatnonzero(~turns).tolist())


def _as_numbers(column: ColumnValues, field: LayerField) -> Floats:
    """Return NaN for all that is no number. A field that mixes numbers with words may hold them all as text."""
    if field.kind in TEXTS:
        column = [float(value) if isinstance(value, str) and _NUMBER.fullmatch(value) else value for value in column]
    return np.array([value if isinstance(value, int | float) else np.nan for value in column], dtype=float)


def _decimals_kept(values: Floats, pair: FieldPair, driver: Driver) -> Floats:
    """Return the decimals that each new value may have been rounded to, which is infinity if its field has no limit."""
    limits = [field.decimals for field in (pair.old, pair.new) if field.kind not in TEXTS]
    decimals = np.full(len(values), min((limit for limit in limits if limit is not None), default=np.inf))
    if driver.numbers_as_text and pair.new.width:  # a value that has grown has room for fewer
        whole_digits = np.char.str_len(np.char.mod("%.0f", np.trunc(values)))
        room_after_point = np.maximum(pair.new.width - whole_digits - 1, 0)
        decimals = np.minimum(decimals, room_after_point)
    return decimals
