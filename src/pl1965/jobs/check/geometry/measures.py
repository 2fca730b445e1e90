"""Areas, boxes and validity."""

import numpy as np
import shapely

from ....arrays import Floats, Ints
from .arcs import Arcs, middles_of
from .shapes import HOLE, SHELL, Blobs, Shapes


def areas(shapes: Shapes) -> Floats:
    """Of each geometry, with its arcs as arcs."""
    in_ring, count = shapes.roles >= SHELL, len(shapes.skeletons)
    if not in_ring.any():
        return np.zeros(count)
    firsts = shapes.path_starts[:-1]
    with np.errstate(all="ignore"):
        points = shapes.points - np.repeat(shapes.points[shapes.starts[shapes.owners]], shapes.counts)
        terms = np.append(points.real[:-1] * points.imag[1:] - points.imag[:-1] * points.real[1:], 0) / 2
        terms[shapes.path_starts[1:] - 1] = 0
        middles = middles_of(shapes, np.flatnonzero(shapes.arcs))
        terms[middles] += Arcs.at(points, middles).bulges()
        pieces = np.add.reduceat(terms, firsts)[in_ring]
    heads = np.flatnonzero(np.diff(shapes.rings[in_ring], prepend=-1))
    signs = np.where(shapes.roles[in_ring][heads] == HOLE, -1, 1)
    rings = signs * np.abs(np.add.reduceat(pieces, heads))
    return np.asarray(np.bincount(shapes.owners[in_ring][heads], rings, count), dtype=float)


def boxes(shapes: Shapes) -> Floats:
    """West, south, east and north of each geometry's stored points; NaN if it has none."""
    result = np.full((len(shapes.skeletons), 4), np.nan)
    placed = np.flatnonzero(np.diff(shapes.starts))
    if len(placed):
        axes = shapes.points.imag, shapes.points.real
        sides = [extreme.reduceat(axis, shapes.starts[placed]) for extreme in (np.fmin, np.fmax) for axis in axes]
        result[placed] = np.column_stack(sides)
    return result


def became_invalid(old: Shapes, new: Shapes) -> Ints:
    """By GEOS, which judges no curves."""
    judged = np.flatnonzero(old.having(old.roles > 0) & ~old.having(old.arcs))
    invalid = judged[~valid(new.blobs.part(judged))]
    return invalid[valid(old.blobs.part(invalid))]


def valid(blobs: Blobs) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            return np.asarray(shapely.is_valid(shapely.from_wkb(blobs.each(), on_invalid="ignore")), dtype=bool)
    except (NotImplementedError, shapely.errors.ShapelyError):  # a type of curve, though it has no arc
        if len(blobs.starts) == 1:
            return np.zeros(1, dtype=bool)
        half = len(blobs.starts) // 2
        return np.concatenate([valid(blobs.part(slice(half))), valid(blobs.part(slice(half, None)))])
