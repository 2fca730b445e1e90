"""Hausbrandt's mean by another method than the conversion's: Barnes and Hut's tree (Nature 324, 1986).

A group of points that is far away acts as one, at its centroid. That is good to a millimetre, which is
enough to confirm the conversion's own sum at every vertex.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints, Points
from ....compute.jit import kernel
from ....local.correcting.hausbrandt import Hausbrandt

_OPENING = 0.1  # a group acts as one past ten of its radii, for residuals of a usual size
_USUAL_RESIDUAL = 0.2  # metres
_RUN = 128  # consecutive vertices that walk the tree together, at most
_RUN_RADIUS = 150.0  # metres
_TINY = 1e-30  # keeps the weight finite at a control point


class _Tree(NamedTuple):
    """Node k has the children 2k and 2k + 1, and the second half of each array is the leaves."""

    centre: Points
    radius: Floats
    weight: Floats
    value: Points

    @classmethod
    def of(cls, places: Points, weight: float, values: Points, radii: Floats | None = None) -> "_Tree":
        order = _halving_order(places)
        real = (order < len(places)).astype(float)  # the padding repeats places, with no weight
        order %= len(places)
        places, values, radii = places[order], values[order], 0 * real if radii is None else radii[order]
        levels = []
        for depth in range(len(order).bit_length()):
            place, value, reach, share = (array.reshape(2**depth, -1) for array in (places, values, radii, real))
            count = share.sum(axis=1)
            centre, mean = ((array * share).sum(axis=1) / np.maximum(count, 1) for array in (place, value))
            radius = ((np.abs(place - centre[:, None]) + reach) * share).max(axis=1)
            levels.append((centre, radius, weight * count, mean))
        return cls(*map(np.concatenate, zip(levels[0], *levels, strict=True)))


def _halving_order(places: Points) -> Ints:
    """Padded to a power of two, and sorted so that each half, quarter and so on lies together."""
    order = np.arange(1 << (len(places) - 1).bit_length())
    for depth in range(len(order).bit_length() - 1):
        groups = order.reshape(2**depth, -1)
        points = places[groups % len(places)]
        tall = np.ptp(points.real, axis=1) > np.ptp(points.imag, axis=1)
        along = np.where(tall[:, None], points.real, points.imag)
        order = np.take_along_axis(groups, np.argpartition(along, groups.shape[1] // 2, axis=1), axis=1).ravel()
    return order


class SecondSum:
    """It stands in for a `Hausbrandt` in a formula."""

    def __init__(self, mean: Hausbrandt) -> None:
        count, boundary = len(mean.control), mean.boundary
        self._hold = boundary.hold if boundary else None
        self._trees = [(_Tree.of(mean.control, 1.0, mean.values[:count]), np.inf)]
        self._edges = None
        # The error grows with the residuals, and with the square of the opening.
        self._opening = _OPENING / np.sqrt(max(np.abs(mean.values).max() / _USUAL_RESIDUAL, 1))
        if boundary:
            hold = boundary.hold
            self._trees.append((_Tree.of(boundary.vertices, hold.weight, mean.values[count:]), hold.dmax))
            if hold.edges:
                starts = np.concatenate([line[:-1] for line in boundary.lines])
                halves = np.concatenate([np.diff(line) for line in boundary.lines]) / 2
                self._edges = _Tree.of(starts + halves, 1.0, halves, np.abs(halves))

    def formula(self, points: Points, own: Points) -> Points:
        known = np.isfinite(points)
        places = points[known]
        weights, sums = np.zeros(len(places)), np.zeros(len(places), dtype=complex)
        for tree, dmax in self._trees:
            _add_up(*tree, self._opening if dmax == np.inf else self._opening / 2, dmax, places, weights, sums)
        if self._edges and self._hold:
            to_line = _distances(*self._edges, self._opening**2 / 2, self._hold.dmax, places)
            on_edge = self._hold.strength(to_line) / (to_line**2 + _TINY)
            weights, sums = weights + on_edge, sums + on_edge * own[known]
        result = points.copy()
        result[known] = sums / weights
        return result


@kernel
def _add_up(
    centre: Points,
    radius: Floats,
    weight: Floats,
    value: Points,
    opening: float,
    dmax: float,
    points: Points,
    weights: Floats,
    sums: Points,
) -> None:
    """Add each point's Σp and Σpv, where p = (1 − d/dmax)/d². Far groups give a run of points one linear term."""
    stack, fading, first = np.empty(64, dtype=np.int64), 1 / dmax, 0
    while first < len(points):
        last, middle = first + 1, points[first]
        while last < min(first + _RUN, len(points)):
            offset = points[last] - middle
            if offset.real**2 + offset.imag**2 > _RUN_RADIUS**2:
                break
            last += 1
        middle, reach = (middle + points[last - 1]) / 2, 0.0
        for k in range(first, last):
            reach = max(reach, (points[k] - middle).real ** 2 + (points[k] - middle).imag ** 2)
        reach = np.sqrt(reach)

        far_weight, weight_slope, far_sum, sum_by_x, sum_by_y = 0.0, 0j, 0j, 0j, 0j
        stack[0], depth = 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            offset = middle - centre[node]
            square = offset.real**2 + offset.imag**2
            if weight[node] == 0 or square > (dmax + reach + radius[node]) ** 2:
                continue
            if radius[node] > 0 and square < (radius[node] / opening + reach) ** 2:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
            elif fading == 0 and square * opening**2 > reach**2:
                p = weight[node] / square
                slope = offset * (-2 * p / square)
                far_weight, weight_slope, far_sum = far_weight + p, weight_slope + slope, far_sum + p * value[node]
                sum_by_x, sum_by_y = sum_by_x + slope.real * value[node], sum_by_y + slope.imag * value[node]
            else:
                for k in range(first, last):
                    offset = points[k] - centre[node]
                    square = offset.real**2 + offset.imag**2
                    p = weight[node] / (square + _TINY)
                    if fading:
                        p *= max(1 - np.sqrt(square) * fading, 0.0)
                    weights[k] += p
                    sums[k] += complex(p * value[node].real, p * value[node].imag)
        for k in range(first, last):
            x, y = (points[k] - middle).real, (points[k] - middle).imag
            weights[k] += far_weight + weight_slope.real * x + weight_slope.imag * y
            sums[k] += far_sum + sum_by_x * x + sum_by_y * y
        first = last


@kernel
def _distances(
    centre: Points, radius: Floats, weight: Floats, half: Points, slack: float, dmax: float, points: Points
) -> Floats:
    """To the nearest segment, too long by at most the fraction `slack`, and dmax at most."""
    result, stack, leaves = np.empty(len(points)), np.empty(64, dtype=np.int64), len(centre) // 2
    nearest = leaves  # the last point's segment is tried first, and rules out most others
    for k in range(len(points)):
        stack[0], stack[1], depth, best = 1, nearest, 2, dmax
        while depth:
            depth -= 1
            node = stack[depth]
            offset = points[k] - centre[node]
            if weight[node] == 0 or offset.real**2 + offset.imag**2 > (best * (1 - slack) + radius[node]) ** 2:
                continue
            if node < leaves:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
                continue
            along = (offset.real * half[node].real + offset.imag * half[node].imag) / (radius[node] ** 2 + _TINY)
            offset = offset - min(max(along, -1.0), 1.0) * half[node]
            distance = np.sqrt(offset.real**2 + offset.imag**2)
            if distance < best:
                best, nearest = distance, node
        result[k] = best
    return result
