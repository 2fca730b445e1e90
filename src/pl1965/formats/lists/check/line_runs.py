"""Reading a source and its output in step, as runs of equally many lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ..text_file import from_utf8, to_utf8


class LineRun(NamedTuple):
    """Some whole lines in UTF-8. Line k, with its ending, is data[bounds[k]:bounds[k + 1]]."""

    data: bytes
    bounds: Ints

    @classmethod
    def of(cls, text: str) -> "LineRun":
        data = to_utf8(text)
        codes = np.frombuffer(data, np.uint8)
        ends_line = codes == ord("\n")
        if b"\r" in data:
            is_before_feed = np.append(ends_line[1:], False)
            ends_line |= (codes == ord("\r")) & ~is_before_feed
        ends_line[-1:] = True  # a file's last line needs no ending
        return cls(data, np.append(0, np.flatnonzero(ends_line) + 1))

    @property
    def line_count(self) -> int:
        return len(self.bounds) - 1

    def texts(self, indices: Ints) -> list[str]:
        spans = zip(self.bounds[indices].tolist(), self.bounds[indices + 1].tolist(), strict=True)
        return [from_utf8(self.data[start:end]) for start, end in spans]


class LineSupply:
    """Hands out the lines of a file in runs of any length."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._waiting = blocks, LineRun.of("")

    def take(self, count: int) -> LineRun:
        """The next `count` lines, or fewer at the end of the file."""
        data, bounds = self._waiting
        while len(bounds) <= count and (block := next(self._blocks, "")):
            more = LineRun.of(block)
            data, bounds = data + more.data, np.append(bounds, len(data) + more.bounds[1:])
        count = min(count, len(bounds) - 1)
        size = bounds[count]
        self._waiting = LineRun(data[size:], bounds[count:] - size)
        return LineRun(data[:size], bounds[: count + 1])
