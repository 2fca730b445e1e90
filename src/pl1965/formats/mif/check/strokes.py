"""The check of the directions and sizes of texts, symbols, circles and arcs."""

from typing import NamedTuple

import numpy as np

from ....messages import Message
from ...text.precision import is_plane
from ...witness import Witness

_STROKES_AT_ONCE = 20_000
_ANGLE_TOLERANCE = 1e-4  # radians
_STEPS_OF_LENGTH = 2  # a length is the difference of two rounded coordinates
_RELATIVE_LENGTH_TOLERANCE = 1e-5

Anchor = tuple[float, float]  # a place in the source, with its axes as they are stored


class Stroke(NamedTuple):
    """A direction and a length at some anchor. The one should turn with the grid there, and the other scale."""

    number: int  # of its object
    easting: float
    northing: float
    old_degrees: float  # from the first stored axis; NaN if there is no direction
    new_degrees: float
    old_length: float
    new_length: float


class StrokeCheck:
    """Gathers strokes, and judges many at once. With degrees at either end, there is nothing to judge."""

    def __init__(self, witness: Witness, step: float) -> None:
        """`step` is what the output's coordinates are rounded to."""
        self._witness, self._step, self._is_conformal = witness, step, is_plane(witness)
        self._waiting: list[Stroke] = []

    def add(self, stroke: Stroke) -> None:
        if self._is_conformal:
            self._waiting.append(stroke)
        if len(self._waiting) > _STROKES_AT_ONCE:
            self.judge()

    def judge(self) -> None:
        """Report the faults among the strokes that are waiting."""
        if not self._waiting:
            return
        columns = (np.array(column, dtype=float) for column in zip(*self._waiting, strict=True))
        numbers, easting, northing, old_degrees, new_degrees, old_lengths, new_lengths = columns
        self._waiting.clear()
        turn = self._witness.turn(easting, northing)

        radians_off = turn.direction(np.radians(old_degrees)) - np.radians(new_degrees)
        is_askew = np.abs(np.angle(np.exp(1j * radians_off))) > _ANGLE_TOLERANCE  # whole turns do not count
        length_tolerance = _STEPS_OF_LENGTH * self._step + _RELATIVE_LENGTH_TOLERANCE * old_lengths
        is_resized = np.abs(old_lengths * turn.scale - new_lengths) > length_tolerance
        for is_wrong, fault in ((is_askew, Message("mif.wrong_angle")), (is_resized, Message("mif.wrong_size"))):
            if is_wrong.any():
                self._witness.fault(fault, np.unique(numbers[is_wrong]).astype(int).tolist())
