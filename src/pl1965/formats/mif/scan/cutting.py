"""Cutting the objects of a MIF into chunks."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....arrays import Floats, Ints, owners
from ....messages import Message
from ...text.chunks import Scanned, SizeLimit, Unscanned, error_at, line_breaks, read_blocks, read_chunks
from ...text.spans import Spans
from ..header import MifHeader
from .grammar import BOX, OBJECT, TOO_FEW, UNEXPECTED, VERTEX, assign_roles
from .tokens import MifTokens, tokenise

MAX_OBJECT_BYTES = 32_000_000

_LONGEST_SHOWN = 40  # bytes of a wrong token, in a message


@dataclass(frozen=True)
class Chunk:
    """Some whole objects of a MIF. The first five arrays have an entry for each token."""

    data: bytes
    starts: Ints
    ends: Ints
    codes: Ints
    roles: Ints
    values: Floats  # coordinates have the header's Transform applied
    objects: Ints  # the token that begins each object
    first_object: int  # its number in the file, counted from 1
    decimals: int  # the most that a coordinate has

    def tokens(self, role: int) -> Ints:
        """The tokens that have a role."""
        return np.flatnonzero(self.roles == role)

    def owners(self, tokens: Ints) -> Ints:
        """The object that each token is in, as an index into `objects`."""
        return owners(self.objects, tokens)

    def spans(self, tokens: Ints) -> Spans:
        return self.starts[tokens], self.ends[tokens]


def chunks(path: Path, header: MifHeader) -> Iterator[Chunk]:
    """The chunks of all that follows the header."""
    limit = SizeLimit(MAX_OBJECT_BYTES, Message("mif.object_too_large", most=MAX_OBJECT_BYTES // 10**6))
    first_object = 1

    def scan(unscanned: Unscanned) -> Scanned[Chunk] | None:
        nonlocal first_object
        if not (chunk := _whole_objects(unscanned, header, first_object)):
            return None
        first_object += len(chunk.objects)
        return Scanned(chunk, len(chunk.data), line_breaks(chunk.data))

    with closing(read_blocks(path, start=len(header.data))) as blocks:
        yield from read_chunks(blocks, scan, limit, first_line=len(header.data.splitlines()) + 1)


def _whole_objects(unscanned: Unscanned, header: MifHeader, first_object: int) -> Chunk | None:
    """A chunk of all that is left at the end of the file, and otherwise of all before the last object."""
    data, _, is_last = unscanned
    whole_lines_end = len(data) if is_last else max(data.rfind(b"\n"), data.rfind(b"\r"), 0)
    tokens = tokenise(np.frombuffer(data, np.uint8)[:whole_lines_end])
    roles = _roles(tokens, unscanned)
    objects, count = np.flatnonzero(roles == OBJECT), len(roles)
    if not is_last:
        if len(objects) < 2:
            return None
        objects, count = objects[:-1], objects[-1]
        data = data[: tokens.starts[count]]
    if not data:
        return None
    (starts, ends, codes, values, decimals), roles = tokens.until(count), roles[:count]

    boxes = np.flatnonzero(roles == BOX)
    x_tokens = np.concatenate([np.flatnonzero(roles == VERTEX), boxes, boxes + 2])
    y_tokens = x_tokens + 1
    if "transform" in header.clauses:
        transform = header.transform
        values[x_tokens] = values[x_tokens] * transform.x_factor + transform.x_shift
        values[y_tokens] = values[y_tokens] * transform.y_factor + transform.y_shift
    most_decimals = int(max(decimals[x_tokens].max(initial=0), decimals[y_tokens].max(initial=0)))
    return Chunk(data, starts, ends, codes, roles, values, objects, first_object, most_decimals)


def _roles(tokens: MifTokens, unscanned: Unscanned) -> Ints:
    """Each token's role. A mistake is refused, but the last object may be incomplete if more is still to be read."""
    roles = np.zeros(len(tokens.codes), dtype=np.int64)
    outcome, token = assign_roles(tokens.codes, tokens.values, roles)
    if outcome == UNEXPECTED:
        text = unscanned.data[tokens.starts[token] : tokens.ends[token]][:_LONGEST_SHOWN]
        cause = Message("mif.unexpected", text=text.decode("ascii", "replace"))
    elif outcome == TOO_FEW and (unscanned.is_last or token < len(roles) - 1):
        cause = Message("mif.incomplete")
    else:
        return roles
    raise error_at(unscanned.first_line + line_breaks(unscanned.data, 0, tokens.starts[token]), cause)
