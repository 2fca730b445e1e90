"""Arcs, alone or as a hatch's edges. Their ends must still meet the lines that they met."""

import numpy as np

from ....arrays import Bools, Floats, Ints, Points
from ....messages import Message
from ..placement import image
from ..roles import Role, Roles, turned_over
from .positions import Move
from .tag_edits import DECIMALS, FINE_DECIMALS, wrapped

_GAP = 1e-4  # metres that an end may miss by, before the arc is fitted to its ends and not to its centre
_SHORTEST_CHORD = 0.01
_SMALL = 5.0  # metres of radius, within which nothing drifts
_BETWEEN = np.array([[0.25], [0.5], [0.75]])
_FULL = 1e-9  # degrees that a full turn may be off by


class Arcs:
    def __init__(self, roles: Roles) -> None:
        chunk = self.chunk = roles.chunk
        self.tags = roles.tags(Role.CENTRE)
        self.records = chunk.record[self.tags]
        self.edges = ~chunk.of_kind("ARC")[self.records]
        self.flipped = roles.flipped[self.records]
        self.radius_tags, *self.angle_tags = (self._own(code) for code in (40, 50, 51))
        if (lacking := np.min([self.radius_tags, *self.angle_tags], axis=0) < 0).any():
            raise chunk.error(self.tags[lacking][0], Message("dxf.incomplete_arc"))
        self.radii, self.angles = chunk.numbers(self.radius_tags), np.array([*map(chunk.numbers, self.angle_tags)])
        # A clockwise edge has its angles measured clockwise.
        self.senses = np.where(self.edges & (chunk.numbers(self._own(73), 1) == 0), -1, 1)
        self.centres = roles.points(self.tags)
        self.ends: Points = self.centres + self._spokes(self.angles)

    def move(self, move: Move) -> tuple[Ints, Floats]:
        """Returns the record of each large arc, and what it misses by between its ends."""
        if not (chosen := np.isfinite(move.anchors[self.records])).any():
            return self.records[:0], self.radii[:0]
        records, old = self.records[chosen], np.vstack([self.centres, self.ends])[:, chosen]
        centres, *ends = move.in_block(image(move.mover, move.on_ground(old, records)), records)
        spokes = old[1:] - old[0]
        if move.mover.mirrors:
            spokes = spokes.conj()
        factors, chords = move.factors[records], spokes[1] - spokes[0]
        missed = ~(np.abs(centres + factors * spokes - ends).max(axis=0) * move.frames(records).scale < _GAP)
        fitted = missed & (np.abs(chords) > _SHORTEST_CHORD) & np.isfinite(ends[1])
        factors = np.where(fitted, (ends[1] - ends[0]) / chords, factors)
        centres = np.where(fitted | np.isnan(centres), ends[0] - factors * spokes[0], centres)
        move.write(self.tags[chosen], centres)
        move.edits.numbers(self.radius_tags[chosen], self.radii[chosen] * np.abs(factors))

        first, last = self.angles[:, chosen]
        turn = np.angle(factors, deg=True) * np.where(self.flipped, -self.senses, self.senses)[chosen]
        start = wrapped(turn - last if move.mover.mirrors else turn + first)
        start = np.where(fitted, start.round(FINE_DECIMALS), start.round(DECIMALS))  # so that a full turn stays one
        turned = ~self._circles()[chosen]
        end = start + (last - first)
        end = np.where(self.edges[chosen] | (np.abs(last - first) > 360 - 1e-5), end, wrapped(end))
        for tags, angles in zip(self.angle_tags, (start, end), strict=True):
            move.edits.numbers(tags[chosen][turned], angles[turned], np.where(fitted, FINE_DECIMALS, DECIMALS)[turned])

        large = np.abs(self.radii[chosen]) * move.frames(records).scale > _SMALL
        spans = (last - first) % 360 + np.where(turned, 0, 360)
        spokes, records = self._spokes(first + _BETWEEN * spans, chosen)[:, large], records[large]
        true = move.in_block(image(move.mover, move.on_ground(old[0, large] + spokes, records)), records)
        drawn = centres[large] + factors[large] * (spokes.conj() if move.mover.mirrors else spokes)
        return records, np.nan_to_num(np.abs(drawn - true)).max(axis=0) * move.frames(records).scale

    def _spokes(self, angles: Floats, chosen: Bools | slice = slice(None)) -> Points:
        spokes = self.radii[chosen] * np.exp(1j * np.radians(self.senses[chosen] * angles))
        return turned_over(np.asarray(spokes, dtype=complex), self.flipped[chosen])

    def _circles(self) -> Bools:
        """Full turns that meet no other edge. They keep their angles: readers take some turned ones for empty arcs."""
        counts = np.where(self.edges & (self.chunk.codes[self.tags - 2] == 93), self.tags - 2, -1)  # of a path's edges
        alone = ~self.edges | (self.chunk.numbers(counts) == 1)
        return alone & (np.abs(np.abs(self.angles[1] - self.angles[0]) - 360) < _FULL)

    def _own(self, code: int) -> Ints:
        """An arc's tag with this code. An edge's is the next one after its centre."""
        chunk = self.chunk
        if not len(self.tags):
            return self.tags
        tags = np.append(np.flatnonzero(chunk.codes == code), -1)
        found = tags[np.searchsorted(tags[:-1], np.where(self.edges, self.tags, chunk.heads[self.records]))]
        next_arc = np.append(self.tags[1:], len(chunk.codes))
        return np.where((chunk.record[found] == self.records) & (found < next_arc), found, -1)
