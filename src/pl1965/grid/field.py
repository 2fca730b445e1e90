"""The shifts that a grid has to hold: all that lies between a zone as EPSG defines it and the model's result."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays import Box, Floats, Points, join
from ..geodesy.oblique_stereographic import oblique_stereographic
from ..geodesy.quasi_stereographic import QuasiStereographic
from ..geodesy.reprojection import Reprojection
from ..geodesy.systems import DEGREES_GRS80, DEGREES_KRASOVSKY, POLAND
from ..local.model import Model

# A county's grid reaches past its control points and boundary by the larger of these.
_MARGIN_METRES = 2000.0
_MARGIN_SHARE = 0.05  # of their extent
_PAST_THE_ZONE = 50_000.0  # metres: the nominal extents are approximate
_PAST_THE_COUNTRY = 0.25  # degrees
_PROBES = 200_000


@dataclass(frozen=True)
class ShiftField:
    """The shift that a model calls for at every place, and the places at which a grid is measured against it.

    A point is in the model's 1965 zone, in metres. A place is latitude + i·longitude in degrees on Krasovsky's
    ellipsoid, as another program computes it from a point. A shift is what must be added to a place, in degrees, to
    give the model's result on GRS80.
    """

    model: Model

    def point_at(self, places: Points) -> Points:
        """The points at some places, by the projection that EPSG gives the zone."""
        zone = self.model.start
        if isinstance(zone.projection, QuasiStereographic):
            return oblique_stereographic(zone.projection, places)
        return Reprojection(DEGREES_KRASOVSKY, zone)(places)

    def place_of(self, points: Points) -> Points:
        """The places of some points. This inverts `point_at` by iteration."""
        guess = places = self.model.start.to_degrees(points)
        for _ in range(2):  # the two projections are centimetres apart
            places = places + guess - self.model.start.to_degrees(self.point_at(places))
        return places

    def shift_at(self, places: Points) -> Points:
        """The shifts at some places, with NaN where the model refuses the point."""
        return Reprojection(self.model.end, DEGREES_GRS80)(self.model.pipeline(self.point_at(places))) - places

    def misses(self, places: Points, shifts: Points) -> Floats:
        """How far, in metres, the given shifts leave each place from the model's result."""
        result = Reprojection(DEGREES_GRS80, self.model.end)(places + shifts)
        return np.abs(result - self.model.pipeline(self.point_at(places)))

    @cached_property
    def control(self) -> Points:
        """The places of the control points."""
        return self._places_of_results([fit.points.target[fit.used] for fit in self.model.fits])

    @cached_property
    def boundary(self) -> Points:
        """The places of the boundary's vertices, and of the middles of its edges."""
        lines = [line for fit in self.model.fits if fit.boundary for line in fit.boundary.lines]
        return self._places_of_results([*lines, *((line[1:] + line[:-1]) / 2 for line in lines)])

    @cached_property
    def extent(self) -> Box:
        """The box that the grid must cover, in degrees."""
        zone = self.model.start
        if self.model.fits:
            box = Box.around(self.point_at(np.concatenate([self.control, self.boundary])))
            box = box.grown(max(_MARGIN_METRES, _MARGIN_SHARE * box.longer_side))
            return zone.extent_of(box)
        box = (zone.nominal or zone.usual).grown(_PAST_THE_ZONE)
        whole, country = zone.extent_of(box), POLAND.grown(_PAST_THE_COUNTRY)
        return Box(*np.maximum(whole[:2], country[:2]), *np.minimum(whole[2:], country[2:]))  # where both overlap

    @cached_property
    def probes(self) -> Points:
        """Random places where the maps are: in the zone, or in the hull of the control points and the boundary."""
        random = np.random.default_rng(0)
        if not self.model.fits:
            west, south, east, north = self.model.start.nominal or self.model.start.usual
            places = self.place_of(join(random.uniform(west, east, _PROBES), random.uniform(south, north, _PROBES)))
            return places[self.extent.contains(places)]
        known = np.concatenate([self.control, self.boundary])
        hull = shapely.convex_hull(shapely.linestrings(known.imag, known.real))
        west, south, east, north = hull.bounds
        places = join(random.uniform(west, east, _PROBES), random.uniform(south, north, _PROBES))
        return places[shapely.contains_xy(hull, places.imag, places.real)]

    def _places_of_results(self, results: list[Points]) -> Points:
        """The places whose results these are. A control point's own source may be in the county's other zone."""
        points = self.model.pipeline.inverse(np.concatenate([np.empty(0, dtype=complex), *results]))
        return self.place_of(points[np.isfinite(points)])
