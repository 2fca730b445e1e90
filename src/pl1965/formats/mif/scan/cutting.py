"""A MIF's objects, in chunks that hold them whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....arrays import Floats, Ints
from ....messages import Message
from ...text.chunks import error_at, line_breaks
from ...text.decimals import parse
from ..header import Header
from . import grammar as scanner

CHUNK_BYTES = 1_000_000  # its tables take twenty times as much
MAX_OBJECT_BYTES = 32_000_000

_DIGESTS = np.array([scanner.digest(word) for word in scanner.KEYWORDS])
_BY_DIGEST = np.argsort(_DIGESTS)


@dataclass(frozen=True)
class Chunk:
    """The arrays have an entry for each token."""

    data: bytes
    starts: Ints
    ends: Ints
    codes: Ints
    roles: Ints
    values: Floats  # with the header's Transform applied to coordinates
    objects: Ints  # the tokens that begin them
    first: int  # the first object's number, from 1
    decimals: int  # the most that a coordinate has

    def tokens(self, role: int) -> Ints:
        return np.flatnonzero(self.roles == role)

    def owners(self, tokens: Ints) -> Ints:
        """As places in `objects`."""
        return np.searchsorted(self.objects, tokens, "right") - 1


def chunks(path: Path, header: Header) -> Iterator[Chunk]:
    line, first, pending = len(header.data.splitlines()) + 1, 1, b""
    with path.open("rb") as file:
        file.seek(len(header.data))
        while True:
            if len(pending) > MAX_OBJECT_BYTES:
                raise error_at(line, Message("mif.object_too_large", most=MAX_OBJECT_BYTES // 10**6))
            # Doubling keeps the time for a long object linear.
            block = file.read(max(CHUNK_BYTES, min(len(pending), MAX_OBJECT_BYTES - len(pending))))
            pending += block
            chunk = _whole_objects(pending, header, line, first, last=not block)
            if chunk.data:
                yield chunk
            if not block:
                return
            line, first = line + line_breaks(chunk.data), first + len(chunk.objects)
            pending = pending[len(chunk.data) :]


def _whole_objects(data: bytes, header: Header, line: int, first: int, *, last: bool) -> Chunk:
    """All of them at the file's end, and otherwise all before the last."""
    buffer = np.frombuffer(data, np.uint8)[: None if last else max(data.rfind(b"\n"), data.rfind(b"\r"), 0)]
    table = np.empty((3, len(buffer)), dtype=np.int64)  # only the pages that are used take memory
    starts, ends, codes = table[:, : scanner.find_tokens(buffer, table)]
    words = np.flatnonzero(codes >= 0)
    nearest = _BY_DIGEST[np.searchsorted(_DIGESTS, codes[words], sorter=_BY_DIGEST) % len(_DIGESTS)]
    codes[words] = np.where(_DIGESTS[nearest] == codes[words], nearest, scanner.UNKNOWN)
    values, decimals = parse(buffer, starts, ends)
    codes[(codes == scanner.NUMBER) & ~(np.abs(values) < 1e15)] = scanner.UNKNOWN
    roles = np.zeros(len(codes), dtype=np.int64)
    outcome, place = scanner.follow(codes, values, roles)
    if outcome == scanner.UNEXPECTED or (outcome == scanner.TOO_FEW and (last or place < len(codes) - 1)):
        text = data[starts[place] : ends[place]][:40].decode("ascii", "replace")
        cause = Message("mif.unexpected", text=text) if outcome == scanner.UNEXPECTED else Message("mif.incomplete")
        raise error_at(line + line_breaks(data, 0, starts[place]), cause)
    objects, count = np.flatnonzero(roles == scanner.OBJECT), len(codes)
    if not last:
        count = objects[-1] if len(objects) > 1 else 0
        data, objects = data[: starts[count] if count else 0], objects[:-1]
    boxes = np.flatnonzero(roles[:count] == scanner.BOX)
    x = np.concatenate([np.flatnonzero(roles[:count] == scanner.VERTEX), boxes, boxes + 2])
    if "transform" in header.clauses:
        by_x, by_y, to_x, to_y = header.transform
        values[x], values[x + 1] = values[x] * by_x + to_x, values[x + 1] * by_y + to_y
    finest = int(max(decimals[x].max(initial=0), decimals[x + 1].max(initial=0)))
    return Chunk(
        data, starts[:count], ends[:count], codes[:count], roles[:count], values[:count], objects, first, finest
    )
