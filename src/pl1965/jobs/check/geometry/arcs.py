"""Circular arcs, each stored as three points, and the straight segments that a format without curves makes of them."""

from typing import NamedTuple

import numpy as np
import shapely

from ....arrays import Floats, Ints, Points, squared
from .shapes import FlatGeometries, ranges

# Of the radius: the most that a segment may fall inside its circle. This is for 5°, and GDAL's span 4° at most.
_SAGITTA = 1 - np.cos(np.radians(2.5))
_FLAT = 1e-6  # radians. An arc that turns by less is a line


class CircularArcs(NamedTuple):
    start: Points
    middle: Points
    end: Points

    @classmethod
    def at(cls, points: Points, middles: Ints) -> "CircularArcs":
        return cls(points[middles - 1], points[middles], points[middles + 1])

    @property
    def centre(self) -> Points:
        """The centre of each arc's circle, or NaN where the three points are in line."""
        to_start, to_end = self.start - self.middle, self.end - self.middle
        cross = (to_start.conj() * to_end).imag
        with np.errstate(all="ignore"):
            to_centre = 1j * (squared(to_end) * to_start - squared(to_start) * to_end) / (2 * cross)
        to_centre = np.where(np.abs(cross) > _FLAT * np.abs(to_start * to_end), to_centre, np.nan)
        is_whole_circle = to_start == to_end  # its middle point is then opposite its start
        return self.middle + np.where(is_whole_circle, to_start / 2, to_centre)

    def bulges(self) -> Floats:
        """Return the area between each arc and its two chords, with the sign that the shoelace formula would give."""
        radius, total = np.abs(self.centre - self.middle), np.zeros(len(self.middle))
        for first, last, opposite in ((self.start, self.middle, self.end), (self.middle, self.end, self.start)):
            # A chord spans twice the angle under which the third point sees it. In a whole circle it is a diameter.
            is_whole_circle = (first == opposite) | (last == opposite)
            angle = np.where(is_whole_circle, np.pi, 2 * np.angle((last - opposite) * (first - opposite).conj()))
            total += np.nan_to_num(radius**2 * (angle - np.sin(angle)) / 2)
        return total


def middles_of(geometries: FlatGeometries, paths: Ints) -> Ints:
    """Return the vertices of some paths that are the middle points of arcs: every second one of a run of arcs."""
    paths = paths[geometries.paths.is_arcs[paths]]
    arc_counts = (geometries.paths.counts[paths] - 1) // 2
    return ranges(geometries.path_starts[paths] + 1, arc_counts, 2)


def trace(expected: Points, middles: Ints, found: Points, lines: shapely.Geometry) -> tuple[Ints, float]:
    """Compare one geometry whose arcs became segments with where its stored points are expected.

    `found` are the output's vertices, and `lines` its segments. Return the found vertex that is nearest to each
    expected point, and the most that the segments stray from the arcs.
    """
    arcs = CircularArcs.at(expected, middles)
    centres = arcs.centre
    radii = np.abs(centres - arcs.middle)

    # Each found vertex must be at a stored point, or on one of the arcs.
    off_arcs, _ = _nearest(expected, found)
    for start, end, centre, radius in zip(arcs.start, arcs.end, centres, radii, strict=True):
        if np.isfinite(radius):
            off_arcs = np.minimum(off_arcs, np.abs(np.abs(found - centre) - radius))
        elif start != end:  # the arc is a straight line
            off_arcs = np.minimum(off_arcs, np.abs(((found - start) / (end - start)).imag * (end - start)))

    # The segments must pass the middle points too, or they would have gone the other way round a circle.
    off_middles = shapely.distance(lines, shapely.points(arcs.middle.imag, arcs.middle.real))
    off_middles -= _SAGITTA * np.nan_to_num(radii)
    _, nearest_found = _nearest(found, expected)
    return nearest_found, float(max(off_arcs.max(), off_middles.max(initial=0)))


def _nearest(among: Points, wanted: Points) -> tuple[Floats, Ints]:
    """Return the distance from each wanted point to the nearest of the others, and the index of that one."""
    from scipy.spatial import KDTree

    return KDTree(np.column_stack([among.real, among.imag])).query(np.column_stack([wanted.real, wanted.imag]))
