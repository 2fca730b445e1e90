"""Hausbrandt's mean by another method than the conversion's: Barnes and Hut's tree (Nature 324, 1986).

The control points are grouped in a binary tree. A group that is far from a vertex acts as one point at its centroid,
with the group's total weight and mean value. That is good to a millimetre, which is enough to confirm the conversion's
own sum at every vertex. No code is shared with that sum, on purpose.

A group is far if its radius is less than a fraction of its distance. Barnes and Hut call that fraction the opening.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints, Points
from ....compute.jit import inlined, kernel
from ....local.correcting.hausbrandt import Hausbrandt

_OPENING = 0.1  # for residuals of up to the usual size
_USUAL_RESIDUAL = 0.2  # metres
# Consecutive vertices walk the tree together, as a run: at most this many, within these metres of the first.
_RUN_LENGTH, _RUN_RADIUS = 128, 150.0
_TINY = 1e-30  # added to d², to keep the weight finite at a control point
_ROOT = 1
_STACK_SIZE = 64  # nodes that wait to be visited, which is more than any tree is deep


class _GroupTree(NamedTuple):
    """A binary tree of groups of places.

    Each array has an entry for each node. Node k has the children 2k and 2k + 1, the second half of the nodes are the
    leaves, and node 0 is not used.
    """

    centres: Points
    radii: Floats  # of a circle around the centre that holds the group
    weights: Floats  # the group's total, which is 0 for a node that is only padding
    values: Points  # the group's mean

    @classmethod
    def of(cls, places: Points, weight: float, values: Points, radii: Floats | None = None) -> "_GroupTree":
        """Group places of equal weight. `radii` is for places that stand for something larger than a point."""
        order = _halving_order(places)
        presence = (order < len(places)).astype(float)  # 0 for the padding, which repeats some places
        order %= len(places)
        places, values, radii = places[order], values[order], np.zeros(len(order)) if radii is None else radii[order]
        levels = [
            cls._level(2**depth, places, weight, values, radii, presence) for depth in range(len(order).bit_length())
        ]
        unused_node = levels[0]
        return cls(*map(np.concatenate, zip(unused_node, *levels, strict=True)))

    @classmethod
    def _level(
        cls, group_count: int, places: Points, weight: float, values: Points, radii: Floats, presence: Floats
    ) -> "_GroupTree":
        """Make the nodes of one level, by cutting the ordered places into equal groups."""
        places, values = places.reshape(group_count, -1), values.reshape(group_count, -1)
        radii, presence = radii.reshape(group_count, -1), presence.reshape(group_count, -1)
        counts = presence.sum(axis=1)
        centres, means = ((array * presence).sum(axis=1) / np.maximum(counts, 1) for array in (places, values))
        group_radii = ((np.abs(places - centres[:, None]) + radii) * presence).max(axis=1)
        return cls(centres, group_radii, weight * counts, means)


def _halving_order(places: Points) -> Ints:
    """Order the places so that each half, each quarter and so on lies together.

    The order is padded to a power of two. An index past the last place counts from the first again.
    """
    order = np.arange(1 << (len(places) - 1).bit_length())
    for depth in range(len(order).bit_length() - 1):
        groups = order.reshape(2**depth, -1)
        points = places[groups % len(places)]
        is_tall = np.ptp(points.real, axis=1) > np.ptp(points.imag, axis=1)
        along_longer_side = np.where(is_tall[:, None], points.real, points.imag)
        lower_half_first = np.argpartition(along_longer_side, groups.shape[1] // 2, axis=1)
        order = np.take_along_axis(groups, lower_half_first, axis=1).ravel()
    return order


class SecondSum:
    """A stand-in for a `Hausbrandt`, whose `formula` gives the same mean to about a millimetre."""

    def __init__(self, mean: Hausbrandt) -> None:
        control_count, boundary = len(mean.control), mean.boundary
        # The error grows with the residuals, and with the square of the opening.
        self._opening = _OPENING / np.sqrt(max(np.abs(mean.values).max() / _USUAL_RESIDUAL, 1))
        self._hold = boundary.hold if boundary else None
        self._trees_with_dmax = [(_GroupTree.of(mean.control, 1.0, mean.values[:control_count]), np.inf)]
        self._edges = None
        if boundary:
            vertices = _GroupTree.of(boundary.vertices, boundary.hold.weight, mean.values[control_count:])
            self._trees_with_dmax.append((vertices, boundary.hold.dmax))
            if boundary.hold.edges:
                # An edge is a place at its middle, whose value is the vector from there to its end.
                starts = np.concatenate([line[:-1] for line in boundary.lines])
                half_edges = np.concatenate([np.diff(line) for line in boundary.lines]) / 2
                self._edges = _GroupTree.of(starts + half_edges, 1.0, half_edges, np.abs(half_edges))

    def formula(self, points: Points, own: Points) -> Points:
        known = np.isfinite(points)
        places = points[known]
        weights, sums = np.zeros(len(places)), np.zeros(len(places), dtype=complex)
        for tree, dmax in self._trees_with_dmax:
            opening = self._opening if dmax == np.inf else self._opening / 2  # a fading weight changes faster
            _add_sums(*tree, opening, dmax, places, weights, sums)
        if self._edges and self._hold:
            to_line = _distances_to_edges(*self._edges, self._opening**2 / 2, self._hold.dmax, places)
            edge_weights = self._hold.strength(to_line) / (to_line**2 + _TINY)
            weights, sums = weights + edge_weights, sums + edge_weights * own[known]
        result = points.copy()
        result[known] = sums / weights
        return result


@inlined
def _square(vector: complex) -> float:
    return vector.real**2 + vector.imag**2


@inlined
def _run_from(points: Points, start: int) -> tuple[int, complex, float]:
    """Return where the run that begins at `start` stops, and the centre and radius of a circle around it."""
    stop = start + 1
    while stop < min(start + _RUN_LENGTH, len(points)):
        if _square(points[stop] - points[start]) > _RUN_RADIUS**2:
            break
        stop += 1
    centre, radius_squared = (points[start] + points[stop - 1]) / 2, 0.0
    for point in range(start, stop):
        radius_squared = max(radius_squared, _square(points[point] - centre))
    return stop, centre, np.sqrt(radius_squared)


@kernel
def _add_sums(
    centres: Points,
    radii: Floats,
    weights: Floats,
    values: Points,
    opening: float,
    dmax: float,
    points: Points,
    out_weights: Floats,
    out_sums: Points,
) -> None:
    """Add each point's Σp to `out_weights` and its Σp·value to `out_sums`, where p = weight·(1 − d/dmax)/d²."""
    stack, fading, start = np.empty(_STACK_SIZE, dtype=np.int64), 1 / dmax, 0
    while start < len(points):
        stop, run_centre, run_radius = _run_from(points, start)
        # Groups that are very far away add only to these: their sums at the run's centre, and the slopes of those sums.
        far_weight, far_weight_slope, far_sum, far_sum_by_x, far_sum_by_y = 0.0, 0j, 0j, 0j, 0j
        stack[0], waiting = _ROOT, 1
        while waiting:
            waiting -= 1
            node = stack[waiting]
            offset = run_centre - centres[node]
            square = _square(offset)
            if weights[node] == 0 or square > (dmax + run_radius + radii[node]) ** 2:
                continue
            if radii[node] > 0 and square < (radii[node] / opening + run_radius) ** 2:
                # The group is too near to act as one point.
                stack[waiting], stack[waiting + 1] = 2 * node, 2 * node + 1
                waiting += 2
            elif fading == 0 and square * opening**2 > run_radius**2:
                # It is so far that its weight changes linearly across the run.
                p = weights[node] / square
                slope = offset * (-2 * p / square)
                far_weight += p
                far_weight_slope += slope
                far_sum += p * values[node]
                far_sum_by_x += slope.real * values[node]
                far_sum_by_y += slope.imag * values[node]
            else:
                for point in range(start, stop):
                    square = _square(points[point] - centres[node])
                    p = weights[node] / (square + _TINY)
                    if fading:
                        p *= max(1 - np.sqrt(square) * fading, 0.0)
                    out_weights[point] += p
                    out_sums[point] += complex(p * values[node].real, p * values[node].imag)
        for point in range(start, stop):
            x, y = (points[point] - run_centre).real, (points[point] - run_centre).imag
            out_weights[point] += far_weight + far_weight_slope.real * x + far_weight_slope.imag * y
            out_sums[point] += far_sum + far_sum_by_x * x + far_sum_by_y * y
        start = stop


@kernel
def _distances_to_edges(
    centres: Points, radii: Floats, weights: Floats, half_edges: Points, slack: float, dmax: float, points: Points
) -> Floats:
    """Return each point's distance to the nearest edge, or dmax if that is less.

    A distance may be too long by the fraction `slack`, which spares the search among edges that are about equally near.
    """
    result, stack, first_leaf = np.empty(len(points)), np.empty(_STACK_SIZE, dtype=np.int64), len(centres) // 2
    nearest_edge = first_leaf  # the edge that was nearest to the point before is tried first, and rules out most others
    for point in range(len(points)):
        stack[0], stack[1], waiting, least = _ROOT, nearest_edge, 2, dmax
        while waiting:
            waiting -= 1
            node = stack[waiting]
            offset = points[point] - centres[node]
            if weights[node] == 0 or _square(offset) > (least * (1 - slack) + radii[node]) ** 2:
                continue
            if node < first_leaf:
                stack[waiting], stack[waiting + 1] = 2 * node, 2 * node + 1
                waiting += 2
                continue
            half_edge = half_edges[node]
            along = (offset.real * half_edge.real + offset.imag * half_edge.imag) / (radii[node] ** 2 + _TINY)
            distance = np.sqrt(_square(offset - min(max(along, -1.0), 1.0) * half_edge))
            if distance < least:
                least, nearest_edge = distance, node
        result[point] = least
    return result
