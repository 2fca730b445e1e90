"""The geometry of the objects that MapInfo gives by an upright box: texts, rectangles, ellipses and arcs.

A size or an offset is a complex number, width + i·height. Angles are in degrees, counter-clockwise from the east.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Complexes, Floats, MapPoints

ROUNDNESS = 0.02  # metres by which a circle's box may differ from a square

_CURVE_STEP = 2  # degrees between the vertices of a curve


def outline(keyword: str, numbers: Sequence[float]) -> MapPoints:
    """The vertices that stand for a shape which cannot lie askew. `numbers` are those after its keyword."""
    x1, y1, x2, y2, *more = numbers
    (west, east), (south, north) = sorted((x1, x2)), sorted((y1, y2))
    corners = np.array([complex(west, south), complex(east, south), complex(east, north), complex(west, north)])
    centre, semi_axes = corners.mean(), (corners[2] - corners[0]) / 2
    if keyword == "arc":
        start, end = more[0], more[1]
        return MapPoints(centre + _curve(semi_axes, start, sweep=(end - start) % 360 or 360))
    if keyword == "ellipse":
        ring = centre + _curve(semi_axes, 0, sweep=360)[:-1]
    elif keyword == "roundrect" and (radius := more[0] / 2) > 0:
        ring = _with_corners_rounded(corners, complex(min(radius, semi_axes.real), min(radius, semi_axes.imag)))
    else:
        ring = corners
    return MapPoints(np.append(ring, ring[0]))


def exchanged(offsets: Complexes) -> Complexes:
    """Sizes or offsets with their two axes in the other order."""
    return 1j * offsets.conj()


def passes_vertical(old_angles: Floats, new_angles: Floats) -> Bools:
    """Which texts run to the right before a turn and to the left after it, or the other way round."""
    return (np.cos(np.radians(old_angles % 360)) > 0) != (np.cos(np.radians(new_angles % 360)) > 0)


def text_anchor(sizes: Complexes, angles: Floats, by_pivot: Bools) -> Complexes:
    """The offset from the lower left corner of each text's box to the point that follows the map.

    That is the point which GDAL gives for the text, a corner of its baseline. It leaps by the text's length where the
    angle passes the vertical. So `by_pivot` takes the upper left corner there, about which MapInfo turns the text.
    """
    width, height = sizes.real, sizes.imag
    sine, cosine = np.sin(np.radians(angles % 360)), np.cos(np.radians(angles % 360))
    cases = [
        (by_pivot, 1j * height),
        ((sine > 0) & (cosine > 0), height * sine),
        ((sine > 0) & (cosine < 0), width - 1j * height * cosine),
        ((sine < 0) & (cosine < 0), width + height * sine + 1j * height),
    ]
    conditions, offsets = zip(*cases, strict=True)
    return np.select(conditions, offsets, default=1j * height * (1 - cosine))


def _with_corners_rounded(corners: Complexes, semi_axes: complex) -> Complexes:
    """A rectangle's ring, with a quarter of an ellipse at each corner. The corners begin with the south-western one."""
    inwards = np.array([semi_axes, -semi_axes.conjugate(), -semi_axes, semi_axes.conjugate()])
    centres = corners + inwards
    return np.concatenate([centre + _curve(semi_axes, 180 + 90 * k, sweep=90) for k, centre in enumerate(centres)])


def _curve(semi_axes: complex, start: float, sweep: float) -> Complexes:
    """Points on an ellipse, as offsets from its centre."""
    angles = np.radians(np.linspace(start, start + sweep, int(np.ceil(sweep / _CURVE_STEP)) + 1))
    return semi_axes.real * np.cos(angles) + 1j * semi_axes.imag * np.sin(angles)
