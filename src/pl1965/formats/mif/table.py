"""The .mid: one row for each object. It is copied, unless a column of angles is to be turned."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np

from ...arrays import Bools
from ...errors import Error, at
from ...messages import Message
from ..angles import ANGLE_DECIMALS, Rotation, Turn
from ..dataset import CHUNK_BYTES
from ..text.chunks import error_at
from .header import Header

MAX_ROW_CHARACTERS = 2_000_000
_QUOTE, _LF, _CR, _END_OF_FILE = b'"\n\r\x1a'


def require_rows(path: Path, objects: int) -> None:
    """A file that is cut short between two objects, or two rows, shows only in their counts.

    An empty line may be a row or not, and so may a line break in quotes.
    """
    lines = filled = 0
    last, quoted = _LF, 0
    with path.open("rb") as file:
        while block := file.read(CHUNK_BYTES):
            data = np.frombuffer(bytes([last]) + block, np.uint8)
            is_break = (data == _LF) | (data == _CR)
            lines += int((is_break[1:] & ((data[1:] == _CR) | (data[:-1] != _CR))).sum())
            begins = np.flatnonzero(is_break[:-1] & ~is_break[1:] & (data[1:] != _END_OF_FILE))
            quotes = np.flatnonzero(data[1:] == _QUOTE)
            filled += int(((np.searchsorted(quotes, begins) + quoted) % 2 == 0).sum())
            last, quoted = block[-1], (quoted + len(quotes)) % 2
    lines += last not in (_LF, _CR, _END_OF_FILE)
    if not filled <= objects <= lines:
        rows = filled if filled > objects else lines
        raise Error(Message("mif.rows_differ", objects=objects, rows=rows, name=path.name))


class Rows:
    """Rows as lists in which cell k is at 2·k, between the delimiters; the last item is the line's break."""

    def __init__(self, path: Path, header: Header) -> None:
        self.path = path
        self._delimiter = header.delimiter.decode("latin-1")
        mark = re.escape(self._delimiter)
        self._cell = re.compile(rf'((?:"[^"]*+"|[^{mark}\r\n])*+)({mark}|[\s\S]*)')

    def __iter__(self) -> Iterator[list[str]]:
        with self.path.open(encoding="latin-1", newline="") as file:
            while row := self._next(file):
                cells = [part for cell in self._cell.findall(row) for part in cell]
                yield cells if cells[-3:-2] == [self._delimiter] else cells[:-2]

    def _next(self, file: IO[str]) -> str:
        lines, size, quotes = [], 0, 0
        while line := file.readline(MAX_ROW_CHARACTERS + 1):
            lines.append(line)
            size, quotes = size + len(line), quotes + line.count('"')
            if size > MAX_ROW_CHARACTERS or quotes % 2 == 0:
                break
        if size > MAX_ROW_CHARACTERS or quotes % 2:
            raise Error(at(self.path.name, Message("mif.open_quote", text=lines[0][:40])))
        return "".join(lines)

    def numbers(self, rows: Sequence[list[str]], column: int, first: int) -> np.ndarray:
        """NaN for an empty cell. `first` is the first row's number."""
        values = np.full(len(rows), np.nan)
        for place, row in enumerate(rows):
            if text := "".join(row[2 * column : 2 * column + 1]).strip(' "\t\x1a'):
                try:
                    values[place] = float(text)
                except ValueError:
                    values[place] = math.inf
                if not abs(values[place]) < 1e15:
                    cause = error_at(first + place, Message("mif.angle_not_a_number", text=text[:40]))
                    raise Error(at(self.path.name, cause.message))
        return values


class TableTurner:
    """Writes the rows in step with the objects."""

    def __init__(self, path: Path, header: Header, rotations: Sequence[Rotation], output: IO[str]) -> None:
        self._rows, self._columns, self._output = Rows(path, header), header.columns, output
        names = [column.name for column in header.columns]
        self._places = {rotation: names.index(rotation.field) for rotation in rotations}
        self._spans = dict.fromkeys(rotations, (math.inf, -math.inf))
        stream, first = iter(self._rows), 1
        while rows := list(islice(stream, 10_000)):
            for rotation, (least, most) in self._spans.items():
                values = self._rows.numbers(rows, self._places[rotation], first)
                self._spans[rotation] = np.fmin.reduce(values, initial=least), np.fmax.reduce(values, initial=most)
            first += len(rows)
        self._stream = iter(self._rows)

    def write(self, first: int, went: Bools, turn: Turn) -> None:
        """For the objects from number `first` on. `turn` has an anchor for each that went."""
        rows = list(islice(self._stream, len(went)))
        if len(rows) < len(went):
            raise Error(
                Message(
                    "mif.rows_differ",
                    objects=first + len(went) - 1,
                    rows=first + len(rows) - 1,
                    name=self._rows.path.name,
                )
            )
        for rotation, place in self._places.items():
            column, old = self._columns[place], self._rows.numbers(rows, place, first)[went]
            decimals = ANGLE_DECIMALS[rotation.unit] if column.decimals is None else min(column.decimals, 12)
            new = rotation.turned(old, turn, self._spans[rotation], decimals)
            for row, value in zip(np.flatnonzero(went)[new != old], new[new != old].tolist(), strict=True):
                if math.isnan(value):
                    continue
                texts = (f"{value:z.{places}f}" for places in range(decimals, -1, -1))
                if not (text := next((text for text in texts if len(text) <= (column.width or 99)), None)):
                    cause = error_at(first + row, Message("mif.angle_too_wide", name=column.name, value=value))
                    raise Error(at(self._rows.path.name, cause.message))
                cell = rows[row][2 * place]
                rows[row][2 * place] = cell.replace(cell.strip(' "\t\x1a'), text)
        self._output.writelines(map("".join, rows))

    def finish(self) -> None:
        self._output.writelines(map("".join, self._stream))
