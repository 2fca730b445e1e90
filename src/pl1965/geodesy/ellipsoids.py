"""The two ellipsoids, and geocentric coordinates on them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, join


@dataclass(frozen=True)
class Ellipsoid:
    name: str
    a: float  # the semi-major axis, in metres
    inverse_flattening: float

    @property
    def e2(self) -> float:
        """The first eccentricity, squared."""
        f = 1 / self.inverse_flattening
        return f * (2 - f)

    @property
    def n(self) -> float:
        """The third flattening."""
        return 1 / (2 * self.inverse_flattening - 1)

    def normal_radius(self, latitude: Floats) -> Floats:
        """The radius of curvature in the prime vertical, N, at a latitude in radians."""
        return self.a / np.sqrt(1 - self.e2 * np.sin(latitude) ** 2)

    def meridian_radius(self, latitude: Floats) -> Floats:
        """The radius of curvature in the meridian, M, at a latitude in radians."""
        return self.normal_radius(latitude) ** 3 * (1 - self.e2) / self.a**2

    def to_geocentric(self, degrees: Points, height: Floats | float) -> Floats:
        """Geocentric X, Y, Z along the last axis, from latitude + i·longitude in degrees and a height."""
        latitude, longitude = np.radians(degrees.real), np.radians(degrees.imag)
        radius = self.normal_radius(latitude)
        from_axis = (radius + height) * np.cos(latitude)
        z = (radius * (1 - self.e2) + height) * np.sin(latitude)
        return np.stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), z], axis=-1)

    def from_geocentric(self, xyz: Floats) -> tuple[Points, Floats]:
        """Latitude + i·longitude in degrees, and the height, from geocentric X, Y, Z along the last axis."""
        x, y, z = np.moveaxis(xyz, -1, 0)
        from_axis = np.hypot(x, y)
        latitude = np.arctan2(z, from_axis * (1 - self.e2))
        for _ in range(6):  # each round gains a factor of e², from a start that is exact at height 0
            latitude = np.arctan2(z + self.e2 * self.normal_radius(latitude) * np.sin(latitude), from_axis)
        height = from_axis * np.cos(latitude) + z * np.sin(latitude) - self.a**2 / self.normal_radius(latitude)
        return join(np.degrees(np.arctan2(y, x)), np.degrees(latitude)), height


# R. Kadaj, "Rady na układy" (1), Geodeta.
KRASOVSKY = Ellipsoid("Krasovsky", 6378245.0, 298.3)
GRS80 = Ellipsoid("GRS80", 6378137.0, 298.257222101)
