"""Keywords in a buffer of text, compared many at a time.

A key is a positive number that stands for a word, whatever its letter case and the blanks around it. It is a 62-bit
FNV-1a hash, so that numpy can compare words as it compares integers.
"""

from functools import cache

import numpy as np

from ...arrays import Bools, Bytes, Ints
from ...compute.jit import kernel

_SPACE, _LOWER_A, _LOWER_Z = b" az"
_TO_UPPER_CASE = ord("a") - ord("A")
_FNV_BASIS, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)


def keys(buffer: Bytes, starts: Ints, ends: Ints) -> Ints:
    """The key of each span's word."""
    found = np.empty(len(starts), dtype=np.int64)
    _keys(buffer, np.ascontiguousarray(starts), np.ascontiguousarray(ends), found)
    return found


@cache
def key(word: str) -> int:
    return key_of(word.encode("ascii"))


def key_of(word: bytes) -> int:
    return int(keys(np.frombuffer(word, np.uint8), np.array([0]), np.array([len(word)]))[0])


def among(found: Ints, *words: str) -> Bools:
    """Which of the keys stand for one of these words."""
    result = np.zeros(len(found), dtype=bool)
    for word in words:
        result |= found == key(word)
    return result


@kernel
def _keys(buffer: Bytes, starts: Ints, ends: Ints, found: Ints) -> None:
    for k in range(len(starts)):
        start, end = starts[k], ends[k]
        while start < end and buffer[start] <= _SPACE:
            start += 1
        while start < end and buffer[end - 1] <= _SPACE:
            end -= 1
        value = _FNV_BASIS
        for position in range(start, end):
            byte = buffer[position]
            upper = byte - _TO_UPPER_CASE if _LOWER_A <= byte <= _LOWER_Z else byte
            value = (value ^ np.uint64(upper)) * _FNV_PRIME
        found[k] = np.int64(value >> np.uint64(2)) + 1
