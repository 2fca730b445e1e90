"""The areas, bounding boxes and validity of a batch of geometries."""

import numpy as np
import shapely

from ....arrays import Bools, Floats, Ints, run_starts
from .arcs import CircularArcs, middles_of
from .shapes import FlatGeometries
from .wkb_reader import HOLE, POINT, WkbBlobs


def areas(geometries: FlatGeometries) -> Floats:
    """Return the area of each geometry, with its arcs taken as true arcs."""
    paths, is_ring = geometries.paths, geometries.is_ring
    if not is_ring.any():
        return np.zeros(len(geometries))
    # A ring that is a compound curve is several paths, whose signed areas must be added before the sign is dropped.
    pieces = _signed_areas(geometries)[is_ring]
    first_pieces = run_starts(paths.rings[is_ring])
    signs = np.where(paths.roles[is_ring][first_pieces] == HOLE, -1, 1)
    ring_areas = signs * np.abs(np.add.reduceat(pieces, first_pieces))
    ring_owners = geometries.path_owners[is_ring][first_pieces]
    return np.asarray(np.bincount(ring_owners, ring_areas, len(geometries)), dtype=float)


def _signed_areas(geometries: FlatGeometries) -> Floats:
    """Apply the shoelace formula to each path. Points are taken from their geometry's first, to keep their digits."""
    origins = geometries.points[geometries.starts[geometries.path_owners]]
    with np.errstate(all="ignore"):
        points = geometries.points - np.repeat(origins, geometries.paths.counts)
        terms = np.append(points.real[:-1] * points.imag[1:] - points.imag[:-1] * points.real[1:], 0) / 2
        terms[geometries.path_starts[1:] - 1] = 0  # no edge leads from a path's last vertex to the next path
        middles = middles_of(geometries, np.flatnonzero(geometries.paths.is_arcs))
        terms[middles] += CircularArcs.at(points, middles).bulges()
        return np.add.reduceat(terms, geometries.path_starts[:-1])


def boxes(geometries: FlatGeometries) -> Floats:
    """Return the west, south, east and north of each geometry's stored points, or NaN if it has none."""
    result = np.full((len(geometries), 4), np.nan)
    with_vertices = np.flatnonzero(geometries.vertex_counts)
    if len(with_vertices):
        axes, starts = (geometries.points.imag, geometries.points.real), geometries.starts[with_vertices]
        sides = [extreme.reduceat(axis, starts) for extreme in (np.fmin, np.fmax) for axis in axes]
        result[with_vertices] = np.column_stack(sides)
    return result


def became_invalid(old: FlatGeometries, new: FlatGeometries) -> Ints:
    """Return the geometries that were valid and are no longer. GEOS is the judge, and it judges no curves."""
    judged = np.flatnonzero(old.having(old.paths.roles != POINT) & ~old.has_arcs)
    invalid = judged[~are_valid(new.blobs.part(judged))]
    return invalid[are_valid(old.blobs.part(invalid))]


def are_valid(blobs: WkbBlobs) -> Bools:
    """Tell which geometries GEOS finds valid. One that it cannot read counts as invalid."""
    try:
        with np.errstate(all="ignore"):
            return np.asarray(shapely.is_valid(shapely.from_wkb(blobs.as_bytes(), on_invalid="ignore")), dtype=bool)
    except (NotImplementedError, shapely.errors.ShapelyError):
        # One geometry of a curved type fails the whole batch, even if it has no arc. It is found by halving.
        if len(blobs.starts) == 1:
            return np.zeros(1, dtype=bool)
        half = len(blobs.starts) // 2
        return np.concatenate([are_valid(blobs.part(slice(half))), are_valid(blobs.part(slice(half, None)))])
