"""Operations on Arrow columns. Some work on the buffers directly, to avoid making a Python object of each value."""

import codecs
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Bytes, Ints

_REPLACEMENT = "\ufffd"  # stands for a byte that could not be decoded
_FIRST_NON_ASCII = 0x80
_OFFSET_BYTES = 4

# Dates as in ISO 8601, or in GDAL's own form 2024/02/29
_UP_TO_THE_28TH = r"(0[1-9]|1[0-2])[-/](0[1-9]|1\d|2[0-8])"
_THE_29TH_OR_30TH = r"(0[13-9]|1[0-2])[-/](29|30)"
_THE_31ST = r"(0[13578]|1[02])[-/]31"
_ORDINARY_DAY = rf"^\d{{4}}[-/]({_UP_TO_THE_28TH}|{_THE_29TH_OR_30TH}|{_THE_31ST})"
_MULTIPLE_OF_FOUR = "0[48]|[2468][048]|[13579][26]"
_LEAP_DAY = rf"^(\d\d({_MULTIPLE_OF_FOUR})|({_MULTIPLE_OF_FOUR})00)[-/]02[-/]29"


def mask(condition: pa.Array) -> Bools:
    """A column of booleans as a numpy array. Null counts as false."""
    return np.asarray(condition.fill_null(False).to_numpy(zero_copy_only=False))


def with_nulls(column: pa.Array, unwanted: Bools) -> pa.Array:
    """The column with the unwanted values made null."""
    return pc.if_else(pa.array(unwanted), pa.scalar(None, column.type), column) if unwanted.any() else column


def bytes_and_bounds(column: pa.Array) -> tuple[Bytes, Ints]:
    """The bytes of a column of text or blobs, and their bounds: value k is bytes[bounds[k]:bounds[k + 1]]."""
    _validity, offsets, data = column.buffers()
    bounds = np.frombuffer(offsets, np.int32, len(column) + 1, _OFFSET_BYTES * column.offset).astype(np.int64)
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]


def with_bytes(column: pa.Array, data: Bytes | bytes, bounds: Ints) -> pa.Array:
    """A column with the same type and nulls, and with new values. It is the reverse of `bytes_and_bounds`."""
    validity = column.is_valid().buffers()[1] if column.null_count else None
    buffers = [validity, pa.py_buffer(bounds.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(column.type, len(column), buffers)


def decoded(column: pa.Array, encoding: str) -> tuple[pa.Array, Bools | None]:
    """Recode text to UTF-8. Also returns which values could not be decoded, or None if all could."""
    data, bounds = bytes_and_bounds(column)
    if data.max(initial=0) < _FIRST_NON_ASCII:
        return column, None
    if (utf8_sizes := _utf8_sizes(encoding)) is not None:  # a code page, so the whole buffer is recoded at once
        text = data.tobytes().decode(encoding, "replace")
        new_positions = np.concatenate([[0], np.cumsum(utf8_sizes[data])])
        column = with_bytes(column, text.encode(), new_positions[bounds])
        if _REPLACEMENT not in text:
            return column, None
    elif codecs.lookup(encoding).name.startswith("utf-8") and _is_utf8(column):
        return column, None
    else:
        values = column.view(pa.binary()).to_pylist()
        texts = [None if value is None else value.decode(encoding, "replace") for value in values]
        column = pa.array(texts, pa.utf8())
    return column, mask(pc.match_substring(column, _REPLACEMENT))


def impossible_days(texts: pa.Array) -> Bools:
    """Which values do not begin with a day that the calendar has."""
    is_day = pc.match_substring_regex(texts, f"{_ORDINARY_DAY}|{_LEAP_DAY}")
    return mask(pc.or_(pc.invert(is_day), pc.starts_with(texts, "0000")))


def _is_utf8(column: pa.Array) -> bool:
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


@cache
def _utf8_sizes(encoding: str) -> Bytes | None:
    """The size in UTF-8 of each of a code page's 256 characters. None if the encoding has characters of many bytes."""
    letters = [codecs.getincrementaldecoder(encoding)("replace").decode(bytes([byte])) for byte in range(256)]
    return np.array([len(letter.encode()) for letter in letters], np.uint8) if all(letters) else None
