"""The shift between the Krasovsky and GRS80 frames, with the matrices of the guideline G-1.10."""

import numpy as np

from ..arrays import Floats, Points
from .ellipsoids import GRS80, KRASOVSKY, Ellipsoid

# The translation is in metres. D leads from Krasovsky to GRS80 and C leads back; each is given less the unit matrix.
TRANSLATION = np.array([-33.4297, 146.5746, 76.2865])
_D = 1e-6 * np.array(
    [
        [-0.84078048, -4.08959962, -0.25614575],
        [4.08960007, -0.84078196, 1.73888389],
        [0.25613864, -1.73888494, -0.84077363],
    ]
)
_C = 1e-6 * np.array(
    [
        [0.84076440, 4.08960694, 0.25613907],
        [-4.08960650, 0.84076292, -1.73888787],
        [-0.25614618, 1.73888682, 0.84077125],
    ]
)


def shift_geocentric(xyz: Floats, source: Ellipsoid, target: Ellipsoid) -> Floats:
    """Bring geocentric X, Y, Z, along the last axis, from one ellipsoid's frame to another's."""
    if source == target:
        return xyz
    if source == KRASOVSKY:
        return (xyz - TRANSLATION) + np.einsum("ij,...j->...i", _D, xyz - TRANSLATION)
    return xyz + np.einsum("ij,...j->...i", _C, xyz) + TRANSLATION


def shift(degrees: Points, source: Ellipsoid, target: Ellipsoid, krasovsky_height: float) -> Points:
    """Bring latitude + i·longitude to another ellipsoid. The height is Krasovsky's both ways, to close a round trip."""
    if source == target:
        return degrees

    def shifted_at(height: Floats | float) -> tuple[Points, Floats]:
        return target.from_geocentric(shift_geocentric(source.to_geocentric(degrees, height), source, target))

    if source == GRS80:  # a first shift finds how far apart the ellipsoids are, which gives the height on GRS80
        separation = krasovsky_height - shifted_at(krasovsky_height)[1]
        return shifted_at(krasovsky_height + separation)[0]
    return shifted_at(krasovsky_height)[0]
