"""The bounding boxes that a .shp stores, read from its bytes. Each is west, south, east and north."""

from pathlib import Path

import numpy as np

from ....arrays import Box, Floats, Ints
from ..geometry.wkb_reader import numbers_at

_FILE_HEADER_BYTES, _EXTENT_OFFSET = 100, 36
_RECORD_HEADER_BYTES = 8
_BOX_OFFSETS = np.array([4, 12, 20, 28])  # of a box's four doubles in a record's content, after the shape type
_BOX_END = 36
_TYPES_WITHOUT_BOX = (0, 1, 11, 21)  # the null shape, and the three kinds of point


def declared_extent(shp: Path) -> Box:
    return Box(*np.fromfile(shp, "<f8", 4, offset=_EXTENT_OFFSET).tolist())


def record_boxes(shp: Path, shx: Path, records: Ints) -> Floats:
    """Return the box of each of some records, or NaN for one that has none.

    The files are mapped anew for each batch, because pages count as used memory for as long as they are mapped.
    """
    # After its header, a .shx has an offset and a length for each record, both counted in words of two bytes.
    offsets_in_words = np.memmap(str(shx), ">u4", "r")[_FILE_HEADER_BYTES // 4 :: 2][records]
    contents = 2 * offsets_in_words.astype(np.int64) + _RECORD_HEADER_BYTES
    data, boxes = np.memmap(str(shp), np.uint8, "r"), np.full((len(records), 4), np.nan)
    with_box = np.flatnonzero(contents + _BOX_END <= len(data))
    with_box = with_box[~np.isin(numbers_at(data, contents[with_box], "i4"), _TYPES_WITHOUT_BOX)]
    boxes[with_box] = numbers_at(data, contents[with_box, None] + _BOX_OFFSETS, "f8")
    return boxes
