"""The exact distance from many points to a long line.

Runs of segments are wrapped in capsules (a chord and a radius), two to a parent. A search walks down
level by level and keeps only the capsules that could still hold the nearest point.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, squared
from ..compute.jit import inlined, kernel
from ..compute.lanes import WIDTH, Lanes, any_at_most, fma, load, maximum, minimum, sqrt, store

_FEW = 8
_SLACK = 1e-6  # metres, so that rounding never discards the nearest segment


def distance_to_segments(points: Points, starts: Points, ends: Points) -> Floats:
    """The formula, for arrays that broadcast against each other."""
    chords, offsets = ends - starts, points - starts
    lengths = squared(chords)
    along = (offsets.real * chords.real + offsets.imag * chords.imag) / np.where(lengths > 0, lengths, 1)
    return np.abs(offsets - np.clip(along, 0, 1) * chords)


@dataclass(frozen=True, eq=False)
class NearestLine:
    # Row k has the children 2k and 2k + 1: start x and y, chord x and y, 1/length², radius.
    capsules: Floats

    @classmethod
    def of(cls, starts: Points, ends: Points) -> "NearestLine":
        size = 1 << (len(starts) - 1).bit_length()
        spare = np.full(size - len(starts), ends[-1])
        first, last = np.concatenate([starts, spare]), np.concatenate([ends, spare])
        loose = np.flatnonzero(last[:-1] != first[1:])  # ends that no next segment starts from
        capsules = np.zeros((2 * size, 6))
        for level in range(size.bit_length()):
            count = 1 << level
            firsts, lasts = first.reshape(count, -1), last.reshape(count, -1)
            start, end = firsts[:, :1], lasts[:, -1:]
            radius = distance_to_segments(firsts, start, end).max(axis=1)
            owners = loose // (size // count)
            np.maximum.at(radius, owners, distance_to_segments(last[loose], start[owners, 0], end[owners, 0]))
            chord = end - start
            lengths = squared(chord)
            inverse = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
            rows = np.column_stack([start.real, start.imag, chord.real, chord.imag, inverse, radius + _SLACK])
            rows[np.arange(count) * (size // count) >= len(starts), 0] = np.nan  # nothing but padding
            capsules[count : 2 * count] = rows
        return cls(capsules)

    def distance(self, easting: Floats, northing: Floats, reach: float = np.inf) -> Floats:
        """The distance, or `reach` where the line is further. Fastest when neighbours come together."""
        result = np.empty(len(easting))
        _search(easting, northing, self.capsules, reach, result, np.empty(len(self.capsules), dtype=np.int64))
        return result


@inlined
def _to_chord_squared(capsules: Floats, node: int, x: Lanes, y: Lanes) -> Lanes:
    dx, dy, chord_x, chord_y = (x - capsules[node, 0], y - capsules[node, 1], capsules[node, 2], capsules[node, 3])
    along = minimum(1.0, maximum(0.0, fma(dx, chord_x * capsules[node, 4], dy * (chord_y * capsules[node, 4]))))
    across_x, across_y = fma(along, -chord_x, dx), fma(along, -chord_y, dy)
    return fma(across_x, across_x, across_y * across_y)


@kernel
def _search(
    easting: Floats, northing: Floats, capsules: Floats, reach: float, result: Floats, queue: np.ndarray
) -> None:
    count, first_segment = len(easting), len(capsules) // 2
    last_found = first_segment
    for start in range(0, count, WIDTH):
        x, y = load(northing, start, count), load(easting, start, count)
        # What was nearest to the last points usually bounds the search well. It cannot change the result.
        nearest = minimum(_to_chord_squared(capsules, last_found, x, y), reach * reach)
        bound = sqrt(nearest)
        queue[0], head, tail = 1, 0, 1
        while head < tail:
            level_end = tail
            if level_end - head > _FEW:  # it does not: tighten the bound with the vertices in sight
                known = bound * bound
                for at in range(head, level_end):
                    dx, dy = x - capsules[queue[at], 0], y - capsules[queue[at], 1]
                    known = minimum(dx * dx + dy * dy, known)
                bound = sqrt(known)
            if queue[head] >= first_segment:
                for at in range(head, level_end):
                    to_segment = _to_chord_squared(capsules, queue[at], x, y)
                    last_found = queue[at] if any_at_most(to_segment, nearest) else last_found
                    nearest = minimum(to_segment, nearest)
                break
            for at in range(head, level_end):
                node, limit = queue[at], bound + capsules[queue[at], 5]
                queue[tail], queue[tail + 1] = 2 * node, 2 * node + 1  # kept only if the tail moves on: no branch
                tail += 2 * any_at_most(_to_chord_squared(capsules, node, x, y), limit * limit)
            head = level_end
        store(result, start, count, sqrt(nearest))
