"""The exact distance from many points to a long line.

The line's segments are the leaves of a binary tree. Each node wraps its run of segments in a capsule: the chord from
the run's start to its end, and a radius around that chord. A search walks down a level at a time, and keeps only the
capsules that could still hold the nearest point.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints, Points, squared
from ...compute.jit import inlined, kernel
from ...compute.lanes import WIDTH, Lanes, any_at_most, fma, load, maximum, minimum, sqrt, store

_START_X, _START_Y, _CHORD_X, _CHORD_Y, _INVERSE_SQUARE, _RADIUS = _COLUMNS = range(6)  # of a capsule
_ROOT = 1
_FEW_CAPSULES = 8  # with more than these left on one level, the search's bound is worth tightening
_SLACK = 1e-6  # metres added to each radius, so that rounding never discards the nearest segment


def distance_to_segments(points: Points, starts: Points, ends: Points) -> Floats:
    """Return the distance from points to segments, in plain numpy. The arrays broadcast against each other."""
    chords, offsets = ends - starts, points - starts
    squares = squared(chords)
    along = (offsets.real * chords.real + offsets.imag * chords.imag) / np.where(squares > 0, squares, 1)
    return np.abs(offsets - np.clip(along, 0, 1) * chords)


@dataclass(frozen=True, eq=False)
class NearestLine:
    """The tree of capsules around some segments, which need not join up."""

    capsules: Floats  # [node, column]. Node k has the children 2k and 2k + 1, and the second half are the leaves

    @classmethod
    def of(cls, starts: Points, ends: Points) -> "NearestLine":
        segment_count = len(starts)
        leaf_count = 1 << (segment_count - 1).bit_length()  # the next power of two
        padding = np.full(leaf_count - segment_count, ends[-1])
        starts, ends = np.concatenate([starts, padding]), np.concatenate([ends, padding])
        loose_ends = np.flatnonzero(ends[:-1] != starts[1:])
        capsules = np.zeros((2 * leaf_count, len(_COLUMNS)))
        for level in range(leaf_count.bit_length()):
            node_count = 1 << level
            run_length = leaf_count // node_count
            rows = _capsules_around_runs(starts, ends, loose_ends, run_length)
            only_padding = np.arange(node_count) * run_length >= segment_count
            rows[only_padding, _START_X] = np.nan  # so that no search keeps them
            capsules[node_count : 2 * node_count] = rows
        return cls(capsules)

    def distance(self, easting: Floats, northing: Floats, reach: float = np.inf) -> Floats:
        """Return each point's distance, or `reach` if that is less. It is fastest if neighbours come together."""
        result = np.empty(len(easting))
        _search(easting, northing, self.capsules, reach, result, np.empty(len(self.capsules), dtype=np.int64))
        return result


def _capsules_around_runs(starts: Points, ends: Points, loose_ends: Ints, run_length: int) -> Floats:
    """Return a capsule for each run of segments. `loose_ends` are the segments that the next does not continue."""
    starts_by_run = starts.reshape(-1, run_length)
    run_start, run_end = starts_by_run[:, :1], ends.reshape(-1, run_length)[:, -1:]
    radius = distance_to_segments(starts_by_run, run_start, run_end).max(axis=1)
    # Any other end is the start of the next segment, and has been measured as that.
    runs = loose_ends // run_length
    np.maximum.at(radius, runs, distance_to_segments(ends[loose_ends], run_start[runs, 0], run_end[runs, 0]))
    chord = run_end - run_start
    square = squared(chord)
    inverse_square = np.divide(1, square, out=np.zeros_like(square), where=square > 0)
    return np.column_stack([run_start.real, run_start.imag, chord.real, chord.imag, inverse_square, radius + _SLACK])


@inlined
def _to_chord_squared(capsules: Floats, node: int, x: Lanes, y: Lanes) -> Lanes:
    dx, dy = x - capsules[node, _START_X], y - capsules[node, _START_Y]
    chord_x, chord_y, scale = capsules[node, _CHORD_X], capsules[node, _CHORD_Y], capsules[node, _INVERSE_SQUARE]
    along = minimum(1.0, maximum(0.0, fma(dx, chord_x * scale, dy * (chord_y * scale))))
    across_x, across_y = fma(along, -chord_x, dx), fma(along, -chord_y, dy)
    return fma(across_x, across_x, across_y * across_y)


@kernel
def _search(easting: Floats, northing: Floats, capsules: Floats, reach: float, result: Floats, queue: Ints) -> None:
    """Search breadth first, for WIDTH points at once. A capsule is kept if any of those points may need it."""
    point_count, first_leaf = len(easting), len(capsules) // 2
    last_nearest = first_leaf
    for first_point in range(0, point_count, WIDTH):
        x, y = load(northing, first_point, point_count), load(easting, first_point, point_count)
        # The segment that was nearest to the points before usually bounds the search well. It cannot change the result.
        nearest_squared = minimum(_to_chord_squared(capsules, last_nearest, x, y), reach * reach)
        bound = sqrt(nearest_squared)
        queue[0], level_start, queue_end = _ROOT, 0, 1
        while level_start < queue_end:
            level_end = queue_end
            if level_end - level_start > _FEW_CAPSULES:
                # Each capsule starts at a vertex, and the line can be no further away than that vertex.
                bound_squared = bound * bound
                for position in range(level_start, level_end):
                    dx, dy = x - capsules[queue[position], _START_X], y - capsules[queue[position], _START_Y]
                    bound_squared = minimum(dx * dx + dy * dy, bound_squared)
                bound = sqrt(bound_squared)
            if queue[level_start] >= first_leaf:
                for position in range(level_start, level_end):
                    to_segment = _to_chord_squared(capsules, queue[position], x, y)
                    last_nearest = queue[position] if any_at_most(to_segment, nearest_squared) else last_nearest
                    nearest_squared = minimum(to_segment, nearest_squared)
                break
            for position in range(level_start, level_end):
                node = queue[position]
                limit = bound + capsules[node, _RADIUS]
                # The children are always written, and are kept only if the queue's end moves on. That saves a branch.
                queue[queue_end], queue[queue_end + 1] = 2 * node, 2 * node + 1
                queue_end += 2 * any_at_most(_to_chord_squared(capsules, node, x, y), limit * limit)
            level_start = level_end
        store(result, first_point, point_count, sqrt(nearest_squared))
