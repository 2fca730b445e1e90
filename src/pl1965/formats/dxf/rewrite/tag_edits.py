"""A chunk's list of edits, in terms of tags: new values, new tags, and tags that are removed."""

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Complexes, Floats, Ints
from ...text.decimals import LARGEST, render
from ...text.edits import Edits
from ...text.spans import Texts
from .. import groups
from ..scan import Chunk

DECIMALS = 6  # of positions, lengths and degrees
FINE_DECIMALS = 12  # of vectors, radians and scales

_LARGEST_WRITTEN = 100 * LARGEST
_ALMOST_ZERO = 5e-9  # of a full turn: about two steps of an angle's last decimal


class TagEdits:
    """The edits of one chunk. A new value that is NaN or absurdly large is refused, as a bad number of its tag."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk = chunk
        self.byte_edits = Edits(chunk.data)

    def numbers(self, tags: Ints, values: Floats, decimals: ArrayLike = DECIMALS) -> None:
        if len(tags):
            self.byte_edits.replace(*self.chunk.spans(tags), self._rendered(tags, values, decimals))

    def points(self, x_tags: Ints, points: Complexes, decimals: ArrayLike = DECIMALS) -> None:
        """Give new values to the x and the y of points or vectors."""
        self.numbers(x_tags, points.real, decimals)
        self.numbers(self.chunk.y_tags(x_tags), points.imag, decimals)

    def add_after_points(self, x_tags: Ints, code: int, values: Floats, decimals: ArrayLike = DECIMALS) -> None:
        """Add a tag after each of these points. Several tags after one point keep the order they were added in.

        A tag that follows a point of its entity is in the right subclass, wherever the subclass markers are.
        """
        if not len(x_tags):
            return
        chunk, last_tags = self.chunk, self._last_tags_of_points(x_tags)
        line_ending = chunk.data[chunk.ends[0] : chunk.offsets_after(np.array([0]))[0]]
        offsets = chunk.offsets_after(last_tags)
        self.byte_edits.replace(offsets, offsets, Texts.repeated(b"%3d" % code + line_ending, len(offsets)))
        self.byte_edits.replace(offsets, offsets, self._rendered(last_tags, values, decimals))
        self.byte_edits.replace(offsets, offsets, Texts.repeated(line_ending, len(offsets)))

    def remove(self, tags: Ints) -> None:
        starts, ends = self.chunk.offsets_after(tags - 1), self.chunk.offsets_after(tags)
        self.byte_edits.replace(starts, ends, Texts.repeated(b"", len(tags)))

    def _last_tags_of_points(self, x_tags: Ints) -> Ints:
        """The z of each point, or its y if it has no z."""
        codes, y_tags = self.chunk.codes, self.chunk.y_tags(x_tags)
        next_tags = np.minimum(y_tags + 1, len(codes) - 1)
        return np.where(codes[next_tags] == codes[x_tags] + groups.TO_Z, next_tags, y_tags)

    def _rendered(self, tags: Ints, values: Floats, decimals: ArrayLike) -> Texts:
        if (is_bad := ~(np.abs(values) < _LARGEST_WRITTEN)).any():
            raise self.chunk.bad_number(int(tags[is_bad].min()))
        return render(values, decimals)


def wrapped(angles: Floats, full_turn: float = 360.0) -> Floats:
    """Angles brought between 0 and a full turn. One that was 0 before a move there and back is 0 again."""
    angles = angles % full_turn
    return np.where(np.minimum(angles, full_turn - angles) < _ALMOST_ZERO * full_turn, 0.0, angles)
