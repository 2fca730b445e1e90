"""Sorting the rings of a Region into polygons, so that its area can be measured."""

from collections import defaultdict

import numpy as np
import shapely

from ...text.evidence import Vertices


def polygons_of(rings: list[Vertices]) -> list[list[int]]:
    """Each polygon as indices into `rings`, with its outer ring first.

    A MIF does not say which rings are holes. A ring is one if it lies inside an odd number of others, and it then
    belongs to the smallest of those.
    """
    if len(rings) < 2 or min(len(eastings) for eastings, _ in rings) < 3:
        return [[ring] for ring in range(len(rings))]
    filled = np.array([shapely.polygons(np.column_stack(ring)) for ring in rings])
    areas = shapely.area(filled)
    rings_around: dict[int, list[int]] = defaultdict(list)
    for inner, outer in shapely.STRtree(filled).query(shapely.point_on_surface(filled), "within").T.tolist():
        if areas[outer] > areas[inner]:
            rings_around[inner].append(outer)

    polygon_by_outer_ring = {ring: [ring] for ring in range(len(rings)) if len(rings_around[ring]) % 2 == 0}
    for hole in range(len(rings)):
        if hole not in polygon_by_outer_ring:
            smallest_around = min(rings_around[hole], key=lambda ring: areas[ring])
            polygon_by_outer_ring.get(smallest_around, []).append(hole)
    return list(polygon_by_outer_ring.values())
