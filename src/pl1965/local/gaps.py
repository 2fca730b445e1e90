"""What a fit misses by in the gaps between its control points.

A point left out of a town, or of a pair, is predicted by the one beside it. Where most points are such, the
prediction error says nothing of the open country. So for places spread over the area, the nearest control point is
predicted without any that are as near to it as it is to the place.
"""

import numpy as np

from ..arrays import Box, Floats, Ints, Points, squared
from .fit import Fit
from .prediction import root_mean_square

_POINTS_NEEDED = 30
_PLACES_ALONG, _POINTS = 20, 200  # the samples of the area, and of the control points
_CLUSTERED = 2.0  # times further from a place to a control point, than from one control point to the next
_CLEARLY_WORSE = (1.6, 0.02)  # at least this many times the error at the points, and more by these metres


def error_in_gaps(fit: Fit) -> float | None:
    """None unless the points are clustered, and the gaps are clearly worse off for it."""
    control = fit.problem.control
    if len(control) < _POINTS_NEEDED:
        return None
    places = Box.around(control).grid(_PLACES_ALONG).ravel()
    places = places[fit.surrounds(places)]
    if not len(places):
        return None
    nearest = np.array([squared(control - place).argmin() for place in places])
    gaps = np.abs(control[nearest] - places)
    sample = np.random.default_rng(0).permutation(len(control))[:_POINTS]
    steps = np.sqrt([np.partition(squared(control - point), 1)[1] for point in control[sample]])
    if np.median(gaps) < _CLUSTERED * np.median(steps):
        return None
    wide, close = _error(fit, nearest, gaps), _error(fit, sample, np.zeros(len(sample)))
    times, metres = _CLEARLY_WORSE
    return wide if wide and close is not None and wide > max(times * close, close + metres) else None


def _error(fit: Fit, chosen: Ints, apart: Floats) -> float | None:
    """At chosen points, each predicted by those over `apart` from it. The plane and the covariance are not refitted."""
    control = fit.problem.control
    residuals = fit.problem.catalogue - fit.plane.formula(control)
    if fit.surface:
        from .collocation import predict_apart

        predicted = predict_apart(control, residuals, fit.surface.covariance, chosen, apart)
    elif fit.hausbrandt:
        predicted = np.array([_mean(control - control[k], residuals, d) for k, d in zip(chosen, apart, strict=True)])
    else:
        predicted = np.zeros(len(chosen), dtype=complex)
    return root_mean_square(residuals[chosen] - predicted)


def _mean(offsets: Points, residuals: Points, apart: float) -> complex:
    squares = squared(offsets)
    far = squares > apart**2
    return complex(np.average(residuals[far], weights=1 / squares[far])) if far.any() else 0j
