"""A text list against its output, line by line."""

import io
from itertools import islice
from pathlib import Path

import numpy as np

from ....messages import Message
from ...tables.cells import is_remark
from ...tables.check import Audit
from ...tables.rewrite import Vertices
from ...witness import Witness
from ..fields import WHITESPACE, Field, fields
from ..text_list import Block, Line, TextList


def check(listed: TextList, output: Path, witness: Witness) -> None:
    audit = Audit(listed.layout, witness)
    with listed.file.open(output) as file:
        for block in listed.blocks(fast=not witness.rotations):
            texts = list(islice(file, block.length))
            if len(texts) < block.length:
                witness.fault(Message("lists.lines_missing"))
                return
            for line in _still_to_compare(block, texts, listed, audit):
                _compare(line, texts[line.number - block.first], listed.delimiter, audit)
        if file.read(1):
            witness.fault(Message("lists.lines_added"))
    audit.finish()


def _still_to_compare(block: Block, texts: list[str], listed: TextList, audit: Audit) -> list[Line]:
    """Regular lines have no other large number than their id. If they differ, each line is looked at by itself."""
    if not (old := block.regular):
        return block.lines
    from ..scan import scan

    new = scan("".join(texts), listed.layout, listed.delimiter)
    if len(new.mask) == len(old.mask) and (new.mask >= old.mask).all():
        new = new.only(old.mask[new.mask])
        if np.array_equal(old.skeleton(), new.skeleton()):
            audit.places(Vertices.of_table(old.values, block.regular_numbers), new.values.ravel())
            return block.lines
    text = old.buffer.tobytes().decode("utf-8", "surrogatepass")
    return [listed.line(*each) for each in enumerate(io.StringIO(text, newline=""), block.first)]


def _compare(line: Line, text: str, delimiter: str, audit: Audit) -> None:
    new, changing = fields(text, delimiter), audit.changing(line.row)
    before = _around(line.text, fields(line.text, delimiter) if changing else [], changing, delimiter)
    if before != _around(text, new, changing, delimiter):
        audit.witness.fault(Message("lists.text_changed"), [line.number])
    if line.row:
        audit.row(line.row, [field.text for field in new])
    else:
        audit.search(line.number, [field.text for field in new], set(), remark=is_remark(text))


def _around(text: str, found: list[Field], columns: set[int], delimiter: str) -> list[str]:
    """The text between some fields, less the spaces that align them."""
    parts, done = [], 0
    for field in (found[column] for column in sorted(columns) if column < len(found)):
        before = text[done : field.start]
        parts.append(before.rstrip(" ") if delimiter.startswith(WHITESPACE) else before)
        done = field.end
    return [*parts, text[done:]]
