"""Moving a chunk's positions, and finding how each record turns."""

import numpy as np

from ....arrays import Bools, Ints, Points
from ....errors import Error
from ....messages import Message
from ...mover import Mover
from ..blocks import Plan
from ..placement import Placement, factor, image
from ..roles import Role, Roles, turned_over
from .tag_edits import DECIMALS, TagEdits

_BLOCK_DECIMALS = 10  # in a block that is scaled or turned
_MOST_SCALE = 0.01  # away from 1. Past it, the heights of texts and the widths of lines would be wrong


class Move:
    """One chunk's move. Making it moves the positions, and the rest is derived from what it keeps."""

    def __init__(self, roles: Roles, plan: Plan, mover: Mover) -> None:
        self.roles, self.plan, self.mover, self.chunk = roles, plan, mover, roles.chunk
        self.edits = TagEdits(self.chunk)
        self._places, self._place_of = np.unique(self.chunk.places, return_inverse=True)
        self._before, self._after = plan.placements(self._places)
        self._in_world = bool((np.array([*self._before, self._after.offset]).T == [1, 0, 0, 0]).all())
        self.anchors = np.full(len(self.chunk.heads), complex(np.nan))  # on the ground; NaN for a record that stays
        self.factors = np.ones(len(self.chunk.heads), dtype=complex)  # for vectors, in the axes of the record's block

    def on_ground(self, points: Points, records: Ints) -> Points:
        return points if self._in_world else self.frames(records)(points)

    def in_block(self, points: Points, records: Ints) -> Points:
        """From moved points on the ground."""
        return points if self._in_world else self._after.chosen(self._place_of[records]).back(points)

    def frames(self, records: Ints) -> Placement:
        return self._before.chosen(self._place_of[records])

    def moving(self, tags: Ints) -> Ints:
        """Those whose records are moved."""
        return tags[np.isfinite(self.anchors[self.chunk.record[tags]])]

    def write(self, tags: Ints, points: Points) -> None:
        """Points in the axes of their block."""
        world = (self._before.direct == 1) & (self._after.offset == 0)
        decimals = np.where(world, DECIMALS if self.mover.decimals is None else self.mover.decimals, _BLOCK_DECIMALS)
        points = turned_over(points, self.roles.reversed(tags))
        self.edits.pairs(tags, points, decimals[self._place_of[self.chunk.record[tags]]])

    def positions(self, arc_starts: Points) -> None:
        """An arc is judged by where it starts: a flat one may have its centre anywhere."""
        chunk, roles = self.chunk, self.roles
        tags = roles.tags(Role.POSITION, Role.SPARE)
        points, kinds, records = roles.points(tags), roles.of_tag[tags], chunk.record[tags]
        points[kinds == Role.CENTRE] = arc_starts
        ground = self.on_ground(points, records)
        used: Bools = kinds != Role.SPARE
        used[~used] = (points[~used] != 0) & np.isfinite(image(self.mover, ground[~used]))
        tags, kinds, records, ground = tags[used], kinds[used], records[used], ground[used]
        if not len(tags):
            return
        entities = chunk.leaders[records]
        firsts = np.flatnonzero(np.diff(entities, prepend=-1))
        starts = np.append(firsts, len(tags))
        easting, northing, stayed = self.mover.move(
            ground.real.copy(), ground.imag.copy(), starts, chunk.lines(entities[firsts])
        )
        moved = ~np.repeat(stayed, np.diff(starts))
        written = moved & (kinds != Role.CENTRE)
        self.write(tags[written], self.in_block((easting + 1j * northing)[written], records[written]))
        self._anchor(firsts[~stayed], entities, ground)
        self.anchors = self.anchors[chunk.leaders]
        own = np.flatnonzero(np.diff(records, prepend=-1))
        self._anchor(own[moved[own]], records, ground)
        self._turn()

    def _anchor(self, chosen: Ints, records: Ints, ground: Points) -> None:
        self.anchors[records[chosen]] = ground[chosen]

    def _turn(self) -> None:
        records = np.flatnonzero(np.isfinite(self.anchors))
        factors = factor(self.mover, self.anchors[records])
        if (off := np.abs(np.abs(factors) - 1) > _MOST_SCALE).any():
            raise Error(Message("dxf.other_scale", scale=float(np.abs(factors[off][0]))))
        # To the decimals that angles are written with, so that a vector and an angle turn exactly alike.
        factors = np.abs(factors) * np.exp(1j * np.radians(np.angle(factors, deg=True).round(DECIMALS)))
        if not self._in_world:
            frames = self.frames(records)
            east = frames.vector(1 + 0j)
            factors = frames.vector_back(factors * (east.conj() if self.mover.mirrors else east))
        self.factors[records] = factors

    def carried(self, vectors: Points, records: Ints) -> Points:
        return self.factors[records] * (vectors.conj() if self.mover.mirrors else vectors)

    def degrees(self, records: Ints) -> np.ndarray:
        """Where the first axis of each record's own plane now points."""
        return np.angle(self.factors[records], deg=True) * np.where(self.roles.flipped[records], -1, 1)
