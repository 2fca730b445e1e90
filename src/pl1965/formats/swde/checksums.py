"""The checksums that close a record (XC), a section (SXC) and the file (SWDEXC).

Each is the CRC-32 of the bytes that it closes, without their line endings, up to and including the comma before the sum
itself. An outer sum covers the inner ones as they are written, so the records' sums are renewed first.
"""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Bytes, Floats, Ints
from ...compute.jit import kernel
from ...messages import Message
from ..text.edits import Edits
from ..text.keywords import among, key
from ..text.lines import shown
from .scan import SECTIONS, Chunk

_LF, _CR = b"\n\r"
_ALL_BITS = 0xFFFFFFFF
# zlib's own table, with which a kernel sums the many short records without a call for each.
_CRC_TABLE = np.array([zlib.crc32(bytes([byte]), _ALL_BITS) ^ _ALL_BITS for byte in range(256)], dtype=np.int64)


class SumPlaces(NamedTuple):
    """The offsets of a chunk's sums. A mark is the start of a section, or the sum of a section or of the file."""

    record_lines: Ints  # the lines that hold the records' sums
    record_starts: Ints
    record_sum_starts: Ints
    record_sum_ends: Ints
    mark_lines: Ints
    mark_keywords: Ints
    mark_starts: Ints
    mark_ends: Ints  # a section's start is an empty span
    first_byte: int  # a byte order mark is not summed

    @classmethod
    def of(cls, chunk: Chunk) -> "SumPlaces":
        closers, marks = chunk.lines_of("XC"), chunk.lines_of("SXC", "SWDEXC", *SECTIONS)
        record_starts, keywords = chunk.starts[chunk.records[closers]], chunk.keywords[marks]
        mark_starts, mark_ends = np.where(among(keywords, *SECTIONS), chunk.starts[marks], chunk.field(marks, 1))
        sum_starts, sum_ends = chunk.field(closers, 1)
        first_byte = int(chunk.starts[0])
        return cls(closers, record_starts, sum_starts, sum_ends, marks, keywords, mark_starts, mark_ends, first_byte)

    def after(self, edits: Edits) -> "SumPlaces":
        """The same places, once the edits have been applied."""
        return self._replace(
            record_starts=edits.shifted(self.record_starts),
            record_sum_starts=edits.shifted(self.record_sum_starts),
            record_sum_ends=edits.shifted(self.record_sum_ends),
            mark_starts=edits.shifted(self.mark_starts),
            mark_ends=edits.shifted(self.mark_ends),
        )


def with_record_sums_renewed(data: bytes, places: SumPlaces) -> tuple[bytes, SumPlaces]:
    if not len(places.record_lines):
        return data, places
    edits = Edits(data)
    edits.numbers(places.record_sum_starts, places.record_sum_ends, _record_sums(data, places).astype(float), 0)
    return bytes(edits.applied()), places.after(edits)


class RunningSums:
    """The sums of the current section and of the file so far. It must be given every chunk, in order."""

    def __init__(self) -> None:
        self._file = self._section = 0

    def confirmed(self, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """Pass the chunks on, and raise at a wrong sum. New sums must never vouch for a damaged file."""
        for chunk in chunks:
            if wrong := self._lines_with_wrong_sums(chunk):
                raise chunk.error(min(wrong), Message("swde.wrong_checksum", text=shown(chunk.text(min(wrong)))))
            yield chunk

    def renewed(self, data: bytes, places: SumPlaces) -> bytes:
        """The data with new sums for its sections and the file. Its records' sums must be new already."""
        parts, done = [data[: places.first_byte]], places.first_byte
        marks = zip(places.mark_keywords.tolist(), places.mark_starts.tolist(), places.mark_ends.tolist(), strict=True)
        for keyword, start, end in marks:
            parts.append(data[done:start])
            self._add(parts[-1])
            if (total := self._sum_at_mark(keyword)) is not None:
                parts.append(b"%d" % total)
                self._add(parts[-1])
            done = end
        self._add(data[done:])
        return b"".join([*parts, data[done:]])

    def _lines_with_wrong_sums(self, chunk: Chunk) -> list[int]:
        places = SumPlaces.of(chunk)
        is_wrong = _written_sums(chunk, places.record_lines) != _record_sums(chunk.data, places)
        wrong, done = places.record_lines[is_wrong].tolist(), places.first_byte
        written_sums = _written_sums(chunk, places.mark_lines)
        marks = zip(places.mark_lines, places.mark_keywords, places.mark_starts, written_sums, strict=True)
        for line, keyword, start, written in marks:
            self._add(chunk.data[done:start])
            if self._sum_at_mark(keyword) not in (None, written):
                wrong.append(line)
            done = start
        self._add(chunk.data[done:])
        return wrong

    def _sum_at_mark(self, keyword: int) -> int | None:
        """The sum that belongs at a mark. At a section's start there is none, and the section's sum starts again."""
        if keyword == key("SWDEXC"):
            return self._file
        if keyword == key("SXC"):
            return self._section
        self._section = 0
        return None

    def _add(self, data: bytes) -> None:
        data = data.replace(b"\n", b"").replace(b"\r", b"")
        self._file, self._section = zlib.crc32(data, self._file), zlib.crc32(data, self._section)


def _written_sums(chunk: Chunk, lines: Ints) -> Floats:
    return chunk.numbers(lines, 1)[0] % 2**32  # a sum may be written as a signed number


def _record_sums(data: bytes, places: SumPlaces) -> Ints:
    sums = np.empty(len(places.record_starts), dtype=np.int64)
    if len(sums):
        _sum_spans(np.frombuffer(data, np.uint8), places.record_starts, places.record_sum_starts, sums)
    return sums


@kernel
def _sum_spans(buffer: Bytes, starts: Ints, ends: Ints, sums: Ints) -> None:
    for k in range(len(starts)):
        total = _ALL_BITS
        for byte in buffer[starts[k] : ends[k]]:
            if byte != _LF and byte != _CR:
                total = _CRC_TABLE[(total ^ byte) & 0xFF] ^ (total >> 8)
        sums[k] = total ^ _ALL_BITS
