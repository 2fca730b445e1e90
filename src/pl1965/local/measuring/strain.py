"""The search for the largest strain: the most that a local correction changes a length, and where.

An even sample would miss it, because it lies between two close points or at the boundary. So the search starts from
such places as well as from a grid, and then climbs uphill from the worst of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Box, Floats, Points
from ..correcting.correction import LocalCorrection
from ..fitting.problem import FitProblem
from ..inputs.boundary import Boundary
from ..inputs.mesh import Mesh

_COMPASS = np.exp(0.25j * np.pi * np.arange(8))  # unit vectors in eight directions
_DERIVATIVE_STEP = 0.02  # of a start's scale, to each side

# Where the search starts.
_GRID_SIDE = 40  # places along the even grid, unless a surface has a grid of its own
_PLACES = 2000  # of each other kind
_ALONG_EDGE = (0.03, 0.1, 0.25, 0.5)  # of the way from a control point to its neighbour
_TOWARDS_BOUNDARY = (0.1, 0.25, 0.5, 0.75, 0.95)  # of a control point's distance from the boundary
_FROM_BOUNDARY = (3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)  # metres
_INSIDE_RIM = 0.3 ** np.arange(1, 9)  # of Dmax, short of where the hold ends
_LEAST_DEPTH = 0.001  # metres inside the rim
_STEPS_TO_RIM = 3

# How it climbs.
_CLIMBERS = 60
_STRIDES = 0.8 ** np.arange(16)  # of a start's scale, one for each round


class Maximum(NamedTuple):
    """The largest value of some figure, and where it is."""

    size: float
    place: complex  # in the target system


class _Starts(NamedTuple):
    """Places to start from, each with its scale: the distance over which the strain changes there."""

    places: Points
    scales: Floats | float


def largest_strain(problem: FitProblem, correction: LocalCorrection) -> Maximum:
    """Find the largest change of length in any direction, as a fraction."""
    area = Box.around(problem.control)
    if correction.surface:  # it bends past the control points too
        grid = correction.surface.grid
        area = Box.around(grid.node(np.array([0, grid.node_count - 1])))
    starts = [_evenly(area, correction), *_between_points(problem, correction)]
    if problem.boundary and correction.hausbrandt:
        starts += [*_around_points_near(problem.boundary, problem.control), *_across(problem.boundary)]
    places = np.concatenate([start.places.ravel() for start in starts])
    scales = np.concatenate([np.broadcast_to(start.scales, start.places.shape).ravel() for start in starts])
    if problem.boundary and correction.hausbrandt:
        area = Box.around(places)
    worst = np.argsort(-_strain(problem, correction, places, scales), kind="stable")[:_CLIMBERS]
    return _climb(problem, correction, places[worst], scales[worst], area)


def _climb(problem: FitProblem, correction: LocalCorrection, places: Points, scales: Floats, area: Box) -> Maximum:
    """In each round, every climber stays or takes a stride within the area, whichever finds the largest strain."""
    moves = np.append(0, _COMPASS)
    for stride in _STRIDES:
        tries = places[:, None] + stride * scales[:, None] * moves
        strains = _strain(problem, correction, tries.ravel(), np.repeat(scales, len(moves))).reshape(tries.shape)
        strains[:, 1:] *= area.contains(tries[:, 1:])
        places = tries[np.arange(len(tries)), strains.argmax(axis=1)]
    highest = strains.max(axis=1).argmax()
    return Maximum(float(strains.max()), complex(correction.unguarded(places[[highest]])[0]))


def _strain(problem: FitProblem, correction: LocalCorrection, places: Points, scales: Floats) -> Floats:
    """Return the strain in the worst direction at each place. From 1 up, the map may be folded there.

    Lengths are compared with the chain's, or in a local system with those at the fit's own scale. The derivative has a
    conformal part and a shear, and the scale in different directions runs from their difference to their sum.
    """
    step = _DERIVATIVE_STEP * scales
    along_x, along_y = (
        (correction(places + axis * step) - correction(places - axis * step)) / (2 * step) for axis in (1, 1j)
    )
    conformal, shear = np.abs(along_x - 1j * along_y) / 2, np.abs(along_x + 1j * along_y) / 2
    if correction.plane.mirrored:
        conformal, shear = shear, conformal
    if problem.route.chain:
        true_scale = np.abs(problem.route.held(places + 0.5) - problem.route.held(places - 0.5))
    else:
        true_scale = np.full(len(places), abs(correction.plane.factor))
    return np.nan_to_num((np.abs(conformal - true_scale) + shear) / true_scale)


def _evenly(area: Box, correction: LocalCorrection) -> _Starts:
    side = max(correction.surface.grid.shape) if correction.surface else _GRID_SIDE
    return _Starts(area.grid(side), area.diagonal / side / 2)


def _between_points(problem: FitProblem, correction: LocalCorrection) -> Iterator[_Starts]:
    """Start along the edges between the neighbours whose residuals differ most for their distance."""
    if not correction.hausbrandt:
        return
    mesh = Mesh.of(problem.control, np.arange(len(problem.control)))
    steepest = np.argsort(-mesh.differences(correction.hausbrandt.values) / mesh.lengths, kind="stable")[:_PLACES]
    start, end = problem.control[mesh.edge_starts[steepest]], problem.control[mesh.edge_ends[steepest]]
    for fraction in _ALONG_EDGE:
        yield _Starts(start + fraction * (end - start), fraction / 2 * np.abs(end - start))


def _around_points_near(boundary: Boundary, control: Points) -> Iterator[_Starts]:
    """Start on rings around the control points that are nearest to the boundary."""
    distances = boundary.distance(control)
    nearest = np.argsort(distances, kind="stable")[: _PLACES // len(_COMPASS)]
    centres, to_boundary = control[nearest, None], distances[nearest, None]
    for fraction in _TOWARDS_BOUNDARY:
        yield _Starts(centres + fraction * to_boundary * _COMPASS, min(fraction, 1 - fraction) / 2 * to_boundary)


def _across(boundary: Boundary) -> Iterator[_Starts]:
    """Start on both sides of the line, and most densely just inside the rim, where the hold ends at Dmax."""
    (starts, ends), dmax = boundary.segments, boundary.hold.dmax
    chosen = np.flatnonzero(starts != ends)[:: len(starts) // _PLACES + 1]
    normals = 1j * np.exp(1j * np.angle(ends[chosen] - starts[chosen]))
    on_line, outwards = np.tile(starts[chosen], 2), np.concatenate([normals, -normals])
    for distance in _FROM_BOUNDARY:
        if distance < dmax:
            yield _Starts(on_line + distance * outwards, min(distance, dmax - distance) / 2)
    if dmax == np.inf:
        return
    rim = on_line + dmax * outwards
    for _ in range(_STEPS_TO_RIM):  # the line bends, so another part of it may be nearer than Dmax
        outwards = boundary.away(rim)
        rim = rim + (dmax - boundary.distance(rim)) * outwards
    for depth in dmax * _INSIDE_RIM:
        if depth > _LEAST_DEPTH:
            yield _Starts(rim - depth * outwards, depth / 2)
