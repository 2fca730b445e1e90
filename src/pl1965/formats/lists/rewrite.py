"""A copy of a text list with its coordinates replaced, and every other byte as it was."""

from pathlib import Path

import numpy as np

from ...messages import Message
from ..layer import Unit
from ..mover import Mover
from ..tables.rewrite import MOST_DECIMALS, Angles, Style, Vertices, as_listed, finish, new_cells, rounded
from .fields import WHITESPACE, fields
from .text_list import Block, TextList


def rewrite(listed: TextList, path: Path, mover: Mover) -> list[Message]:
    angles = [Angles.of(rotation, listed.layout, listed.rows(), Unit.LINE) for rotation in mover.rotations]
    style = None
    listed.reader.forget()
    with listed.file.open(path, "w") as file:
        for block in listed.blocks(fast=not angles and (mover.decimals or 0) <= MOST_DECIMALS):
            if not style and (block.rows or len(block.regular_numbers)):
                style = _style(block, mover)
            file.write(_rewritten(block, listed.delimiter, mover, style or _style(block, mover), angles))
    finish(mover, Unit.LINE)
    return listed.reader.warnings()


def _style(block: Block, mover: Mover) -> Style:
    if not (regular := block.regular):
        return Style.of(block.rows, mover)
    commas, marked = int(regular.commas.sum()), np.count_nonzero(regular.decimals)
    return Style.of(block.rows, mover, commas, int(marked) - commas, int(regular.decimals.max(initial=0)))


def _rewritten(block: Block, delimiter: str, mover: Mover, style: Style, angles: list[Angles]) -> str:
    lines = [line for line in block.lines if line.row]
    changed = {
        line.number - block.first: _replaced(line.text, change, delimiter, comma=style.comma)
        for line, change in zip(lines, new_cells(block.rows, mover, style, angles), strict=True)
    }
    if not (regular := block.regular):
        return "".join(changed.get(index, line.text) for index, line in enumerate(block.lines))
    easting, northing, stayed = mover.move(*Vertices.of_table(regular.values, block.regular_numbers))
    values = as_listed(easting, northing, swaps=mover.swaps).reshape(regular.values.shape)
    if stayed.any():
        regular, values = regular.only(~stayed), values[~stayed]
    decimals = style.decimals_for(regular.decimals)
    return regular.rewritten(rounded(values, decimals), decimals, style.comma and delimiter != ",", changed)


def _replaced(text: str, change: dict[int, str], delimiter: str, *, comma: bool) -> str:
    found, parts, done = fields(text, delimiter), list[str](), 0
    for column, written in sorted(change.items()):
        before, field = text[done : found[column].start], found[column]
        if comma and (delimiter != "," or before.endswith('"')):
            written = written.replace(".", ",")
        if delimiter.startswith(WHITESPACE) and before.endswith("  "):  # aligned columns keep their right edge
            before = before.rstrip(" ") + " "
            written = written.rjust(field.end - done - len(before))
        parts += before, written
        done = field.end
    return "".join(parts) + text[done:]
