"""Circular arcs, each stored as three points, beside the straight segments that a format makes of them."""

from typing import NamedTuple

import numpy as np
import shapely

from ....arrays import Floats, Ints, Points, squared
from .shapes import Shapes, ranges

_SAGITTA = 1 - np.cos(np.radians(2.5))  # of a radius: GDAL's segments span 4° at most
_FLAT = 1e-6  # an arc that turns by less, in radians, is a line


class Arcs(NamedTuple):
    start: Points
    middle: Points
    end: Points

    @classmethod
    def at(cls, points: Points, middles: Ints) -> "Arcs":
        return cls(points[middles - 1], points[middles], points[middles + 1])

    @property
    def centre(self) -> Points:
        """NaN where the three points are in line."""
        first, second = self.start - self.middle, self.end - self.middle
        cross = (first.conj() * second).imag
        with np.errstate(all="ignore"):
            centre = 1j * (squared(second) * first - squared(first) * second) / (2 * cross)
        centre = np.where(np.abs(cross) > _FLAT * np.abs(first * second), centre, np.nan)
        return self.middle + np.where(first == second, first / 2, centre)  # a whole circle

    def bulges(self) -> Floats:
        """The area between each arc and its two chords, signed as the shoelace formula signs it."""
        radius, total = np.abs(self.centre - self.middle), np.zeros(len(self.middle))
        for one, other, third in ((self.start, self.middle, self.end), (self.middle, self.end, self.start)):
            whole = (one == third) | (other == third)
            angle = np.where(whole, np.pi, 2 * np.angle((other - third) * (one - third).conj()))
            total += np.nan_to_num(radius**2 * (angle - np.sin(angle)) / 2)
        return total


def middles_of(shapes: Shapes, paths: Ints) -> Ints:
    """The vertices that are the middle points of arcs, in some paths."""
    paths = paths[shapes.arcs[paths]]
    return ranges(shapes.path_starts[paths] + 1, (shapes.counts[paths] - 1) // 2, 2)


def traced(expected: Points, middles: Ints, found: Points, lines: shapely.Geometry) -> tuple[Ints, float]:
    """For one geometry whose arcs became segments: the found vertex nearest to each stored point, and how far
    the segments stray from the arcs.
    """
    from scipy.spatial import KDTree

    def nearest(among: Points, wanted: Points) -> tuple[Floats, Ints]:
        return KDTree(np.column_stack([among.real, among.imag])).query(np.column_stack([wanted.real, wanted.imag]))

    arcs = Arcs.at(expected, middles)
    centres = arcs.centre
    radii = np.abs(centres - arcs.middle)
    off = nearest(expected, found)[0]
    for start, end, centre, radius in zip(arcs.start, arcs.end, centres, radii, strict=True):
        if np.isfinite(radius):
            off = np.minimum(off, np.abs(np.abs(found - centre) - radius))
        elif start != end:
            off = np.minimum(off, np.abs(((found - start) / (end - start)).imag * (end - start)))
    # The segments must also take the arc's own way round its circle.
    astray = shapely.distance(lines, shapely.points(arcs.middle.imag, arcs.middle.real))
    astray -= _SAGITTA * np.nan_to_num(radii)
    return nearest(found, expected)[1], float(max(off.max(), astray.max(initial=0)))
