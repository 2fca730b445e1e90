"""Comparing a text list with its output, line against line."""

from contextlib import closing
from pathlib import Path

import numpy as np

from ....arrays import Ints
from ....messages import Message
from ...tables.cells import is_remark
from ...tables.check import PointRowsCheck
from ...witness import Witness
from ..fields import TextField, fields, is_whitespace
from ..text_file import TextFile
from ..text_list import TextList
from .line_runs import LineRun, LineSupply


def check(source: TextList, output: Path, witness: Witness) -> None:
    """Report to the witness every way in which `output` is not the conversion of `source`."""
    comparison, first_line = _ListComparison(source, witness), 1
    output_file = TextFile(output, source.file.encoding)
    with closing(source.file.blocks()) as old_blocks, closing(output_file.blocks()) as new_blocks:
        new_lines = LineSupply(new_blocks)
        for old in map(LineRun.of, old_blocks):
            new = new_lines.take(old.line_count)
            if new.line_count < old.line_count:
                witness.fault(Message("lists.lines_missing"))
                return
            comparison.compare(first_line, old, new)
            first_line += old.line_count
        if new_lines.take(1).line_count:
            witness.fault(Message("lists.lines_added"))
    comparison.table.finish()


class _ListComparison:
    def __init__(self, source: TextList, witness: Witness) -> None:
        self.source, self.witness = source, witness
        self.table, self.reader = PointRowsCheck(source.layout, witness), source.new_reader()
        self.in_bulk = source.file.is_long and not witness.rotations

    def compare(self, first_line: int, old: LineRun, new: LineRun) -> None:
        indices = np.arange(old.line_count)
        if self.in_bulk:
            indices = np.delete(indices, self._compare_ordinary_lines(first_line, old, new))
        for index, old_text, new_text in zip(indices.tolist(), old.texts(indices), new.texts(indices), strict=True):
            self._compare_line(first_line + index, old_text, new_text)

    def _compare_ordinary_lines(self, first_line: int, old: LineRun, new: LineRun) -> Ints:
        """Returns the indices of the lines that have been judged."""
        from .ordinary import ordinary_lines

        lines = ordinary_lines(old, new, self.source, self.table.ranges)
        starts = np.arange(len(lines.indices) + 1) * len(self.source.layout.pairs)
        old_points, new_points = lines.old.reshape(-1, 2), lines.new.reshape(-1, 2)
        self.table.check_coordinates(old_points, new_points, starts, first_line + lines.indices)
        return lines.indices

    def _compare_line(self, number: int, old: str, new: str) -> None:
        row, delimiter = self.source.read_line(self.reader, number, old), self.source.delimiter
        changing = sorted(self.table.changing_columns(row))
        old_fields, new_fields = fields(old, delimiter) if changing else [], fields(new, delimiter)
        if self._text_around(old, old_fields, changing) != self._text_around(new, new_fields, changing):
            self.witness.fault(Message("lists.text_changed"), [number])
        new_cells = [field.text for field in new_fields]
        if row:
            self.table.check_point_row(row, new_cells)
        else:
            self.table.check_other_row(number, new_cells, is_remark=is_remark(new))

    def _text_around(self, line: str, line_fields: list[TextField], columns: list[int]) -> list[str]:
        """The text before, between and after the cells of some columns, less the spaces that align those cells."""
        alignment = " " if is_whitespace(self.source.delimiter) else ""
        pieces, piece_start = [], 0
        for field in (line_fields[column] for column in columns if column < len(line_fields)):
            pieces.append(line[piece_start : field.start].rstrip(alignment))
            piece_start = field.end
        return [*pieces, line[piece_start:]]
