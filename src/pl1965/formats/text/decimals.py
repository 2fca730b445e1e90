"""Decimal numbers in a buffer of text, read and written many at a time."""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes, Floats, Ints
from ...compute.jit import inlined, kernel
from .spans import Texts, read_only, safe_spans

MAX_DECIMALS = 15
LARGEST = 1e15  # no number in a map is this large, so a larger one is taken for damage

_LARGEST_EXACT_POWER = 22
_POWERS_OF_TEN = 10.0 ** np.arange(_LARGEST_EXACT_POWER + 1)
_FULL_MANTISSA = 10**17  # one more digit still fits 64 bits
_LARGEST_WRITTEN = 1e18
_LONGEST_WHOLE_PART = 21  # characters, with a sign and the decimal mark
_ZERO, _PLUS, _MINUS, _POINT, _COMMA, _SPACE, _E = b"0+-., e"
_LOWER_CASE = 0x20  # the bit that makes an ASCII letter small


def parse(buffer: Bytes, starts: Ints, ends: Ints, *, comma: bool = False) -> tuple[Floats, Ints]:
    """Each span's value, or NaN if it is no finite number, and its count of decimals.

    Blanks around a number and an exponent are allowed; with `comma`, so is a decimal comma. Up to 15 digits
    give the nearest float, and more give one within two steps of it.
    """
    starts, ends = safe_spans(buffer, starts, ends)
    values, decimals = np.empty(len(starts)), np.empty(len(starts), dtype=np.int64)
    _parse(read_only(buffer), starts, ends, _COMMA if comma else _POINT, values, decimals)
    return values, decimals


def render(values: Floats, decimals: ArrayLike, *, comma: ArrayLike = False, width: ArrayLike = 0) -> Texts:
    """Each value as `f"{value:z{width}.{decimals}f}"` would give it. Each option is one for all values, or an array."""
    values = np.array(values, dtype=float)
    decimals, marks, width = (
        np.array(np.broadcast_to(option, values.shape), dtype=np.int64)
        for option in (decimals, np.where(comma, _COMMA, _POINT), width)
    )
    if not (np.abs(values) < _LARGEST_WRITTEN).all() or not ((decimals >= 0) & (decimals <= MAX_DECIMALS)).all():
        raise ValueError("out of range")
    data = np.empty(int(np.maximum(width, _LONGEST_WHOLE_PART + decimals).sum()), dtype=np.uint8)
    bounds = np.zeros(len(values) + 1, dtype=np.int64)
    _render(values, decimals, marks, width, data, bounds)
    return Texts(data[: bounds[-1]], bounds)


@kernel
def _parse(buffer: Bytes, starts: Ints, ends: Ints, other_mark: int, values: Floats, decimals: Ints) -> None:
    for k in range(len(starts)):
        at, end = starts[k], ends[k]
        values[k], decimals[k] = np.nan, 0
        while at < end and buffer[at] <= _SPACE:
            at += 1
        while at < end and buffer[end - 1] <= _SPACE:
            end -= 1
        negative = at < end and buffer[at] == _MINUS
        if negative or (at < end and buffer[at] == _PLUS):
            at += 1

        # The digits, as mantissa × 10^power. Those that do not fit the mantissa are dropped.
        mantissa, power, digits, digits_after_mark, after_mark = 0, 0, 0, 0, False
        while at < end:
            digit = buffer[at] - _ZERO
            if 0 <= digit <= 9:
                digits, digits_after_mark = digits + 1, digits_after_mark + after_mark
                if mantissa < _FULL_MANTISSA:
                    mantissa, power = 10 * mantissa + digit, power - after_mark
                elif not after_mark:
                    power += 1
            elif (buffer[at] == _POINT or buffer[at] == other_mark) and not after_mark:
                after_mark = True
            else:
                break
            at += 1

        exponent = 0
        if at < end and buffer[at] | _LOWER_CASE == _E:
            at += 1
            sign = -1 if at < end and buffer[at] == _MINUS else 1
            if at < end and (buffer[at] == _MINUS or buffer[at] == _PLUS):
                at += 1
            if at == end:
                continue
            while at < end and _ZERO <= buffer[at] <= _ZERO + 9:
                exponent, at = min(10 * exponent + buffer[at] - _ZERO, 9999), at + 1
            exponent *= sign
        if at < end or not digits:
            continue

        value = _times_power_of_ten(float(mantissa), power + exponent)
        if value < np.inf:
            values[k], decimals[k] = -value if negative else value, max(0, digits_after_mark - exponent)


@inlined
def _times_power_of_ten(value: float, power: int) -> float:
    """By powers that a float holds exactly, so that an ordinary number is rounded only once."""
    while power != 0:
        step = min(abs(power), _LARGEST_EXACT_POWER)
        if power > 0:
            value, power = value * _POWERS_OF_TEN[step], power - step
        else:
            value, power = value / _POWERS_OF_TEN[step], power + step
    return value


@kernel
def _render(values: Floats, decimals: Ints, marks: Ints, widths: Ints, data: Bytes, bounds: Ints) -> None:
    for k in range(len(values)):
        size, scale = abs(values[k]), _POWERS_OF_TEN[decimals[k]]
        whole = int(size)
        fraction = int(np.rint((size - whole) * scale))
        if fraction >= scale:
            whole, fraction = whole + 1, 0
        signed = values[k] < 0 and (whole > 0 or fraction > 0)
        digits = 1
        while whole >= int(_POWERS_OF_TEN[digits]):
            digits += 1
        length = signed + digits + (decimals[k] + 1 if decimals[k] else 0)

        # The text is written from its last character to its first.
        at = bounds[k + 1] = bounds[k] + max(length, widths[k])
        for _ in range(decimals[k]):
            at -= 1
            data[at], fraction = _ZERO + fraction % 10, fraction // 10
        if decimals[k]:
            at -= 1
            data[at] = marks[k]
        for _ in range(digits):
            at -= 1
            data[at], whole = _ZERO + whole % 10, whole // 10
        if signed:
            at -= 1
            data[at] = _MINUS
        for blank in range(bounds[k], at):
            data[blank] = _SPACE
