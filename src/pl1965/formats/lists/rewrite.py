"""Writing the copy of a text list, with new coordinates and angles, and every other byte as it was."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ...messages import Message
from ..angles import AngleColumn
from ..layer import Unit
from ..mover import Mover
from ..tables.rewrite import (
    MOST_DECIMALS,
    NewCells,
    NumberStyle,
    angle_column,
    finish,
    moved_values,
    new_cells,
    rounded,
)
from ..tables.vertices import RowVertices
from ..text.decimals import render
from ..text.edits import Edits
from .fields import fields, is_whitespace
from .scan import Chunk, PointLine, RegularLines, chunks
from .text_file import TextFile, from_utf8, to_utf8
from .text_list import TextList


def rewrite(text_list: TextList, path: Path, mover: Mover) -> list[Message]:
    """Write the copy of a list to `path`. Returns warnings."""
    angle_columns = [
        angle_column(rotation, text_list.layout, text_list.rows(text_list.new_reader())) for rotation in mover.rotations
    ]
    rewriter, reader = _ListRewriter(text_list, mover, angle_columns), text_list.new_reader()
    # The compiled scan does not find angles, and the compiled writer agrees with Python only up to so many decimals.
    fast = not angle_columns and (mover.decimals or 0) <= MOST_DECIMALS
    output = TextFile(path, text_list.file.encoding)
    with output.open("w") as file, closing(chunks(text_list, reader, fast=fast)) as source:
        for chunk, style in _with_style(source, mover):
            file.write(rewriter.rewrite_chunk(chunk, style))
    finish(mover, Unit.LINE)
    return reader.warnings() + [warning for column in angle_columns for warning in column.warnings(Unit.LINE)]


def _with_style(source: Iterable[Chunk], mover: Mover) -> Iterator[tuple[Chunk, NumberStyle]]:
    """Each chunk with the style of its new numbers, which the first chunk that has points sets for all the rest."""
    settled = None
    for chunk in source:
        style = settled or _style_of(chunk, mover)
        if chunk.has_points:
            settled = style
        yield chunk, style


def _style_of(chunk: Chunk, mover: Mover) -> NumberStyle:
    if not (regular := chunk.regular):
        return NumberStyle.of(chunk.rows, mover)
    commas = int(regular.has_comma.sum())
    points = int(np.count_nonzero(regular.decimals)) - commas
    return NumberStyle.of(
        chunk.rows, mover, commas=commas, points=points, decimals=int(regular.decimals.max(initial=0))
    )


class _ListRewriter:
    """Where spaces part the cells, a number that has several before it is aligned, and keeps its right edge."""

    def __init__(self, text_list: TextList, mover: Mover, angle_columns: list[AngleColumn]) -> None:
        self.layout, self.delimiter = text_list.layout, text_list.delimiter
        self.mover, self.angle_columns = mover, angle_columns

    def rewrite_chunk(self, chunk: Chunk, style: NumberStyle) -> str:
        edits = Edits(chunk.data)
        self._edit_point_lines(chunk, style, edits)
        if chunk.regular:
            self._edit_regular_lines(chunk.regular, chunk.first_line, style, edits)
        return from_utf8(edits.applied())

    def _edit_regular_lines(self, regular: RegularLines, first_line: int, style: NumberStyle, edits: Edits) -> None:
        values, stayed = moved_values(RowVertices.of_array(regular.values, first_line + regular.lines), self.mover)
        if stayed.any():
            values, regular = values.reshape(regular.values.shape)[~stayed].ravel(), regular.only(~stayed)
        is_aligned = regular.padding_starts < regular.starts
        starts = np.where(is_aligned, regular.padding_starts + 1, regular.starts)  # one space must remain
        widths = np.where(is_aligned, regular.ends - starts, 0)
        decimals = style.decimals_for(regular.decimals.ravel())
        comma = style.comma and self.delimiter != ","
        texts = render(rounded(values, decimals), decimals, comma=comma, width=widths.ravel())
        edits.replace(starts.ravel(), regular.ends.ravel(), texts)

    def _edit_point_lines(self, chunk: Chunk, style: NumberStyle, edits: Edits) -> None:
        changes = new_cells(chunk.rows, self.layout, self.mover, style, self.angle_columns)
        starts, ends, texts = [], [], []
        for line, change in zip(chunk.point_lines, changes, strict=True):
            for start, end, text in self._replacements(line, change, style):
                if not line.text.isascii():  # its characters are not its bytes
                    start, end = len(to_utf8(line.text[:start])), len(to_utf8(line.text[:end]))
                starts.append(line.start + start)
                ends.append(line.start + end)
                texts.append(text.encode())
        edits.replace(starts, ends, texts)

    def _replacements(self, line: PointLine, change: NewCells, style: NumberStyle) -> Iterator[tuple[int, int, str]]:
        """The start and the end of each changed cell in the line's text, and what takes its place."""
        line_fields = fields(line.text, self.delimiter)
        for column, text in change.items():
            _, start, end = line_fields[column]
            if style.comma and (self.delimiter != "," or line.text.endswith('"', 0, start)):
                text = text.replace(".", ",")
            if line.text.endswith("  ", 0, start) and is_whitespace(self.delimiter):
                start = len(line.text[:start].rstrip(" ")) + 1  # one space must remain
                text = text.rjust(end - start)
            yield start, end, text
