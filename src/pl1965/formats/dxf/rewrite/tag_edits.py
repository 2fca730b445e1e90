"""New values for a chunk's tags, and new tags, gathered and then put in at once."""

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Floats, Ints, Points
from ...text.decimals import render
from ...text.edits import Edits
from ...text.spans import Texts
from ..scan import LARGEST, Chunk

DECIMALS = 6  # of positions, lengths and degrees
FINE_DECIMALS = 12  # of vectors, radians and scales


class TagEdits:
    def __init__(self, chunk: Chunk) -> None:
        self.chunk = chunk
        self.spans = Edits(chunk.data)

    def texts(self, tags: Ints, texts: Texts) -> None:
        self.spans.replace(self.chunk.starts[tags], self.chunk.ends[tags], texts)

    def numbers(self, tags: Ints, values: Floats, decimals: ArrayLike = DECIMALS) -> None:
        if len(tags):
            self.texts(tags, self._rendered(tags, values, decimals))

    def pairs(self, tags: Ints, points: Points, decimals: ArrayLike = DECIMALS) -> None:
        self.numbers(tags, points.real, decimals)
        self.numbers(self.chunk.partners(tags), points.imag, decimals)

    def insert(self, after: Ints, code: int, values: Floats, decimals: ArrayLike = DECIMALS) -> None:
        """Several after one tag keep their order."""
        if not len(after):
            return
        chunk = self.chunk
        ending = chunk.data[chunk.ends[0] : chunk.after(np.array([0]))[0]]
        at = chunk.after(after)
        self.spans.replace(at, at, Texts.repeated(b"%3d" % code + ending, len(at)))
        self.spans.replace(at, at, self._rendered(after, values, decimals))
        self.spans.replace(at, at, Texts.repeated(ending, len(at)))

    def remove(self, tags: Ints) -> None:
        self.spans.replace(self.chunk.after(tags - 1), self.chunk.after(tags), Texts.repeated(b"", len(tags)))

    def _rendered(self, tags: Ints, values: Floats, decimals: ArrayLike) -> Texts:
        if (bad := ~(np.abs(values) < 100 * LARGEST)).any():
            raise self.chunk.bad_number(int(tags[bad].min()))
        return render(values, decimals)


def wrapped(angles: Floats, full_turn: float = 360.0) -> Floats:
    """From 0 to a full turn. An angle that was 0 before a move there and back is 0 again."""
    angles = angles % full_turn
    return np.where(np.minimum(angles, full_turn - angles) < 5e-9 * full_turn, 0.0, angles)
