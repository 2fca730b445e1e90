"""What converting one layer takes, be it in a file or a frame: a target zone, a model and a mover."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Box, Floats, Points, join
from ..errors import Error
from ..formats.dataset import Mover
from ..geodesy.systems import LOCAL, MISTYPED_BY, MISTYPED_ZONE_1, ZONES_1965, System, strip_at
from ..local.model import Model
from .identify import Reading

_NEAR_EDGE = 40_000  # metres
_OVERRUN = 2.25  # degrees from a strip's meridian
# A layer is well outside the control points past these metres, and this part of their spread.
_WELL_OUTSIDE = (500.0, 0.1)


def extent_in_degrees(reading: Reading, sample: Points) -> Box | None:
    """Where a layer lies, strays left out."""
    if reading.system is LOCAL:
        return None
    points = reading.mended(sample)
    points = points[reading.system.valid.contains(points) & (sample != 0)]
    return Box.around(reading.system.to_degrees(Box.around(points).grid(2))) if len(points) else None


def guess_zone(extents: Sequence[Box], fallback: System) -> tuple[System, list[str]]:
    """The 2000 zone at the centre of some layers, with a warning if that is in doubt."""
    if extents:
        centre = Box.around(np.concatenate([extent.corners for extent in extents])).centre
    else:
        centre = complex(fallback.to_degrees(np.array(fallback.usual.centre)))
    zone = strip_at(centre.imag)
    remedy = "The legal zone goes by county: give --county or --to."
    if not extents:
        return zone, [f"there is no vertex to choose the zone by, so {zone} was taken. {remedy}"]
    if any(strip_at(extent.centre.imag) != zone for extent in extents):
        return zone, [f"{zone} was guessed for layers that lie together, though some are in another strip. {remedy}"]
    latitude = np.radians(centre.real)
    parallel_radius = zone.ellipsoid.normal_radius(latitude) * np.cos(latitude)
    to_edge = min(np.radians(abs(centre.imag - edge)) * parallel_radius for edge in (16.5, 19.5, 22.5))
    if to_edge < _NEAR_EDGE:
        return zone, [
            f"{zone} was guessed from the data's centre, {to_edge / 1000:.0f} km from the strip's edge. {remedy}"
        ]
    return zone, []


def far_from_strip(extent: Box | None, target: System) -> list[str]:
    """A warning if no county in this place could have this zone."""
    if (
        not extent
        or not target.is_2000
        or not target.projection
        or abs(extent.centre.imag - target.projection.meridian) < _OVERRUN
    ):
        return []
    return [
        f"it lies in the strip of {strip_at(extent.centre.imag)}, far from that of {target}. Check --county or --to."
    ]


@dataclass
class Conversion:
    reading: Reading
    model: Model
    keep_outside: bool = False
    _outline: list[Points] = field(default_factory=list)  # a few vertices of each chunk, its extremes among them

    def __post_init__(self) -> None:
        system, start = self.reading.system, self.model.start
        if start != system and (system, start) != (MISTYPED_ZONE_1, ZONES_1965[1]):
            raise Error(
                f"is in {system}, but the transformation starts from {start}. Use a model made for {system}, "
                "or give --from if the layer's CRS is wrong."
            )

    @property
    def steps(self) -> list[str]:
        reading = self.reading
        mends = {
            "swap X and Y": reading.swap,
            "restore first digits": reading.restore_digits,
            "northing -180 km": self._shifts,
        }
        return [name for name, done in mends.items() if done] + [step.name for step in self.model.pipeline.steps]

    @cached_property
    def mover(self) -> Mover:
        self.model.pipeline.prepare()
        return Mover(
            self._move,
            lambda *vertex: self.model.why_refused(*(float(v) for v in self.mend(*np.array(vertex)))),
            self.model.end,
            swaps=self.reading.swap,
            mirrors=self.reading.swap != self.model.mirrors,
            keep_outside=self.keep_outside,
        )

    @property
    def outline(self) -> Points:
        """Some of the vertices moved so far, as the model took them."""
        return np.concatenate([np.empty(0, dtype=complex), *self._outline])

    def warnings(self) -> list[str]:
        """What deserves a look, once the layer has been moved."""
        points, warnings = self.outline, []
        for fit in self.model.fits if len(points) else ():
            reach, spread = fit.distance_outside(self.model.entering(fit, points)), 2 * fit.plane.radius
            if reach > max(_WELL_OUTSIDE[0], _WELL_OUTSIDE[1] * spread):
                warnings.append(
                    f"it reaches {reach / 1000:.1f} km outside the control points' hull, where the fit is extrapolated"
                )
        return list(dict.fromkeys(warnings))

    def mend(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """From stored coordinates to those that the model takes."""
        easting, northing = self.reading.mend(easting, northing)
        return easting, northing - MISTYPED_BY if self._shifts else northing

    @property
    def _shifts(self) -> bool:
        return self.reading.system != self.model.start

    def _move(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            easting, northing = self.mend(easting, northing)
        moved = self.model.pipeline.apply(easting, northing)
        if count := len(easting):
            extremes = [find(values) for values in (easting, northing) for find in (np.argmin, np.argmax)]
            chosen = np.concatenate([extremes, np.arange(0, count, count // 32 + 1)])
            chosen = chosen[np.isfinite(moved[0][chosen])]
            self._outline.append(join(easting[chosen], northing[chosen]))
        return moved
