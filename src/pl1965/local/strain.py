"""The most that a local correction changes a length, and where.

An even sample would miss it: it lies between two close points, or at the boundary. So the search starts from such
places, and climbs from the worst of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Box, Floats, Points
from .boundary import Boundary
from .correction import LocalCorrection
from .mesh import Mesh
from .method import Problem

_PLACES = 2000  # of each kind
_CLIMBERS, _ROUNDS = 60, 16
_COMPASS = np.exp(0.25j * np.pi * np.arange(8))
_STEP = 0.02  # of a start's scale, to each side, for derivatives

_Starts = Iterator[tuple[Points, Floats | float]]  # places, and over what distance the strain changes there


class Extreme(NamedTuple):
    size: float
    place: complex  # in the target system


def largest_strain(problem: Problem, correction: LocalCorrection) -> Extreme:
    box = Box.around(problem.control)
    if correction.surface:  # it bends past the control points too
        grid = correction.surface.grid
        box = Box.around(grid.node(np.array([0, grid.shape[0] * grid.shape[1] - 1])))
    starts = [*_evenly(box, correction), *_between_points(problem, correction)]
    if problem.boundary and correction.hausbrandt:
        starts += [*_around_points_near(problem.boundary, problem.control), *_across(problem.boundary)]
        box = Box.around(np.concatenate([points.ravel() for points, _ in starts]))
    points = np.concatenate([points.ravel() for points, _ in starts])
    scales = np.concatenate([np.broadcast_to(scale, points.shape).ravel() for points, scale in starts])

    best = np.argsort(-_strain(problem, correction, points, scales), kind="stable")[:_CLIMBERS]
    points, scales = points[best], scales[best]
    for stride in 0.8 ** np.arange(_ROUNDS):
        tries = points[:, None] + stride * scales[:, None] * np.append(0, _COMPASS)
        sizes = _strain(problem, correction, tries.ravel(), np.repeat(scales, tries.shape[1])).reshape(tries.shape)
        sizes[:, 1:] *= box.contains(tries[:, 1:])
        points = tries[np.arange(len(tries)), sizes.argmax(axis=1)]
    worst = sizes.max(axis=1).argmax()
    return Extreme(float(sizes.max()), complex(correction.unguarded(points[[worst]])[0]))


def _strain(problem: Problem, correction: LocalCorrection, points: Points, scales: Floats) -> Floats:
    """In the worst direction, against the chain, or against a local system's own scale. From 1 up, it may be a fold."""
    step = _STEP * scales
    along_x, along_y = (
        (correction(points + way * step) - correction(points - way * step)) / (2 * step) for way in (1, 1j)
    )
    conformal, shear = np.abs(along_x - 1j * along_y) / 2, np.abs(along_x + 1j * along_y) / 2
    if correction.plane.mirrored:
        conformal, shear = shear, conformal
    if problem.route.chain:
        unit = np.abs(problem.route.held(points + 0.5) - problem.route.held(points - 0.5))
    else:
        unit = np.full(len(points), abs(correction.plane.factor))
    return np.nan_to_num((np.abs(conformal - unit) + shear) / unit)


def _evenly(box: Box, correction: LocalCorrection) -> _Starts:
    count = max(correction.surface.grid.shape) if correction.surface else 40
    yield box.grid(count), abs(np.diff(box.corners)[0]) / count / 2


def _between_points(problem: Problem, correction: LocalCorrection) -> _Starts:
    if not correction.hausbrandt:
        return
    mesh = Mesh.of(problem.control, np.arange(len(problem.control)))
    edges = np.argsort(-mesh.differences(correction.hausbrandt.values) / mesh.lengths, kind="stable")[:_PLACES]
    start, end = problem.control[mesh.one[edges]], problem.control[mesh.other[edges]]
    for part in (0.03, 0.1, 0.25, 0.5):
        yield start + part * (end - start), part / 2 * np.abs(end - start)


def _around_points_near(boundary: Boundary, control: Points) -> _Starts:
    distances = boundary.distance(control)
    nearest = np.argsort(distances, kind="stable")[: _PLACES // len(_COMPASS)]
    for part in (0.1, 0.25, 0.5, 0.75, 0.95):
        reach = distances[nearest, None]
        yield control[nearest, None] + part * reach * _COMPASS, min(part, 1 - part) / 2 * reach


def _across(boundary: Boundary) -> _Starts:
    """To both sides of the line, and most closely where Dmax ends: there the boundary lets go."""
    starts, ends = boundary.segments
    chosen = np.flatnonzero(starts != ends)[:: len(starts) // _PLACES + 1]
    sideways = 1j * np.exp(1j * np.angle(ends[chosen] - starts[chosen]))
    feet, sideways, dmax = np.tile(starts[chosen], 2), np.concatenate([sideways, -sideways]), boundary.hold.dmax
    for distance in (3.0, 10.0, 30.0, 100.0, 300.0, 1000.0):
        if distance < dmax:
            yield feet + distance * sideways, min(distance, dmax - distance) / 2
    if dmax == np.inf:
        return
    rim = feet + dmax * sideways
    for _ in range(3):  # the line bends, so walk up the distance's slope
        sideways = boundary.away(rim)
        rim = rim + (dmax - boundary.distance(rim)) * sideways
    for depth in dmax * 0.3 ** np.arange(1, 9):
        if depth > 0.001:
            yield rim - depth * sideways, depth / 2
