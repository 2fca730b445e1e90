"""The objects that are given by an upright box. Points are easting + i·northing, and angles are in degrees."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Points

ROUND = 0.02  # metres by which a circle's box may differ from a square
_STEP = 2  # degrees between the vertices of a curve


def outline(kind: str, numbers: list[float]) -> Points:
    """Of a shape that cannot be turned. `numbers` are those after its keyword."""
    (west, east), (south, north) = sorted(numbers[0:4:2]), sorted(numbers[1:4:2])
    corners = np.array([complex(west, south), complex(east, south), complex(east, north), complex(west, north)])
    centre, half = corners.mean(), (corners[2] - corners[0]) / 2
    if kind == "arc":
        return centre + _curve(half, numbers[4], (numbers[5] - numbers[4]) % 360 or 360)
    if kind == "ellipse":
        ring = centre + _curve(half, 0, 360)[:-1]
    elif kind == "roundrect" and (radius := numbers[4] / 2) > 0:
        half = complex(min(radius, half.real), min(radius, half.imag))
        centres = corners + [half, -half.conjugate(), -half, half.conjugate()]  # noqa: RUF005
        ring = np.concatenate([middle + _curve(half, 180 + 90 * k, 90) for k, middle in enumerate(centres)])
    else:
        ring = corners
    return np.append(ring, ring[0])


def _curve(half: complex, start: float, sweep: float) -> Points:
    angles = np.radians(np.linspace(start, start + sweep, int(np.ceil(sweep / _STEP)) + 1))
    return half.real * np.cos(angles) + 1j * half.imag * np.sin(angles)


def passes_vertical(old: Floats, new: Floats) -> Bools:
    return (np.cos(np.radians(old % 360)) > 0) != (np.cos(np.radians(new % 360)) > 0)


def text_anchor(size: Points, angle: Floats, by_pivot: Bools) -> Points:
    """From the lower left corner of a text's box to the point that follows the map.

    That is the point which GDAL gives for the text, a corner of its baseline. It leaps by the text's length where the
    angle passes the vertical, so there the upper left corner serves, about which MapInfo turns the text.
    """
    width, height = size.real, size.imag
    sine, cosine = np.sin(np.radians(angle % 360)), np.cos(np.radians(angle % 360))
    cases = [by_pivot, (sine > 0) & (cosine > 0), (sine > 0) & (cosine < 0), (sine < 0) & (cosine < 0)]
    anchors = [1j * height, height * sine, width - 1j * height * cosine, width + height * sine + 1j * height]
    return np.select(cases, anchors, 1j * height * (1 - cosine))


def polygons(rings: list[tuple[Sequence[float], Sequence[float]]]) -> list[list[int]]:
    """A region's rings, as polygons that have their outer ring first. Only nesting tells a hole."""
    if len(rings) < 2 or min(len(x) for x, _ in rings) < 3:
        return [[k] for k in range(len(rings))]
    import shapely

    areas = np.array([shapely.polygons(np.column_stack(ring)) for ring in rings])
    sizes, around = shapely.area(areas), defaultdict(list)
    for inner, outer in shapely.STRtree(areas).query(shapely.point_on_surface(areas), "within").T.tolist():
        if sizes[outer] > sizes[inner]:
            around[inner].append(outer)
    found = {k: [k] for k in range(len(rings)) if len(around[k]) % 2 == 0}
    for hole in set(range(len(rings))) - set(found):
        found.get(min(around[hole], key=sizes.__getitem__), []).append(hole)
    return list(found.values())
