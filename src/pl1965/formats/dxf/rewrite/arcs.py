"""Moving arcs, alone or as a hatch's edges, so that their ends still meet the lines that they met."""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Complexes, Floats, Ints, MapPoints
from ....messages import Message
from .. import groups
from ..entities import Role
from ..roles import Roles, flipped
from ..scan import ABSENT, Chunk
from .ground import carried
from .positions import ChunkMove, Drift
from .tag_edits import DECIMALS, FINE_DECIMALS, wrapped

_MOST_GAP = 1e-4  # metres that an end may miss by, before the arc is fitted to its ends and not to its centre
_SHORTEST_CHORD = 0.01  # metres; ends that are closer do not tell how the arc should turn
_SMALL_RADIUS = 5.0  # metres, within which nothing drifts
_SHARES_OF_SWEEP = np.array([[0.25], [0.5], [0.75]])  # where an arc's drift is measured
_FULL_TURN_SLACK = 1e-9  # degrees that a full circle's sweep may be off by
_NEARLY_FULL_TURN = 360 - 1e-5  # degrees; with a wider sweep, a wrapped end could be taken for the start


class ChunkArcs(NamedTuple):
    """The arcs of a chunk as the source has them, with an item for each arc in every array."""

    records: Ints
    is_edge: Bools  # it is part of a hatch's boundary
    is_flipped: Bools
    senses: Ints  # −1 for a clockwise edge, whose angles are measured clockwise; else 1
    centre_tags: Ints
    radius_tags: Ints
    start_tags: Ints
    end_tags: Ints
    centres: MapPoints  # in the axes of the container
    radii: Floats
    start_angles: Floats  # degrees
    end_angles: Floats

    @classmethod
    def read(cls, roles: Roles) -> "ChunkArcs":
        chunk, centre_tags = roles.chunk, roles.tags(Role.ARC_CENTRE)
        records = chunk.record_of[centre_tags]
        is_edge = ~chunk.is_of_type("ARC")[records]
        radius_tags, start_tags, end_tags, sense_tags = (
            _own_tags(chunk, code, centre_tags, is_edge)
            for code in (groups.RADIUS, groups.START_ANGLE, groups.END_ANGLE, groups.IS_COUNTER_CLOCKWISE)
        )
        if (is_incomplete := (radius_tags == ABSENT) | (start_tags == ABSENT) | (end_tags == ABSENT)).any():
            raise chunk.error(centre_tags[is_incomplete][0], Message("dxf.incomplete_arc"))
        return cls(
            records=records,
            is_edge=is_edge,
            is_flipped=roles.is_flipped[records],
            centre_tags=centre_tags,
            radius_tags=radius_tags,
            start_tags=start_tags,
            end_tags=end_tags,
            radii=chunk.numbers(radius_tags),
            start_angles=chunk.numbers(start_tags),
            end_angles=chunk.numbers(end_tags),
            senses=np.where(is_edge & (chunk.numbers(sense_tags, default=1) == 0), -1, 1),
            centres=roles.points(centre_tags),
        )

    def only(self, is_chosen: Bools) -> "ChunkArcs":
        return ChunkArcs._make(array[is_chosen] for array in self)

    def spokes(self, degrees: Floats) -> Complexes:
        """The vector from each arc's centre to its point at an angle. `degrees` may have several rows."""
        spokes = self.radii * np.exp(1j * np.radians(self.senses * degrees))
        return flipped(np.asarray(spokes, dtype=complex), self.is_flipped)

    @property
    def starts(self) -> MapPoints:
        return MapPoints(self.centres + self.spokes(self.start_angles))

    @property
    def ends(self) -> MapPoints:
        return MapPoints(self.centres + self.spokes(self.end_angles))

    @property
    def sweeps(self) -> Floats:
        return self.end_angles - self.start_angles


class _NewArcs(NamedTuple):
    centres: Complexes
    factors: Complexes  # by which each arc's spokes are turned and scaled
    is_fitted: Bools  # it was placed by its two ends, and not by its centre


def move_arcs(move: ChunkMove, arcs: ChunkArcs) -> Drift:
    """Write the new centres, radii and angles of the arcs whose records have moved."""
    arcs = arcs.only(np.isfinite(move.anchors[arcs.records]))
    if not len(arcs.records):
        return Drift(arcs.records, np.empty(0))
    new = _placed(move, arcs)
    move.write_positions(arcs.centre_tags, new.centres)
    move.edits.numbers(arcs.radius_tags, arcs.radii * np.abs(new.factors))
    is_circle = _is_lone_circle(move.chunk, arcs)
    _write_angles(move, arcs, new, is_turned=~is_circle)
    return _drift(move, arcs, new, is_circle)


def _own_tags(chunk: Chunk, code: int, centre_tags: Ints, is_edge: Bools) -> Ints:
    """Each arc's tag with this code. A hatch has many edges, so an edge's tag is the next one after its centre."""
    if not len(centre_tags):
        return centre_tags
    records = chunk.record_of[centre_tags]
    tags = chunk.find_next(code, np.where(is_edge, centre_tags, chunk.opening_tags[records]))
    next_centre_tags = np.append(centre_tags[1:], len(chunk.codes))
    return np.where((chunk.record_of[tags] == records) & (tags < next_centre_tags), tags, ABSENT)


def _placed(move: ChunkMove, arcs: ChunkArcs) -> _NewArcs:
    """An arc is carried by its centre if its ends then land truly. Otherwise it is fitted to its ends."""
    old_points = np.array([arcs.centres, arcs.starts, arcs.ends])
    new_points = move.destinations(old_points, arcs.records)
    centres, starts, ends = new_points
    spokes = old_points[1:] - old_points[0]  # a row for the starts, and a row for the ends
    if move.mover.mirrors:
        spokes = spokes.conj()

    factors = move.factors[arcs.records]
    gaps = np.abs(centres + factors * spokes - new_points[1:]).max(axis=0) * move.placements(arcs.records).scale
    chords = spokes[1] - spokes[0]
    is_fitted = ~(gaps < _MOST_GAP) & (np.abs(chords) > _SHORTEST_CHORD) & np.isfinite(ends)
    factors = np.where(is_fitted, (ends - starts) / chords, factors)
    centres = np.where(is_fitted | np.isnan(centres), starts - factors * spokes[0], centres)
    return _NewArcs(centres, factors, is_fitted)


def _is_lone_circle(chunk: Chunk, arcs: ChunkArcs) -> Bools:
    """Which arcs are full turns that meet no other edge. They keep their angles, or some readers would draw nothing."""
    count_tags = arcs.centre_tags - 2  # a path's first edge follows the count of edges and its own type
    is_first_edge = arcs.is_edge & (chunk.codes[count_tags] == groups.EDGE_COUNT)
    is_only_edge = chunk.numbers(np.where(is_first_edge, count_tags, ABSENT)) == 1
    return (~arcs.is_edge | is_only_edge) & (np.abs(np.abs(arcs.sweeps) - 360) < _FULL_TURN_SLACK)


def _write_angles(move: ChunkMove, arcs: ChunkArcs, new: _NewArcs, is_turned: Bools) -> None:
    turns = np.angle(new.factors, deg=True) * np.where(arcs.is_flipped, -arcs.senses, arcs.senses)
    # A mirror reverses an arc, so its old end becomes its start.
    starts = wrapped(turns - arcs.end_angles if move.mover.mirrors else turns + arcs.start_angles)
    # The start is rounded before the sweep is added, so that a full turn stays one.
    starts = np.where(new.is_fitted, starts.round(FINE_DECIMALS), starts.round(DECIMALS))
    ends = starts + arcs.sweeps
    ends = np.where(arcs.is_edge | (np.abs(arcs.sweeps) > _NEARLY_FULL_TURN), ends, wrapped(ends))
    decimals = np.where(new.is_fitted, FINE_DECIMALS, DECIMALS)[is_turned]
    move.edits.numbers(arcs.start_tags[is_turned], starts[is_turned], decimals)
    move.edits.numbers(arcs.end_tags[is_turned], ends[is_turned], decimals)


def _drift(move: ChunkMove, arcs: ChunkArcs, new: _NewArcs, is_circle: Bools) -> Drift:
    """How far each large arc is from its true course between its ends."""
    scales = move.placements(arcs.records).scale
    is_large = np.abs(arcs.radii) * scales > _SMALL_RADIUS
    large = arcs.only(is_large)
    sweeps = large.sweeps % 360 + np.where(is_circle[is_large], 360, 0)
    spokes = large.spokes(large.start_angles + _SHARES_OF_SWEEP * sweeps)
    true_points = move.destinations(large.centres + spokes, large.records)
    drawn_points = new.centres[is_large] + carried(move.mover, spokes, new.factors[is_large])
    return Drift(large.records, np.nan_to_num(np.abs(drawn_points - true_points)).max(axis=0) * scales[is_large])
