"""A text list as chunks. In a long list, compiled code reads the regular lines, and the row reader the others."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ....messages import Message
from ...tables.row import PointRow
from ...tables.row_reader import RowReader
from ...text.chunks import Scanned, SizeLimit, Unscanned, read_chunks
from ..text_file import MAX_LINE, from_utf8, to_utf8
from ..text_list import TextList
from .regular import RegularLines, can_scan, scan_regular_lines

# The blocks end with their lines, so the driver never has to keep a part of one.
_NOTHING_KEPT = SizeLimit(0, Message("text_lines.line_too_long", most=MAX_LINE))


class PointLine(NamedTuple):
    """A line in which the row reader has found points."""

    start: int  # in the chunk's bytes
    text: str
    row: PointRow


class Chunk(NamedTuple):
    """A run of whole lines. A line that is neither among `point_lines` nor `regular` has no points."""

    data: bytes  # in UTF-8, whatever the file's encoding
    first_line: int
    point_lines: list[PointLine]
    regular: RegularLines | None  # None if the row reader has read every line

    @property
    def rows(self) -> list[PointRow]:
        return [line.row for line in self.point_lines]

    @property
    def has_points(self) -> bool:
        return bool(self.point_lines or (self.regular and len(self.regular.lines)))


def chunks(text_list: TextList, reader: RowReader, *, fast: bool = True) -> Generator[Chunk, None, None]:
    """The whole list. Without `fast`, no line is taken for regular, so that `reader` is shown them all."""
    layout, delimiter = text_list.layout, text_list.delimiter
    fast = fast and text_list.file.is_long and can_scan(layout, delimiter)

    def scan(unscanned: Unscanned) -> Scanned[Chunk]:
        data, first_line, _ = unscanned
        bounds, regular = scan_regular_lines(data, layout, delimiter) if fast else (_line_bounds(data), None)
        line_count = len(bounds) - 1
        others = np.delete(np.arange(line_count), regular.lines if regular else [])
        point_lines = []
        for line, start, end in zip(others.tolist(), bounds[others].tolist(), bounds[others + 1].tolist(), strict=True):
            text = from_utf8(data[start:end])
            if row := text_list.read_line(reader, first_line + line, text):
                point_lines.append(PointLine(start, text, row))
        return Scanned(Chunk(data, first_line, point_lines, regular), len(data), line_count)

    with closing(text_list.file.blocks()) as blocks:
        yield from read_chunks(map(to_utf8, blocks), scan, _NOTHING_KEPT)


def _line_bounds(data: bytes) -> Ints:
    """Line k, with its ending, is data[bounds[k]:bounds[k + 1]]."""
    return np.cumsum([0, *map(len, data.splitlines(keepends=True))], dtype=np.int64)
