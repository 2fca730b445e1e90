"""An estimate of what a fit misses by in the gaps between its control points.

A point that is left out of a town, or of a close pair, is predicted by the point beside it. Where most points are like
that, the prediction error says nothing of the open country. So places are spread over the area, and for each the
nearest control point is predicted without any point that is as near to it as it is to the place.
"""

import numpy as np

from ...arrays import Box, Floats, Ints, Points, squared
from ..correcting.plane_fit import PlaneFit
from ..correcting.surface import Surface
from ..fitting.problem import FitProblem
from .hull import Hull
from .prediction import root_mean_square

_POINTS_NEEDED = 30
_PLACES_ALONG = 20  # each side of the grid that samples the area
_SAMPLE = 200  # control points at which the usual spacing and the usual miss are measured
_CLUSTERED = 2.0  # times further from a place to a control point than from one control point to the next
# The gaps are clearly worse off if their error is this many times that at the points, and larger by these metres.
_WORSE_TIMES, _WORSE_METRES = 1.6, 0.02


def error_in_gaps(problem: FitProblem, plane: PlaneFit, surface: Surface | None, hausbrandt: bool) -> float | None:
    """Return the error in the gaps if the points are clustered and it is clearly larger than theirs, or else None."""
    control = problem.control
    if len(control) < _POINTS_NEEDED:
        return None
    places = Box.around(control).grid(_PLACES_ALONG).ravel()
    places = places[Hull(control).contains(places)]
    if not len(places):
        return None
    nearest = np.array([squared(control - place).argmin() for place in places])
    gaps = np.abs(control[nearest] - places)
    sample = np.random.default_rng(0).permutation(len(control))[:_SAMPLE]
    if np.median(gaps) < _CLUSTERED * np.median(_distances_to_next(control, sample)):
        return None

    # The plane and the covariance are not refitted without the points that are left out.
    residuals = problem.catalogue - plane.formula(control)

    def error(chosen: Ints, apart: Floats) -> float | None:
        return root_mean_square(residuals[chosen] - _predicted(control, residuals, surface, hausbrandt, chosen, apart))

    in_gaps, at_points = error(nearest, gaps), error(sample, np.zeros(len(sample)))
    if in_gaps and at_points is not None and in_gaps > max(_WORSE_TIMES * at_points, at_points + _WORSE_METRES):
        return in_gaps
    return None


def _distances_to_next(control: Points, chosen: Ints) -> Floats:
    # The smallest distance is a point's own, so the second smallest is taken.
    return np.sqrt([np.partition(squared(control - point), 1)[1] for point in control[chosen]])


def _predicted(
    control: Points, residuals: Points, surface: Surface | None, hausbrandt: bool, chosen: Ints, apart: Floats
) -> Points:
    """Predict the residual of each chosen point from the points that are more than `apart` away from it."""
    if surface:
        from ..fitting.collocation import predict_apart  # scipy is slow to import

        return predict_apart(control, residuals, surface.covariance, chosen, apart)
    if hausbrandt:
        pairs = zip(control[chosen], apart, strict=True)
        return np.array([_mean_beyond(control - point, residuals, distance) for point, distance in pairs])
    return np.zeros(len(chosen), dtype=complex)


def _mean_beyond(offsets: Points, residuals: Points, distance: float) -> complex:
    """Return Hausbrandt's mean of the residuals whose offsets are longer than the distance."""
    squares = squared(offsets)
    far = squares > distance**2
    return complex(np.average(residuals[far], weights=1 / squares[far])) if far.any() else 0j
