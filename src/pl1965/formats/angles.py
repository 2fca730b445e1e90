"""How directions change with the grid, and the one rule for turning a column of angles."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import UsageError
from ..messages import Message
from .culprits import MOST_NAMED, Culprits
from .layer import Unit

ANGLE_DECIMALS = {"deg": 6, "grad": 6, "rad": 8}  # of an angle that is written as text: 0.02 mm in a kilometre

_MOST_DECIMALS = 12  # further ones would only show a float's rounding
_MOST_DECLARED_DECIMALS = 15
_FULL_TURN = {"deg": 360.0, "grad": 400.0, "rad": math.tau}
_ANGLE_NAME = re.compile(r"(?i)(?<!tri)(?<!rect)angle|rotat|rotacj|obr[oó]t|az[iy]mut|^(rot|ang)$")


class Turn(NamedTuple):
    """How a move turns and scales the plane at some anchors, in the file's own axes.

    It is taken from the smooth part of the move, without Hausbrandt's correction. A refused anchor does not turn.
    """

    angle: Floats  # of the first axis, in radians, counter-clockwise
    scale: Floats
    mirrored: bool = False
    swapped: bool = False  # the first axis was the northing

    def direction(self, radians: Floats) -> Floats:
        """The new value of a direction that is measured counter-clockwise from the first axis."""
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
    """A field that holds an angle, with its unit and sense, as --rotate names it."""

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

    def misses(self, old: Floats, new: Floats, turn: Turn) -> Floats:
        """For a check: how far the new values are from the turned old ones, in their unit, ignoring whole turns.

        A value that is NaN on both sides is right, and one that is NaN on one side is infinitely wrong.
        """
        change_in_radians = (old - new if self.clockwise else new - old) * math.tau / self.full_turn
        miss_in_radians = np.abs(np.angle(np.exp(1j * (change_in_radians - turn.of_grid))))
        misses = miss_in_radians * self.full_turn / math.tau
        return np.where(np.isnan(old) & np.isnan(new), 0.0, np.nan_to_num(misses, nan=np.inf))


@dataclass(frozen=True)
class ColumnSummary:
    """What the values of a column have in common. A word is a value that is neither a number nor empty."""

    numbers: int = 0
    least: float = math.inf
    most: float = -math.inf
    decimals: int = 0  # the most that any number is written with
    comma: bool = False  # some number has a decimal comma
    words: int = 0
    first_words: tuple[int, ...] = ()  # the features, lines or rows that hold the first few

    @classmethod
    def of(
        cls, values: Floats, *, decimals: int = 0, comma: bool = False, words: Ints | Sequence[int] = ()
    ) -> "ColumnSummary":
        """`values` has NaN for all that is no number, and `words` has the feature, line or row of each word."""
        numbers = values[~np.isnan(values)]
        least, most = float(numbers.min(initial=math.inf)), float(numbers.max(initial=-math.inf))
        return cls(len(numbers), least, most, decimals, comma, len(words), tuple(map(int, words[:MOST_NAMED])))

    def joined(self, later: "ColumnSummary") -> "ColumnSummary":
        """The summary of these values and some later ones together."""
        return ColumnSummary(
            numbers=self.numbers + later.numbers,
            least=min(self.least, later.least),
            most=max(self.most, later.most),
            decimals=max(self.decimals, later.decimals),
            comma=self.comma or later.comma,
            words=self.words + later.words,
            first_words=(self.first_words + later.first_words)[:MOST_NAMED],
        )

    @property
    def holds_numbers(self) -> bool:
        """Whether a column that declares no type can be turned. One of words alone cannot."""
        return bool(self.numbers) or not self.words


@dataclass(frozen=True)
class AngleColumn:
    """A column of angles that is being turned. Every format follows this one rule:

    - Range. The column keeps to the range that its values show: from 0 to a full turn, or half a turn either way.
    - Decimals. A field that declares its decimals keeps them. Other text gets `ANGLE_DECIMALS`, or the column's own if
      it has more, up to 12. A binary float is not rounded.
    - Words. A word among the numbers stays as it is, and a warning names it. An empty value stays empty.
    """

    rotation: Rotation
    summary: ColumnSummary
    decimals: int | None  # None for binary floats

    @classmethod
    def of_text(cls, rotation: Rotation, summary: ColumnSummary, declared_decimals: int | None = None) -> "AngleColumn":
        """A column whose numbers are stored as text."""
        if declared_decimals is not None:
            return cls(rotation, summary, min(declared_decimals, _MOST_DECLARED_DECIMALS))
        return cls(rotation, summary, min(max(summary.decimals, ANGLE_DECIMALS[rotation.unit]), _MOST_DECIMALS))

    def turned(self, values: Floats, turn: Turn) -> Floats:
        """The new values, in the column's range and rounded to its decimals. NaN stays NaN."""
        return self._turned(values, turn, self.decimals)

    def turned_to_fit(self, values: Floats, turn: Turn, width: int) -> tuple[Floats, Ints]:
        """The new values for a field of `width` characters, and the decimals to write each with.

        0.50 may become 359.20, and then has to lose decimals. They are −1 for a value that cannot fit at all.
        """
        new, decimals = self.turned(values, turn), np.full(len(values), -1)
        for fewer in range(self.decimals or 0, -1, -1):
            shortened = self._turned(values, turn, fewer)
            fits = (decimals < 0) & ~(_written_length(shortened, fewer) > width)
            new[fits], decimals[fits] = shortened[fits], fewer
            if (decimals >= 0).all():
                break
        return new, decimals

    def warnings(self, unit: Unit = Unit.FEATURE) -> list[Message]:
        """The warning about words, if the column has any. `unit` is what `ColumnSummary.first_words` counts."""
        if not self.summary.words:
            return []
        words = Culprits(first=list(self.summary.first_words), count=self.summary.words)
        where = unit.named(words.named)
        return [Message("formats.words_among_angles", name=self.rotation.field, count=words.count, where=where)]

    def _turned(self, values: Floats, turn: Turn, decimals: int | None) -> Floats:
        def rounded(angles: Floats) -> Floats:
            return angles if decimals is None else np.round(angles, decimals)

        full_turn = self.rotation.full_turn
        change = turn.of_grid * full_turn / math.tau
        new = values - change if self.rotation.clockwise else values + change
        low, high = self._range()
        # The range is judged after rounding, or 359.999 would be written as 360.00.
        turns_to_add = (rounded(new) < low).astype(float) - (rounded(new) >= high)
        new = rounded(new + full_turn * turns_to_add) + 0.0  # adding 0 clears −0
        return np.where(change == 0, values, new)

    def _range(self) -> tuple[float, float]:
        """The lowest value that the column may hold, and the first that is too high."""
        least, most, full_turn = self.summary.least, self.summary.most, self.rotation.full_turn
        half_turn = full_turn / 2
        slack = 1e-3 * half_turn  # 3.1416 is half a turn too
        if not least < 0:
            return 0.0, full_turn
        if least >= -half_turn - slack and most <= half_turn + slack:
            return -half_turn, half_turn
        return -full_turn, full_turn if most > 0 else math.ulp(0)


def _written_length(values: Floats, decimals: int) -> Floats:
    whole_digits = np.floor(np.log10(np.maximum(np.abs(values), 1))) + 1
    return (values < 0) + whole_digits + (decimals + 1 if decimals else 0)


def looks_like_angle(name: str) -> bool:
    """Whether a field's name suggests an angle. `KAT_…` alone does not, as it usually means kategoria."""
    return bool(_ANGLE_NAME.search(name))
