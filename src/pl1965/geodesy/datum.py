"""The shift between the Krasovsky and GRS80 frames, with the matrices of the guideline G-1.10."""

import numpy as np

from ..arrays import Floats, Points
from .ellipsoids import GRS80, KRASOVSKY, Ellipsoid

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
    if source == target:
        return xyz
    if source == KRASOVSKY:
        return (xyz - TRANSLATION) + np.einsum("ij,...j->...i", _D, xyz - TRANSLATION)
    return xyz + np.einsum("ij,...j->...i", _C, xyz) + TRANSLATION


def shift(degrees: Points, source: Ellipsoid, target: Ellipsoid, krasovsky_height: float) -> Points:
    """B + iL on the other ellipsoid. The height is Krasovsky's both ways, so that a round trip closes."""
    if source == target:
        return degrees

    def at(height: Floats | float) -> tuple[Points, Floats]:
        return target.from_geocentric(shift_geocentric(source.to_geocentric(degrees, height), source, target))

    if source == GRS80:
        separation = krasovsky_height - at(krasovsky_height)[1]
        return at(krasovsky_height + separation)[0]
    return at(krasovsky_height)[0]
