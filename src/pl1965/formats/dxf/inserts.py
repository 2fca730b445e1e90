"""References to blocks, and the other entities that are carried whole by one point."""

import numpy as np

from ...arrays import Floats, Ints
from .blocks import Plan
from .directions import end_of_point
from .edits import FINE_DECIMALS
from .inventory import spread
from .placement import Placement, drift
from .positions import Move
from .roles import DIMENSIONS, UNDERLAYS, Role, Roles

MOST_DRIFT = 0.005  # metres; past it the user is told
_UNSCALED = 0.002  # metres that a symbol may miss by, for the sake of keeping its round scale
_SMALL = 5.0  # metres of reach, within which nothing drifts


class Inserts:
    """Making it takes the roles from the inserts of opened blocks: their content turns, and they do not."""

    def __init__(self, roles: Roles, plan: Plan) -> None:
        chunk = roles.chunk
        records, dimensions = roles.records("INSERT"), roles.records(*DIMENSIONS)
        blocks, drawings = (chunk.keys(chunk.first(2, chosen)) for chosen in (records, dimensions))
        is_open = plan.is_open(blocks)
        self.opened, self.carried = records[is_open], records[~is_open]
        self.external = records[plan.is_external(blocks)]
        self.sharing = dimensions[plan.has_content(drawings) & ~plan.is_open(drawings)]
        self._shifts = plan.shifts(blocks[is_open]) - plan.shifts(chunk.places[self.opened])
        self._reaches = plan.reaches(blocks[~is_open])
        for code in (10, 50):
            roles.set(chunk.first(code, self.opened), Role.NONE)

    def move(self, move: Move) -> tuple[Ints, Floats]:
        """Returns the records that are too large to be carried truly, and what they may miss by."""
        chunk, roles = move.chunk, move.roles
        records, shifts = self.opened[self._shifts != 0], self._shifts[self._shifts != 0]
        tags = chunk.first(10, records)
        move.write(tags, roles.points(tags) + move.frames(records).vector_back(shifts))

        reaches = np.zeros(len(chunk.heads))
        scales = Placement.of_inserts(roles, self.carried).scale
        reaches[self.carried] = self._reaches * scales + spread(roles, self.carried)
        reaches *= move.frames(np.arange(len(reaches))).scale
        large = np.flatnonzero(reaches * np.abs(np.abs(move.factors) - 1) > _UNSCALED)
        _scale(move, np.concatenate([large, roles.records(*UNDERLAYS)]))

        circles, ellipses, images = roles.records("CIRCLE"), roles.records("ELLIPSE"), roles.records("IMAGE", "WIPEOUT")
        reaches[circles] = np.abs(chunk.value(40, circles))
        reaches[ellipses] = np.abs(chunk.pairs(chunk.first(11, ellipses)))
        across, up, pixels = (chunk.pairs(chunk.first(code, images)) for code in (11, 12, 13))
        reaches[images] = np.abs(across * pixels.real + up * pixels.imag)
        records = np.flatnonzero((reaches > _SMALL) & np.isfinite(move.anchors))
        misses = drift(move.mover, move.anchors[records], reaches[records])
        return records[misses > MOST_DRIFT], misses[misses > MOST_DRIFT]


def _scale(move: Move, records: Ints) -> None:
    chunk = move.chunk
    records = records[np.isfinite(move.anchors[records]) & (chunk.first(10, records) >= 0)]
    scales = np.abs(move.factors[records])
    for code in (41, 42, 44, 45):  # along both axes, and then an array's spacings
        tags = chunk.first(code, records)
        move.edits.numbers(tags[tags >= 0], (chunk.numbers(tags) * scales)[tags >= 0], FINE_DECIMALS)
        if code in (41, 42):
            after = end_of_point(move, chunk.first(10, records[tags < 0]))
            move.edits.insert(after, code, scales[tags < 0], FINE_DECIMALS)
