"""CRC-32 of a record, a section or the file: of its bytes without line endings, up to the closing line's comma.

An outer sum covers the inner ones as they are written.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Bytes, Ints
from ...compute.jit import kernel
from ...messages import Message
from ..text.decimals import render, splice
from ..text.lines import among, key, shown
from .chunks import SECTIONS, Chunk

_LF, _CR = b"\n\r"
_ALL_BITS = 0xFFFFFFFF
# zlib's own table, by which the many short records are summed without a call for each.
_TABLE = np.array([zlib.crc32(bytes([byte]), _ALL_BITS) ^ _ALL_BITS for byte in range(256)], dtype=np.int64)


def sums_of_records(data: bytes, starts: Ints, ends: Ints) -> Ints:
    sums = np.empty(len(starts), dtype=np.int64)
    if len(starts):
        _sums(np.frombuffer(data, np.uint8), starts.copy(), ends.copy(), sums)
    return sums


@kernel
def _sums(buffer: Bytes, starts: Ints, ends: Ints, sums: Ints) -> None:
    for k in range(len(starts)):
        total = _ALL_BITS
        for byte in buffer[starts[k] : ends[k]]:
            if byte != _LF and byte != _CR:
                total = _TABLE[(total ^ byte) & 0xFF] ^ (total >> 8)
        sums[k] = total ^ _ALL_BITS


class Layout(NamedTuple):
    """Where a chunk's sums are. Moving its coordinates shifts them."""

    record_lines: Ints
    records: Ints  # rows: where each starts, and the span of its sum
    mark_lines: Ints
    mark_kinds: Ints
    marks: Ints  # rows: the span of a sum, or twice the start of a section
    origin: int  # the first byte that counts

    @classmethod
    def of(cls, chunk: Chunk) -> "Layout":
        closers, lines = chunk.of_kind("XC"), chunk.of_kind("SXC", "SWDEXC", *SECTIONS)
        records = np.array([chunk.starts[chunk.records[closers]], *chunk.field(closers, 1)])
        marks = np.where(among(chunk.kinds[lines], *SECTIONS), chunk.starts[lines], chunk.field(lines, 1))
        return cls(closers, records, lines, chunk.kinds[lines], marks, int(chunk.starts[0]))

    def after(self, starts: Ints, growths: Ints) -> "Layout":
        """Once the spans that start there have grown by so many bytes."""
        order = np.argsort(starts)
        starts, totals = starts[order], np.append(0, np.cumsum(growths[order]))
        records, marks = (offsets + totals[np.searchsorted(starts, offsets)] for offsets in (self.records, self.marks))
        return self._replace(records=records, marks=marks)


class RunningSums:
    """The section's and the file's, over the chunks in their order."""

    def __init__(self) -> None:
        self._file = self._section = 0

    def verified(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """So that new sums never vouch for a damaged file."""
        for chunk in chunks:
            self._verify(chunk)
            yield chunk

    def _verify(self, chunk: Chunk) -> None:
        layout = Layout.of(chunk)
        found = sums_of_records(chunk.data, *layout.records[:2])
        wrong = layout.record_lines[chunk.numbers(layout.record_lines, 1)[0] % 2**32 != found].tolist()
        read = layout.origin
        written = chunk.numbers(layout.mark_lines, 1)[0] % 2**32
        for line, kind, start, value in zip(
            layout.mark_lines, layout.mark_kinds, layout.marks[0], written, strict=True
        ):
            if self._up_to(chunk.data[read:start], kind) not in (None, value):
                wrong.append(line)
            read = start
        if wrong:
            raise chunk.error(min(wrong), Message("swde.wrong_checksum", text=shown(chunk.text(min(wrong)))))
        self._add(chunk.data[read:])

    def renewed(self, data: bytes, layout: Layout) -> bytes:
        """`data` has its records' sums renewed already."""
        parts, read = [data[: layout.origin]], layout.origin
        for kind, start, end in zip(layout.mark_kinds.tolist(), *layout.marks.tolist(), strict=True):
            parts.append(data[read:start])
            if (total := self._up_to(parts[-1], kind)) is not None:
                parts.append(b"%d" % total)
                self._add(parts[-1])
            read = end
        self._add(data[read:])
        return b"".join([*parts, data[read:]])

    def _up_to(self, data: bytes, kind: int) -> int | None:
        """The sum that belongs at the mark after these bytes, if it is not a section's start."""
        self._add(data)
        if kind == key("SWDEXC"):
            return self._file
        if kind == key("SXC"):
            return self._section
        self._section = 0
        return None

    def _add(self, data: bytes) -> None:
        data = data.replace(b"\n", b"").replace(b"\r", b"")
        self._file, self._section = zlib.crc32(data, self._file), zlib.crc32(data, self._section)


def with_records_renewed(data: bytes, layout: Layout) -> tuple[bytes, Layout]:
    origins, starts, ends = layout.records
    if not len(starts):
        return data, layout
    texts = render(sums_of_records(data, origins, starts).astype(float), 0)
    renewed = splice(np.frombuffer(data, np.uint8), starts, ends, texts).tobytes()
    return renewed, layout.after(starts, np.diff(texts.bounds) - (ends - starts))
