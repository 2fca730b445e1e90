"""The chunk driver, with which every text format goes through a file of any size in flat memory.

A chunk is a run of the file's bytes that holds whole objects. `read_chunks` cuts a file into chunks, by a format's own
`scan`. `map_chunks` then surveys or rewrites them on several cores, and gives the results in the file's order.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ...compute.threads import parallel_map
from ...errors import Error, at
from ...messages import Message
from ..layer import Unit

Chunk = TypeVar("Chunk")  # each format has its own class of this name
Result = TypeVar("Result")

BLOCK_BYTES = 1_000_000  # a chunk's arrays take ten to twenty times its size
_CHUNKS_AT_ONCE = 4  # one thread scans, so more would only wait and take memory


class Unscanned(NamedTuple):
    """The bytes that have been read, and are not yet in any chunk."""

    data: bytes
    first_line: int  # the number of the line on which they begin
    is_last: bool  # they reach the end of the file


@dataclass(frozen=True)
class Scanned(Generic[Chunk]):
    """A chunk that a format has made from the start of the unscanned bytes, and how much of them it took."""

    chunk: Chunk
    size: int  # bytes
    line_breaks: int


class SizeLimit(NamedTuple):
    """The largest object that a format takes. An object is never split, so it must fit in memory."""

    size: int  # bytes
    refusal: Message


def read_blocks(path: Path, start: int = 0, size: int | None = None) -> Generator[bytes, None, None]:
    """A file's bytes from the offset `start` on, in blocks of `size` bytes, or else of `BLOCK_BYTES`."""
    with path.open("rb") as file:
        file.seek(start)
        while block := file.read(size or BLOCK_BYTES):
            yield block


def read_chunks(
    blocks: Iterable[bytes],
    scan: Callable[[Unscanned], Scanned[Chunk] | None],
    limit: SizeLimit,
    first_line: int = 1,
) -> Iterator[Chunk]:
    """Cut a file into chunks of whole objects.

    `scan` makes a chunk of the whole objects at the start of the bytes that it is shown. It is shown the rest again,
    with more after them. If not even one object is whole, it returns None. Its last call has `is_last` set, even for an
    empty file, and must then take all that is left or raise.
    """
    data, worth_scanning = b"", 0
    for block, is_last in _marking_last(blocks):
        data += block
        if len(data) < worth_scanning and not is_last:
            continue
        if scanned := scan(Unscanned(data, first_line, is_last)):
            data, first_line, worth_scanning = data[scanned.size :], first_line + scanned.line_breaks, 0
            yield scanned.chunk
        else:
            # Waiting until the data have doubled keeps the time for a very long object linear.
            worth_scanning = min(2 * len(data), limit.size)
        if len(data) > limit.size:
            raise error_at(first_line, limit.refusal)


def map_chunks(function: Callable[[Chunk], Result], chunks: Iterable[Chunk]) -> Iterator[Result]:
    """Like `map`, on several cores. The function is called from several threads at once."""
    return parallel_map(function, chunks, most_at_once=_CHUNKS_AT_ONCE)


def line_breaks(data: bytes, start: int = 0, end: int | None = None) -> int:
    """How many lines end in data[start:end]. Lone carriage returns count where there is no line feed."""
    buffer = np.frombuffer(data, np.uint8)[start:end]
    return int(np.count_nonzero(buffer == ord("\n")) or np.count_nonzero(buffer == ord("\r")))


def error_at(line: int, cause: Message) -> Error:
    return Error(at(Unit.LINE.named(line), cause))


def _marking_last(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    remaining = iter(blocks)
    block = next(remaining, b"")
    for following in remaining:
        yield block, False
        block = following
    yield block, True
