"""The .mid, the table of attributes. It has one row for each object, in the same order."""

import re
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import IO

import numpy as np

from ...errors import Error, at
from ...messages import Message
from ..text.chunks import read_blocks

MAX_ROW_CHARACTERS = 2_000_000
CELL_PADDING = ' "\t\x1a'  # what may stand around a number in its cell

_QUOTE, _LF, _CR, _END_OF_FILE = b'"\n\r\x1a'
_LONGEST_SHOWN = 40  # characters of a damaged row, in a message

MidRow = list[str]  # cell k is item 2·k, and the item after it is the delimiter or the line's break


def require_rows(path: Path, objects: int) -> None:
    """Refuse a table that cannot have a row for each object. Only this shows that a file was cut between two."""
    least, most = _count_rows(path)
    if not least <= objects <= most:
        raise Error(
            Message("mif.rows_differ", objects=objects, rows=least if least > objects else most, name=path.name)
        )


def read_rows(path: Path, delimiter: str) -> Generator[MidRow, None, None]:
    """The rows of a table, split so that joining them gives back its bytes. Those are read as Latin-1."""
    escaped = re.escape(delimiter)
    cell_and_ending = re.compile(rf'((?:"[^"]*+"|[^{escaped}\r\n])*+)({escaped}|[\s\S]*)')
    with path.open(encoding="latin-1", newline="") as file:
        while text := _next_row(file, path):
            row = [part for cell in cell_and_ending.findall(text) for part in cell]
            # The pattern also matches the nothing at the end. That is a cell only if a delimiter comes before it.
            yield row if row[-3:-2] == [delimiter] else row[:-2]


def _next_row(file: IO[str], path: Path) -> str:
    """The next row's text. It runs over several lines if a line break is in quotes."""
    lines, size, quotes = [], 0, 0
    while line := file.readline(MAX_ROW_CHARACTERS + 1):
        lines.append(line)
        size, quotes = size + len(line), quotes + line.count('"')
        if size > MAX_ROW_CHARACTERS or quotes % 2 == 0:
            break
    if size > MAX_ROW_CHARACTERS or quotes % 2:
        raise Error(at(path.name, Message("mif.open_quote", text=lines[0][:_LONGEST_SHOWN])))
    return "".join(lines)


def _count_rows(path: Path) -> tuple[int, int]:
    """The least and the most rows that a table may have. An empty line may be a row or not, as may one in quotes."""
    sure_rows = lines = quotes_so_far = 0
    last_byte = _LF
    with closing(read_blocks(path)) as blocks:
        for block in blocks:
            with_last_byte = np.frombuffer(bytes([last_byte]) + block, np.uint8)
            previous, current = with_last_byte[:-1], with_last_byte[1:]
            is_break = (with_last_byte == _LF) | (with_last_byte == _CR)
            ends_line = is_break[1:] & ((current == _CR) | (previous != _CR))  # CR LF counts once
            lines += int(ends_line.sum())

            starts_of_filled_lines = np.flatnonzero(is_break[:-1] & ~is_break[1:] & (current != _END_OF_FILE))
            quotes = np.flatnonzero(current == _QUOTE)
            quotes_before_line = quotes_so_far + np.searchsorted(quotes, starts_of_filled_lines)
            sure_rows += int((quotes_before_line % 2 == 0).sum())
            last_byte, quotes_so_far = block[-1], quotes_so_far + len(quotes)
    has_unended_line = last_byte not in (_LF, _CR, _END_OF_FILE)
    return sure_rows, lines + has_unended_line
