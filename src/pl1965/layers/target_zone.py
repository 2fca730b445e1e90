"""Which 2000 zone layers belong in, where the user has not said."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Box, Points
from ..geodesy.systems import LOCAL, System, strip_at
from ..messages import Message
from .identify import Reading

_NEAR_EDGE = 40_000  # metres
_OVERRUN = 2.25  # degrees from a strip's meridian


def extent_in_degrees(reading: Reading, sample: Points) -> Box | None:
    """Where a layer lies, strays left out."""
    if reading.system is LOCAL:
        return None
    points = reading.mended(sample)
    points = points[reading.system.valid.contains(points) & (sample != 0)]
    return Box.around(reading.system.to_degrees(Box.around(points).grid(2))) if len(points) else None


def guess_zone(extents: Sequence[Box], fallback: System) -> tuple[System, list[Message]]:
    """The 2000 zone at the centre of some layers, with a warning if that is in doubt."""
    if extents:
        centre = Box.around(np.concatenate([extent.corners for extent in extents])).centre
    else:
        centre = complex(fallback.to_degrees(np.array(fallback.usual.centre)))
    zone = strip_at(centre.imag)
    if not extents:
        return zone, [Message("layers.zone_without_vertices", zone=zone)]
    if any(strip_at(extent.centre.imag) != zone for extent in extents):
        return zone, [Message("layers.zone_for_several_strips", zone=zone)]
    latitude = np.radians(centre.real)
    parallel_radius = zone.ellipsoid.normal_radius(latitude) * np.cos(latitude)
    to_edge = min(np.radians(abs(centre.imag - edge)) * parallel_radius for edge in (16.5, 19.5, 22.5))
    if to_edge < _NEAR_EDGE:
        return zone, [Message("layers.zone_near_edge", zone=zone, km=to_edge / 1000)]
    return zone, []


def far_from_strip(extent: Box | None, target: System) -> list[Message]:
    """A warning if no county in this place could have this zone."""
    if not extent or not target.is_2000 or not target.projection:
        return []
    if abs(extent.centre.imag - target.projection.meridian) < _OVERRUN:
        return []
    return [Message("layers.far_from_strip", strip=strip_at(extent.centre.imag), target=target)]
