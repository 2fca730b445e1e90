"""The convex hull of the control points. A fit interpolates inside it, and extrapolates outside."""

import numpy as np

from ...arrays import Bools, Floats, Points


class Hull:
    """The convex hull of some points. It imports shapely only when one is made, because that is slow."""

    def __init__(self, points: Points) -> None:
        import shapely

        self._polygon = shapely.convex_hull(shapely.linestrings(points.imag, points.real))

    def contains(self, places: Points) -> Bools:
        import shapely

        return np.asarray(shapely.contains_xy(self._polygon, places.imag, places.real))

    def distances(self, places: Points) -> Floats:
        """Return how far outside each place is, which is 0 for a place inside."""
        import shapely

        return np.asarray(shapely.distance(self._polygon, shapely.points(places.imag, places.real)))
