"""Decimal numbers in a buffer of text, read and replaced many at a time. A span is buffer[start:end]."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Bytes, Floats, Ints
from ...compute.jit import kernel

MAX_DECIMALS = 15

_POWERS = 10.0 ** np.arange(23)  # all exact
_ZERO, _PLUS, _MINUS, _POINT, _COMMA, _SPACE, _E = b"0+-., e"


class Texts(NamedTuple):
    """Text k is data[bounds[k]:bounds[k + 1]]."""

    data: Bytes
    bounds: Ints

    @classmethod
    def of(cls, texts: Sequence[bytes]) -> "Texts":
        bounds = np.cumsum([0, *map(len, texts)], dtype=np.int64)
        return cls(np.frombuffer(bytearray().join(texts), np.uint8), bounds)

    @classmethod
    def joined(cls, *parts: "Texts") -> "Texts":
        """One list after another."""
        lengths = np.concatenate([[0], *(np.diff(part.bounds) for part in parts)])
        return cls(np.concatenate([part.data for part in parts]), np.cumsum(lengths, dtype=np.int64))


def parse(buffer: Bytes, starts: Ints, ends: Ints, *, comma: bool = False) -> tuple[Floats, Ints]:
    """Each span's value, or NaN if it is no finite number, and its count of decimals.

    Blanks around a number and an exponent are allowed; with `comma`, so is a decimal comma. Up to 15 digits
    give the nearest float, and more give one within two steps of it.
    """
    starts, ends = _spans(buffer, starts, ends)
    values, decimals = np.empty(len(starts)), np.empty(len(starts), dtype=np.int64)
    _parse(_read_only(buffer), starts, ends, _COMMA if comma else _POINT, values, decimals)
    return values, decimals


def render(values: Floats, decimals: ArrayLike, *, comma: ArrayLike = False, width: ArrayLike = 0) -> Texts:
    """As `f"{value:z{width}.{decimals}f}"`. Each option is one for all values, or an array."""
    values = np.array(values, dtype=float)
    decimals, marks, width = (
        np.array(np.broadcast_to(option, values.shape), dtype=np.int64)
        for option in (decimals, np.where(comma, _COMMA, _POINT), width)
    )
    if not (np.abs(values) < 1e18).all() or not ((decimals >= 0) & (decimals <= MAX_DECIMALS)).all():
        raise ValueError("out of range")
    data = np.empty(int(np.maximum(width, 21 + decimals).sum()), dtype=np.uint8)
    bounds = np.zeros(len(values) + 1, dtype=np.int64)
    _render(values, decimals, marks, width, data, bounds)
    return Texts(data[: bounds[-1]], bounds)


def splice(buffer: Bytes, starts: Ints, ends: Ints, texts: Texts) -> Bytes:
    """A copy with each span replaced by its text. Spans come in any order, and must not overlap.

    An empty span inserts, and several at one place keep their order.
    """
    starts, ends = _spans(buffer, starts, ends)
    order = np.argsort(starts + ends, kind="stable")
    if len(texts.bounds) != len(starts) + 1 or (starts[order][1:] < ends[order][:-1]).any():
        raise ValueError("overlapping spans")
    result = np.empty(len(buffer) + int(texts.bounds[-1] - texts.bounds[0] - (ends - starts).sum()), dtype=np.uint8)
    _splice(_read_only(buffer), starts, ends, order, _read_only(texts.data), texts.bounds, result)
    return result


def _read_only(buffer: Bytes) -> Bytes:
    """numba would compile a kernel once more for each kind of array."""
    view = np.ascontiguousarray(buffer).view()
    view.flags.writeable = False
    return view


def _spans(buffer: Bytes, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Kernels check no bounds."""
    starts, ends = np.array(starts, dtype=np.int64), np.array(ends, dtype=np.int64)
    if starts.shape != ends.shape or not ((starts >= 0) & (starts <= ends) & (ends <= len(buffer))).all():
        raise ValueError("spans outside the buffer")
    return starts, ends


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
        mantissa, power, digits, places, marked = 0, 0, 0, 0, False
        while at < end:
            digit = buffer[at] - _ZERO
            if 0 <= digit <= 9:
                digits, places = digits + 1, places + marked
                if mantissa < 10**17:
                    mantissa, power = 10 * mantissa + digit, power - marked
                elif not marked:
                    power += 1
            elif (buffer[at] == _POINT or buffer[at] == other_mark) and not marked:
                marked = True
            else:
                break
            at += 1
        exponent = 0
        if at < end and buffer[at] | 0x20 == _E:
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
        power, value = power + exponent, float(mantissa)
        while power != 0:
            step = min(abs(power), 22)
            value, power = (value * _POWERS[step], power - step) if power > 0 else (value / _POWERS[step], power + step)
        if value < np.inf:
            values[k], decimals[k] = -value if negative else value, max(0, places - exponent)


@kernel
def _render(values: Floats, decimals: Ints, marks: Ints, widths: Ints, data: Bytes, bounds: Ints) -> None:
    for k in range(len(values)):
        size, scale = abs(values[k]), _POWERS[decimals[k]]
        whole = int(size)
        fraction = int(np.rint((size - whole) * scale))
        if fraction >= scale:
            whole, fraction = whole + 1, 0
        signed = values[k] < 0 and (whole > 0 or fraction > 0)
        digits = 1
        while whole >= int(_POWERS[digits]):
            digits += 1
        length = signed + digits + (decimals[k] + 1 if decimals[k] else 0)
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


@kernel
def _splice(buffer: Bytes, starts: Ints, ends: Ints, order: Ints, data: Bytes, bounds: Ints, result: Bytes) -> None:
    # Unsigned indices spare the test for negative ones, so that these loops become block copies.
    read, written = 0, 0
    for position in range(len(order) + 1):
        last = position == len(order)
        k = 0 if last else order[position]
        count = (len(buffer) if last else starts[k]) - read
        for byte in range(count):
            result[np.uint64(written + byte)] = buffer[np.uint64(read + byte)]
        if last:
            break
        read, written, first, count = ends[k], written + count, bounds[k], bounds[k + 1] - bounds[k]
        for byte in range(count):
            result[np.uint64(written + byte)] = data[np.uint64(first + byte)]
        written += count
