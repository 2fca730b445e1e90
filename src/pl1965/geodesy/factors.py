"""Length distortion and meridian convergence of a projection."""

import numpy as np

from ..arrays import Floats, Points, grads
from ..errors import UsageError
from ..messages import Message
from .systems import System

_STEP = 0.01  # degrees of latitude. It is long enough to drown rounding, and short enough for a 4-point difference
_CM_PER_KM = 1e5


def factors(system: System, points: Points) -> tuple[Floats, Floats]:
    """Distortion in cm/km, and convergence in grads, positive east of the central meridian.

    Every projection here is conformal, so the image of a short step northwards tells both.
    """
    if not system.projection:
        raise UsageError(Message("geodesy.not_projected", system=system.label))
    degrees = system.to_degrees(points)

    def span(steps: int) -> Points:
        return system.from_degrees(degrees + steps * _STEP) - system.from_degrees(degrees - steps * _STEP)

    arc = system.ellipsoid.meridian_radius(np.radians(degrees.real)) * np.radians(_STEP)
    # The image of one metre northwards, by a central difference over four points.
    north = (8 * span(1) - span(2)) / (12 * arc)
    return (np.abs(north) - 1) * _CM_PER_KM, -grads(north)
