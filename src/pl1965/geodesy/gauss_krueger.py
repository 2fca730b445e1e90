"""The Gauss-Krüger projection, by Krüger's series in the third flattening n.

The series are those of C. F. F. Karney, "Transverse Mercator with an accuracy of a few nanometers"
(2011), to n⁶.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, join
from .ellipsoids import Ellipsoid

# Row j holds the factors of n, n², … n⁶ in the coefficient of sin(2jζ).
_FORWARD = (
    (1 / 2, -2 / 3, 5 / 16, 41 / 180, -127 / 288, 7891 / 37800),
    (0, 13 / 48, -3 / 5, 557 / 1440, 281 / 630, -1983433 / 1935360),
    (0, 0, 61 / 240, -103 / 140, 15061 / 26880, 167603 / 181440),
    (0, 0, 0, 49561 / 161280, -179 / 168, 6601661 / 7257600),
    (0, 0, 0, 0, 34729 / 80640, -3418889 / 1995840),
    (0, 0, 0, 0, 0, 212378941 / 319334400),
)
_INVERSE = (
    (1 / 2, -2 / 3, 37 / 96, -1 / 360, -81 / 512, 96199 / 604800),
    (0, 1 / 48, 1 / 15, -437 / 1440, 46 / 105, -1118711 / 3870720),
    (0, 0, 17 / 480, -37 / 840, -209 / 4480, 5569 / 90720),
    (0, 0, 0, 4397 / 161280, -11 / 504, -830251 / 7257600),
    (0, 0, 0, 0, 4583 / 161280, -108847 / 3991680),
    (0, 0, 0, 0, 0, 20648693 / 638668800),
)


@dataclass(frozen=True)
class GaussKrueger:
    """A Gauss-Krüger projection, between latitude + i·longitude in degrees and northing + i·easting in metres."""

    ellipsoid: Ellipsoid
    meridian: float  # the central one, in degrees
    scale: float = 1.0  # on that meridian
    origin: complex = 0j  # false northing + i·false easting
    latitude = 0.0  # of the origin

    def forward(self, degrees: Points) -> Points:
        latitude, longitude = np.radians(degrees.real), np.radians(degrees.imag - self.meridian)
        isometric = np.arcsinh(np.tan(latitude)) - self._flattening_term(latitude)
        on_sphere = np.arctan(np.sinh(join(longitude, isometric)))
        return self._radius * (on_sphere + self._series(_FORWARD, on_sphere)) + self.origin

    def inverse(self, points: Points) -> Points:
        zeta = (points - self.origin) / self._radius
        mercator = np.arcsinh(np.tan(zeta - self._series(_INVERSE, zeta)))
        latitude = np.arctan(np.sinh(mercator.real))
        for _ in range(7):  # each round gains a factor of e²
            latitude = np.arctan(np.sinh(mercator.real + self._flattening_term(latitude)))
        return join(np.degrees(mercator.imag) + self.meridian, np.degrees(latitude))

    @property
    def _radius(self) -> float:
        """The rectifying radius, at the map's scale."""
        n = self.ellipsoid.n
        return self.scale * self.ellipsoid.a / (1 + n) * (1 + n**2 / 4 + n**4 / 64 + n**6 / 256)

    def _flattening_term(self, latitude: Floats) -> Floats:
        """How much the isometric latitude is less than on a sphere."""
        e = np.sqrt(self.ellipsoid.e2)
        return e * np.arctanh(e * np.sin(latitude))

    def _series(self, table: tuple[tuple[float, ...], ...], zeta: Points) -> Points:
        total = np.zeros_like(zeta)
        for j, row in enumerate(table, start=1):
            coefficient = sum(factor * self.ellipsoid.n**power for power, factor in enumerate(row, start=1))
            total = total + coefficient * np.sin(2 * j * zeta)
        return total
