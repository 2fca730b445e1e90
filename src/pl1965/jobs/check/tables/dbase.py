"""What a shapefile holds besides vertices, read from its bytes: the .dbf's values and the .shp's boxes."""

import re
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Box, Floats, Ints
from ..geometry.shapes import numbers_at
from .table import Column

_TRUTH = {b"T": True, b"Y": True, b"F": False, b"N": False, b"?": None, b"": None}
_AT_ONCE = 4096  # records
_POINT_TYPES = (0, 1, 11, 21)  # and null: they have no box


class _Place(NamedTuple):
    letter: str
    offset: int
    width: int


class Dbase:
    def __init__(self, path: Path, encoding: str) -> None:
        self._path, self._encoding, self.places = path, encoding, list[_Place]()
        with path.open("rb") as file:
            self._count, self._start, self._size = struct.unpack("<4xIHH20x", file.read(32).ljust(32, b"\0"))
            descriptors = file.read(max(self._start - 32, 0))
        offset = 1
        for at in range(0, len(descriptors) - 31, 32):
            if descriptors[at] == 0x0D:
                break
            self.places.append(_Place(chr(descriptors[at + 11]), offset, descriptors[at + 16]))
            offset += descriptors[at + 16]

    def defies(self, position: int) -> bool:
        """Whether a field with no decimals holds a fraction, or a whole number that a float would round."""
        letter, at, width = self.places[position]
        for first in range(0, self._count if letter in "NF" else 0, _AT_ONCE):
            cells = self._rows(np.arange(first, min(first + _AT_ONCE, self._count)))[:, at : at + width]
            for value in self._values(letter, cells):
                if (isinstance(value, float) and value % 1) or (isinstance(value, int) and value != float(value)):
                    return True
        return False

    def columns(self, records: Ints) -> list[Column]:
        table = self._rows(records)
        return [self._values(letter, table[:, at : at + width]) for letter, at, width in self.places]

    def _rows(self, records: Ints) -> np.ndarray:
        first, count = int(records[0]), int(records[-1] - records[0]) + 1
        table = np.fromfile(self._path, np.uint8, count * self._size, offset=self._start + first * self._size)
        return np.pad(table, (0, count * self._size - len(table))).reshape(count, self._size)[records - first]

    def _values(self, letter: str, cells: np.ndarray) -> Column:
        if not cells.shape[1]:
            return [None] * len(cells)
        stored = np.ascontiguousarray(cells).view(f"S{cells.shape[1]}").ravel()
        texts = np.char.strip(stored, b" ").tolist()
        if (cells == 0).any():  # it ends a value
            texts = [text.partition(b"\0")[0].strip(b" ") for text in texts]
        if letter in "NF":
            return [_number(text) for text in texts]
        if letter == "D":
            return [_date(text) for text in texts]
        if letter == "L":
            return [_TRUTH.get(text.upper(), text.decode("latin-1")) for text in texts]
        return [text.decode(self._encoding, "replace") or None for text in texts]


def _number(text: bytes) -> object:
    try:
        return int(text) if text.lstrip(b"-").isdigit() else float(text)
    except ValueError:
        pass
    try:
        return float(text.replace(b",", b".").replace(b" ", b"").replace(b"\xa0", b""))
    except ValueError:
        return text.strip(b"*").decode("latin-1") or None


def _date(text: bytes) -> str | None:
    day = text.decode("latin-1")
    if not day.strip("0"):
        return None
    if re.fullmatch(r"\d{5,8}", day):  # GDAL writes an early year without its zeros
        day = day.zfill(8)
        return f"{day[:4]}-{day[4:6]}-{day[6:]}"
    return day


def declared_extent(shp: Path) -> Box:
    return Box(*np.fromfile(shp, "<f8", 4, offset=36).tolist())


def record_boxes(shp: Path, shx: Path, records: Ints) -> Floats:
    """Mapped anew for each batch, because mapped pages count as memory."""
    starts = 2 * np.memmap(str(shx), ">u4", "r")[25::2][records].astype(np.int64) + 8
    data, boxes = np.memmap(str(shp), np.uint8, "r"), np.full((len(records), 4), np.nan)
    boxed = np.flatnonzero(starts + 36 <= len(data))
    boxed = boxed[~np.isin(numbers_at(data, starts[boxed], "i4"), _POINT_TYPES)]
    boxes[boxed] = numbers_at(data, starts[boxed, None] + np.arange(4, 36, 8), "f8")
    return boxes
