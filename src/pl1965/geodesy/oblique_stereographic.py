"""The oblique stereographic projection (EPSG method 9809, PROJ's `sterea`).

EPSG defines zones 1 to 4 with it, so it is what other programs take them for. It maps the ellipsoid to Gauss's
conformal sphere, where a stereographic projection is 2R·tan of half the transverse Mercator from its centre.
"""

import numpy as np

from ..arrays import Floats, Points, join
from .quasi_stereographic import QuasiStereographic


def oblique_stereographic(zone: QuasiStereographic, degrees: Points) -> Points:
    """Project latitude + i·longitude in degrees, with a zone's own centre, scale and origin."""
    e2, centre = zone.ellipsoid.e2, np.radians(zone.latitude)
    stretch = np.sqrt(1 + e2 * np.cos(centre) ** 4 / (1 - e2))
    centre_on_sphere = np.arcsin(np.sin(centre) / stretch)

    def isometric(latitude: Floats) -> Floats:
        return np.arctanh(np.sin(latitude)) - np.sqrt(e2) * np.arctanh(np.sqrt(e2) * np.sin(latitude))

    from_centre = join(
        np.radians(degrees.imag - zone.meridian), isometric(np.radians(degrees.real)) - isometric(centre)
    )
    mercator = stretch * from_centre + np.arctanh(np.sin(centre_on_sphere))
    # tanh(w/2) is the tangent of half the transverse Mercator, so the difference of the angles needs no arctan.
    half, half_at_centre = np.tanh(mercator / 2), np.tan(centre_on_sphere / 2)
    return zone.scale * 2 * zone.radius * (half - half_at_centre) / (1 + half * half_at_centre) + zone.origin
