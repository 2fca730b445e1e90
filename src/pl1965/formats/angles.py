"""How directions change with the grid, and the attributes that hold them."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import UsageError
from ..messages import Message

_FULL_TURN = {"deg": 360.0, "grad": 400.0, "rad": math.tau}
_ANGLE_NAME = re.compile(r"(?i)(?<!tri)(?<!rect)angle|rotat|rotacj|obr[oó]t|az[iy]mut|^(rot|ang)$")


class Turn(NamedTuple):
    """The smooth part of a move at some anchors, in the file's own axes. An anchor that is refused does not turn."""

    angle: Floats  # of the first axis, in radians, counter-clockwise
    scale: Floats
    mirrored: bool = False
    swapped: bool = False  # the first axis was the northing

    def direction(self, radians: Floats) -> Floats:
        """Where a direction now points that was measured counter-clockwise from the first axis."""
        return self.angle - radians if self.mirrored else self.angle + radians

    def vector(self, first: Floats, second: Floats) -> tuple[Floats, Floats]:
        """A vector along the file's axes, turned but not scaled."""
        turned = np.exp(1j * self.angle) * (first - 1j * second if self.mirrored else first + 1j * second)
        return turned.real, turned.imag

    @property
    def of_grid(self) -> Floats:
        """What to add to a counter-clockwise angle on the ground, however the axes are stored."""
        return self.angle - math.pi / 2 if self.swapped else self.angle


@dataclass(frozen=True)
class Rotation:
    """An attribute that holds an angle. Its anchor is the feature's first vertex."""

    field: str
    unit: str
    clockwise: bool

    @classmethod
    def parse(cls, text: str) -> "Rotation":
        if not (match := re.fullmatch(r"(?is)(.+):(deg|grad|rad):(cw|ccw)", str(text))):
            raise UsageError(Message("options.bad_rotate", value=text))
        return cls(match[1], match[2].lower(), match[3].lower() == "cw")

    @property
    def full_turn(self) -> float:
        return _FULL_TURN[self.unit]

    def turned(self, values: Floats, turn: Turn, span: tuple[float, float], decimals: int | None = None) -> Floats:
        """NaN stays NaN. `span` is the least and the most of the whole column, which show the range that it keeps to.

        `decimals` are those that the field can hold.
        """
        change = turn.of_grid * self.full_turn / math.tau
        result = values - change if self.clockwise else values + change
        low, high = self._range(*span)
        rounded = result if decimals is None else np.round(result, decimals)
        result = result + self.full_turn * ((rounded < low).astype(float) - (rounded >= high))
        result = result if decimals is None else np.round(result, decimals)
        return np.where(change == 0, values, result + 0.0)  # + 0.0 clears −0

    def misses(self, old: Floats, new: Floats, turn: Turn) -> Floats:
        """For a check: how far new values are from the turned old ones, in their unit and whatever their range."""
        change = (old - new if self.clockwise else new - old) * math.tau / self.full_turn
        gaps = np.abs(np.angle(np.exp(1j * (change - turn.of_grid)))) * self.full_turn / math.tau
        return np.where(np.isnan(old) & np.isnan(new), 0.0, np.nan_to_num(gaps, nan=np.inf))

    def _range(self, least: float, most: float) -> tuple[float, float]:
        half = self.full_turn / 2
        slack = 1e-3 * half  # 3.1416 is half a turn too
        if not least < 0:
            return 0.0, self.full_turn
        if least >= -half - slack and most <= half + slack:
            return -half, half
        return -self.full_turn, self.full_turn if most > 0 else math.ulp(0)


def looks_like_angle(name: str) -> bool:
    """`KAT_…` alone does not: it usually means kategoria."""
    return bool(_ANGLE_NAME.search(name))
