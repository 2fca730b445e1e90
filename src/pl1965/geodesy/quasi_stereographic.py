"""Roussilhe's quasi-stereographic projection, as the guideline G-1.10 defines it:

    z = m0 · 2R · tan((z_GK − s0) / 2R) + (x0 + i·y0)

It is neither PROJ's `sterea` nor its `rouss`, which differ from it by centimetres.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Points, join
from .ellipsoids import Ellipsoid
from .gauss_krueger import GaussKrueger


@dataclass(frozen=True)
class QuasiStereographic:
    ellipsoid: Ellipsoid
    latitude: float  # of the centre, in degrees
    meridian: float  # of the centre, in degrees
    scale: float  # m0
    origin: complex  # x0 + i·y0, the centre's coordinates

    @property
    def radius(self) -> float:
        """R, the mean radius of curvature at the centre."""
        latitude = np.radians(self.latitude)
        return float(np.sqrt(self.ellipsoid.meridian_radius(latitude) * self.ellipsoid.normal_radius(latitude)))

    @property
    def arc(self) -> float:
        """s0, the meridian arc from the equator to the centre."""
        return float(self._gauss_krueger.forward(join(self.meridian, self.latitude)).real)

    @property
    def _gauss_krueger(self) -> GaussKrueger:
        return GaussKrueger(self.ellipsoid, self.meridian)

    def forward(self, degrees: Points) -> Points:
        diameter = 2 * self.radius
        angle = (self._gauss_krueger.forward(degrees) - self.arc) / diameter
        return np.asarray(self.scale * diameter * np.tan(angle) + self.origin, complex)

    def inverse(self, points: Points) -> Points:
        diameter = 2 * self.radius
        angle = np.arctan((points - self.origin) / (self.scale * diameter))
        return self._gauss_krueger.inverse(np.asarray(diameter * angle + self.arc, complex))
