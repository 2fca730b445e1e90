"""Arrow columns, at the level of their buffers."""

import codecs
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Bytes, Ints

REPLACEMENT = "\ufffd"
# ISO 8601, or GDAL's own 2024/02/29. Years that divide by 4 are looked at apart.
_DAY = r"^\d{4}[-/]((0[1-9]|1[0-2])[-/](0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])[-/](29|30)|(0[13578]|1[02])[-/]31)"
_BY_FOUR = "0[48]|[2468][048]|[13579][26]"
_LEAP_DAY = rf"^(\d\d({_BY_FOUR})|({_BY_FOUR})00)[-/]02[-/]29"


def mask(condition: pa.Array) -> Bools:
    """Null counts as false."""
    return np.asarray(condition.fill_null(False).to_numpy(zero_copy_only=False))


def without(column: pa.Array, unwanted: Bools) -> pa.Array:
    """With those values made null."""
    return pc.if_else(pa.array(unwanted), pa.scalar(None, column.type), column) if unwanted.any() else column


def parts_of(column: pa.Array) -> tuple[Bytes, Ints]:
    """The bytes of a column of text or blobs, and where each value starts in them."""
    _, offsets, data = column.buffers()
    starts = np.frombuffer(offsets, np.int32, len(column) + 1, 4 * column.offset).astype(np.int64)
    return np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]], starts - starts[0]


def from_parts(like: pa.Array, data: Bytes | bytes, starts: Ints) -> pa.Array:
    """A column with the type and the nulls of `like`."""
    valid = like.is_valid().buffers()[1] if like.null_count else None
    return pa.Array.from_buffers(like.type, len(like), [valid, *map(pa.py_buffer, (starts.astype(np.int32), data))])


def decoded(column: pa.Array, encoding: str) -> tuple[pa.Array, Bools | None]:
    """Text whose bytes are in any encoding, as UTF-8; and which values had bytes that mean nothing in it."""
    data, starts = parts_of(column)
    if data.max(initial=0) < 0x80:
        return column, None
    if (sizes := _utf8_sizes(encoding)) is not None:
        text = data.tobytes().decode(encoding, "replace")
        column = from_parts(column, text.encode(), np.concatenate([[0], np.cumsum(sizes[data])])[starts])
        if REPLACEMENT not in text:
            return column, None
    elif codecs.lookup(encoding).name.startswith("utf-8") and _is_utf8(column):
        return column, None
    else:
        values = column.view(pa.binary()).to_pylist()
        column = pa.array(
            [value if value is None else value.decode(encoding, "replace") for value in values], pa.utf8()
        )
    return column, mask(pc.match_substring(column, REPLACEMENT))


def impossible_days(texts: pa.Array) -> Bools:
    """Which values do not begin with a day of the calendar."""
    possible = pc.match_substring_regex(texts, f"{_DAY}|{_LEAP_DAY}")
    return mask(pc.or_(pc.invert(possible), pc.starts_with(texts, "0000")))


def _is_utf8(column: pa.Array) -> bool:
    try:
        column.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


@cache
def _utf8_sizes(encoding: str) -> Bytes | None:
    """How long each byte of a code page becomes. None if the encoding has characters of several bytes."""
    letters = [codecs.getincrementaldecoder(encoding)("replace").decode(bytes([byte])) for byte in range(256)]
    return np.array([len(letter.encode()) for letter in letters], np.uint8) if all(letters) else None
