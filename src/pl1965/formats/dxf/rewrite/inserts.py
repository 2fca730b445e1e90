"""References to blocks, and the other entities that are carried whole by one point."""

import numpy as np

from ....arrays import Floats, Ints, Points
from ..blocks import NEAR_ORIGIN, RIGID, Plan
from ..placement import Placement, factor, image, misses
from ..roles import DIMENSIONS, UNDERLAYS, Role, Roles
from ..scan import MODEL
from ..survey import spread
from .directions import end_of_point
from .positions import Move
from .tag_edits import FINE_DECIMALS

_UNSCALED = 0.0015  # metres that a symbol may miss by, for the sake of keeping its round scale
_SMALL = 5.0  # metres of reach, within which nothing drifts
_FAR = 20.0  # metres from an insert to the middle of what it draws
_COMPASS = np.array([[-1 - 1j], [-1 + 1j], [1 + 1j], [1 - 1j]])


class Inserts:
    """Making it takes the roles from the inserts of opened blocks: their content turns, and they do not."""

    def __init__(self, roles: Roles, plan: Plan) -> None:
        chunk = roles.chunk
        records, dimensions = roles.records("INSERT"), roles.records(*DIMENSIONS)
        blocks, drawings = (chunk.keys(chunk.first(2, chosen)) for chosen in (records, dimensions))
        is_open = plan.is_open(blocks)
        self.opened, self.carried = records[is_open], records[~is_open]
        self.external = records[plan.is_external(blocks)]
        loose = records[plan.is_world(blocks) & ~is_open & (chunk.places[records] == MODEL)]
        self.stranded = loose[np.abs(chunk.pairs(chunk.first(10, loose))) < NEAR_ORIGIN]
        self.sharing = dimensions[plan.has_content(drawings) & ~plan.is_open(drawings)]
        self._shifts = plan.shifts(blocks[is_open]) - plan.shifts(chunk.places[self.opened])
        self._corners = plan.corners(blocks[~is_open])
        for code in (10, 50):
            roles.set(chunk.first(code, self.opened), Role.NONE)

    def move(self, move: Move) -> tuple[Ints, Floats]:
        """Returns the large records, and what they may miss by."""
        chunk, roles = move.chunk, move.roles
        records, shifts = self.opened[self._shifts != 0], self._shifts[self._shifts != 0]
        tags = chunk.first(10, records)
        move.write(tags, roles.points(tags) + move.frames(records).vector_back(shifts))

        records, spreads = self.carried, spread(roles, self.carried)
        drawn = Placement.of_inserts(roles, records)(self._corners.T) + _COMPASS * spreads
        _aim(move, records[spreads == 0], drawn.mean(axis=0)[spreads == 0])
        reaches = np.abs(move.on_ground(drawn, records) - move.anchors[records]).max(axis=0)
        large = records[reaches * np.abs(np.abs(move.factors[records]) - 1) > _UNSCALED]
        _scale(move, np.concatenate([large, roles.records(*UNDERLAYS)]))

        others, corners = _circles_and_images(roles)
        return _drifting(move, np.append(records, others), np.hstack([drawn, corners]))


def _circles_and_images(roles: Roles) -> tuple[Ints, Points]:
    """With four far points of each."""
    chunk = roles.chunk
    circles, ellipses, images = roles.records("CIRCLE"), roles.records("ELLIPSE"), roles.records("IMAGE", "WIPEOUT")
    round_ones = np.append(circles, ellipses)
    radii = np.append(chunk.value(40, circles), chunk.pairs(chunk.first(11, ellipses)))
    on_rims = roles.points(chunk.first(10, round_ones)) + _COMPASS * radii / np.sqrt(2)
    origin, across, up, pixels = (chunk.pairs(chunk.first(code, images)) for code in (10, 11, 12, 13))
    corners = origin + (_COMPASS.real > 0) * across * pixels.real + (_COMPASS.imag > 0) * up * pixels.imag
    return np.append(round_ones, images), np.hstack([on_rims, corners])


def _aim(move: Move, records: Ints, middles: Points) -> None:
    """A block that draws far from its insert is turned and scaled so that its middle lands truly too."""
    anchors = move.anchors[records]
    far = np.abs(move.on_ground(middles, records) - anchors) > _FAR
    records, anchors, middles = records[far], anchors[far], middles[far]
    arms = middles - move.frames(records).back(anchors)
    ends = move.in_block(image(move.mover, np.array([anchors, move.on_ground(middles, records)])), records)
    aimed = (ends[1] - ends[0]) / arms
    missed = np.abs(aimed - move.factors[records]) * np.abs(arms) * move.frames(records).scale > RIGID
    move.factors[records[missed]] = aimed[missed]


def _drifting(move: Move, records: Ints, corners: Points) -> tuple[Ints, Floats]:
    ground = move.on_ground(corners, records)
    large = np.abs(ground - move.anchors[records]).max(axis=0) > _SMALL
    records, ground = records[large], ground[:, large]
    factors, frames = move.factors[records], move.frames(records)
    if move.mover.mirrors:  # only circles come here, and those were not aimed
        factors = factor(move.mover, move.anchors[records])
    else:
        factors = np.where(np.abs(frames.direct) < np.abs(frames.mirror), factors.conj(), factors)
    return records, misses(move.mover, move.anchors[records], factors, ground)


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
