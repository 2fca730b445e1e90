"""Guessing the 2000 zone that layers belong in, where the user has not named one."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Box, Points
from ..geodesy.systems import LOCAL, System, strip_at
from ..messages import Message
from .identify import Reading

_STRIP_EDGES = (16.5, 19.5, 22.5)  # the longitudes between the four zones
# A county has one zone, even where it crosses the edge of that zone's 3° strip.
_NEAR_EDGE = 40_000  # metres: a county that is this near to an edge may belong to the zone across it
_FURTHEST_FROM_MERIDIAN = 2.25  # degrees: no county is expected further from its zone's meridian


def extent_in_degrees(reading: Reading, sample: Points) -> Box | None:
    """The box in which a sample of stored vertices lies, without its strays. None if that cannot be known."""
    if reading.system is LOCAL:
        return None
    points = reading.mended(sample)
    points = points[reading.system.valid.contains(points) & (sample != 0)]
    return Box.around(reading.system.to_degrees(Box.around(points).grid(2))) if len(points) else None


def guess_zone(extents: Iterable[Box | None], fallback: System) -> tuple[System, list[Message]]:
    """The 2000 zone at the centre of some extents, or of the `fallback` system, and a warning if it is in doubt."""
    known = [extent for extent in extents if extent]
    if known:
        centre = Box.around(np.concatenate([extent.corners for extent in known])).centre
    else:
        centre = complex(fallback.to_degrees(np.array(fallback.usual.centre)))
    zone = strip_at(centre.imag)
    if not known:
        return zone, [Message("layers.zone_without_vertices", zone=zone)]
    if any(strip_at(extent.centre.imag) != zone for extent in known):
        return zone, [Message("layers.zone_for_several_strips", zone=zone)]
    latitude = np.radians(centre.real)
    parallel_radius = zone.ellipsoid.normal_radius(latitude) * np.cos(latitude)
    to_edge = min(np.radians(abs(centre.imag - edge)) * parallel_radius for edge in _STRIP_EDGES)
    if to_edge < _NEAR_EDGE:
        return zone, [Message("layers.zone_near_edge", zone=zone, km=to_edge / 1000)]
    return zone, []


def far_from_strip(extent: Box | None, target: System) -> list[Message]:
    """A warning if the target is a 2000 zone that no county at this place could have."""
    if not extent or not target.is_2000 or not target.projection:
        return []
    if abs(extent.centre.imag - target.projection.meridian) < _FURTHEST_FROM_MERIDIAN:
        return []
    return [Message("layers.far_from_strip", strip=strip_at(extent.centre.imag), target=target)]
