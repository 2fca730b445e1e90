"""Moving arrays of shapely geometries, as a GeoDataFrame holds them."""

import numpy as np
import shapely

from ...arrays import Floats, Ints
from ..binary.wkb import Geometries
from ..layer import Sample
from ..mover import Mover

_GEOMETRIES_AT_ONCE = 20_000
_SAMPLED_GEOMETRIES = 1000


def sample(geometries: np.ndarray) -> Sample:
    """Vertices from some of the geometries, which are numbered by their position."""
    present = np.flatnonzero(~shapely.is_missing(geometries))
    chosen = present[:: len(present) // _SAMPLED_GEOMETRIES + 1]
    xy = shapely.get_coordinates(geometries[chosen])
    return Sample.of(xy[:, 0], xy[:, 1], _starts(geometries[chosen]), chosen)


def moved(geometries: np.ndarray, mover: Mover) -> np.ndarray:
    """New geometries with Z and M kept. None and empty ones are passed through.

    The result is only of use if the mover refused nothing.
    """
    result = geometries.copy()
    present = np.flatnonzero(~(shapely.is_missing(geometries) | shapely.is_empty(geometries)))
    for start in range(0, len(present), _GEOMETRIES_AT_ONCE):
        chunk = present[start : start + _GEOMETRIES_AT_ONCE]
        measured = shapely.has_m(geometries[chunk])
        for ids, move in ((chunk[~measured], _through_arrays), (chunk[measured], _through_wkb)):
            if len(ids):
                result[ids] = move(geometries[ids], ids, mover)
    return result


def first_vertices(geometries: np.ndarray) -> tuple[Floats, Floats]:
    """The easting and northing of each geometry's first vertex; NaN for a geometry that has none."""
    starts, first = _starts(geometries), np.full((len(geometries), 2), np.nan)
    present = np.diff(starts) > 0
    first[present] = shapely.get_coordinates(geometries)[starts[:-1][present]]
    return first[:, 0], first[:, 1]


def _starts(geometries: np.ndarray) -> Ints:
    return np.concatenate([[0], np.cumsum(shapely.get_num_coordinates(geometries), dtype=np.int64)])


def _through_arrays(geometries: np.ndarray, ids: Ints, mover: Mover) -> np.ndarray:
    xyz = shapely.get_coordinates(geometries, include_z=bool(shapely.has_z(geometries).any()))
    xyz[:, 0], xyz[:, 1], stayed = mover.move(xyz[:, 0], xyz[:, 1], _starts(geometries), ids)
    return geometries if stayed.any() else shapely.set_coordinates(geometries, xyz)


def _through_wkb(geometries: np.ndarray, ids: Ints, mover: Mover) -> np.ndarray:
    """For geometries with M, which shapely's own way to set coordinates would lose."""
    chunk = Geometries.of(shapely.to_wkb(geometries, output_dimension=4, flavor="iso"), ids, geopackage=False)
    if chunk.vertices.move(mover).any():
        return geometries
    chunk.put_back()
    return shapely.from_wkb(np.array(chunk.blobs(), dtype=object))
