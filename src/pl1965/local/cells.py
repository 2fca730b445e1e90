"""Sums of value/d² over many sources, by near and far parts.

A quadtree is laid on the sources, never on the data. Each leaf lists the sources near it, which are
summed exactly. The sum over all others is smooth there, and is kept as a polynomial. A cell inherits
its parent's far part and adds the sources that have just become far, so building takes n log n.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Box, Floats, Ints, Points
from ..compute import chebyshev
from ..compute.jit import inlined, kernel
from ..compute.lanes import WIDTH, Lanes, any_at_most, fma, full, load, maximum, sqrt, store, where_at_most
from ..compute.polynomial import horner
from ..compute.threads import in_blocks

# Added to every d², so that a point on a source gets that source's value, not a division by zero.
TINY = 1e-30

_NEAR = 3.6  # half-widths from a cell's centre; with _NODES, the mean is good to a millionth of the values' spread
_NODES = 9
_SLOTS = 96  # _NODES², rounded up to whole lanes
# A cell is split if it has more sources than this and is wider than this half-width, in metres. Few
# vertices fall in a small cell, so there it takes a longer list to be worth the building.
_CROWDS = ((40, 200.0), (500, 1.0))

_X, _Y, _WEIGHT, _VALUE_X, _VALUE_Y = range(5)  # the columns of a source


class _Level(NamedTuple):
    """The cells of one size."""

    centres: Floats  # [cell, x or y]
    far: Floats  # [cell, sum, node, node]
    counts: Ints
    near: np.ndarray  # the cells' lists of sources, end to end

    def select(self, chosen: np.ndarray) -> "_Level":
        near = self.near[np.repeat(chosen, self.counts)]
        return _Level(self.centres[chosen], self.far[chosen], self.counts[chosen], near)


@dataclass(frozen=True, eq=False)
class Cells:
    sources: Floats
    reach: float  # sources with a finite one fade out with a kink, so they are never far
    root: tuple[float, float, float]  # centre x and y, and half-width
    branches: Ints  # for each cell, its first of four children, or −1 − its number as a leaf
    frames: Floats  # for each leaf: centre x and y, 1/half-width
    terms: Floats  # for each leaf, three polynomials: the weights, and the weighted x and y
    starts: Ints
    near: np.ndarray

    @classmethod
    def build(
        cls, places: Points, values: Points, weights: Floats, reach: float = np.inf, *, direct: bool = False
    ) -> "Cells":
        """With `direct` there is one cell: quicker for few points, and free of any far part."""
        weighted = values * weights
        sources = np.column_stack([places.real, places.imag, weights, weighted.real, weighted.imag])
        centre = np.round(Box.around(places).centre)
        half = 2.0 ** np.ceil(np.log2(2 * np.abs(places - centre).max() + (reach if reach < np.inf else 1)))
        root, everything = (centre.real, centre.imag, half), np.arange(len(places), dtype=np.int32)
        level = _Level(np.array([root[:2]]), np.zeros((1, 3, _NODES, _NODES)), np.array([len(places)]), everything)
        # Leaf 0 is all that lies outside the root, where every source is summed exactly.
        finished = [(np.array([[*root[:2], 0.0]]), level.far, level.counts, level.near)]
        branches, cells, leaves = [], 0, 1
        while len(level.counts):
            cells += len(level.counts)
            split = _crowded(level.counts, half, reach) & (not direct)
            branches.append(np.where(split, cells + 4 * (np.cumsum(split) - 1), -leaves - np.cumsum(~split)))
            leaves += int((~split).sum())
            done = level.select(~split)
            frames = np.column_stack([done.centres, np.full(len(done.counts), 1 / half)])
            finished.append((frames, chebyshev.power_terms(done.far, _NODES - 1), done.counts, done.near))
            half /= 2
            level = _children(level.select(split), sources, half, reach)
        frames, terms, counts, near = (np.concatenate(part) for part in zip(*finished, strict=True))
        starts = np.concatenate([[0], np.cumsum(counts)])
        return cls(
            sources, reach, root, np.concatenate(branches), frames, terms.reshape(-1, _NODES, _NODES), starts, near
        )

    def sort(self, easting: Floats, northing: Floats) -> tuple[Ints, Ints]:
        """The order that brings each leaf's points together, and their leaves in that order."""
        leaves, order = np.empty(len(easting), dtype=np.int64), np.empty(len(easting), dtype=np.int64)
        _sort(
            easting, northing, self.root, self.branches, leaves, order, np.zeros(len(self.frames) + 1, dtype=np.int64)
        )
        return order, leaves[order]

    def sums(
        self, easting: Floats, northing: Floats, leaves: Ints, *, skip_own: bool = False
    ) -> tuple[Floats, Floats, Floats]:
        """For sorted points: Σp, Σp·x and Σp·y. `skip_own` leaves out a source at the point itself."""
        result = np.empty(len(easting)), np.empty(len(easting)), np.empty(len(easting))
        _sums(
            easting,
            northing,
            leaves,
            self.sources,
            self.reach,
            self.frames,
            self.terms,
            self.starts,
            self.near,
            skip_own,
            *result,
        )
        return result


def _crowded(counts: Ints, half: float, reach: float) -> np.ndarray:
    if reach < np.inf:  # all within reach stay near, however small the cell
        return (counts > _CROWDS[0][0]) & (half > reach / 4)
    return np.any([(counts > most) & (half > least) for most, least in _CROWDS], axis=0)


def _children(parents: _Level, sources: Floats, half: float, reach: float) -> _Level:
    """Four children for each parent, in the order that `_sort` expects."""
    nodes = chebyshev.nodes(_NODES)
    sides = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    centres = (parents.centres[:, None] + half * sides).reshape(-1, 2)
    zoom = {side: chebyshev.resampling(_NODES, (nodes + side) / 2) for side in (-1, 1)}
    far = np.empty((len(centres), 3, _NODES, _NODES))
    for child, (x, y) in enumerate(sides):
        far[child::4] = chebyshev.along_both(zoom[x], zoom[y], parents.far)
    grid_x, grid_y = (np.resize(half * axis, _SLOTS) for axis in np.meshgrid(nodes, nodes, indexing="ij"))

    room = np.repeat(parents.counts, 4)
    inherited = np.repeat(np.cumsum(parents.counts) - parents.counts, 4)
    places = np.cumsum(room) - room
    near, counts = np.full(room.sum(), -1, dtype=np.int32), np.zeros(len(room), dtype=np.int64)

    def work(cells: slice) -> None:
        _refine(
            centres[cells], half, reach, grid_x, grid_y, sources, parents.near, inherited[cells], room[cells],
            places[cells], near, counts[cells], far.reshape(-1)[3 * _NODES**2 * cells.start :],
            np.empty(room[cells].max(), dtype=np.int32),
        )  # fmt: skip

    in_blocks(work, len(room), max(4, len(room) // 16))
    return _Level(centres, far, counts, near[near >= 0])


@inlined
def _with_source(sources: Floats, k: int, p: Lanes, weights: Lanes, sum_x: Lanes, sum_y: Lanes) -> tuple[Lanes, ...]:
    weight, x, y = sources[k, _WEIGHT], sources[k, _VALUE_X], sources[k, _VALUE_Y]
    return fma(p, weight, weights), fma(p, x, sum_x), fma(p, y, sum_y)


@inlined
def _add(array: Floats, start: int, stop: int, lanes: Lanes) -> None:
    store(array, start, stop, load(array, start, stop) + lanes)


@kernel
def _refine(
    centres: Floats,
    half: float,
    reach: float,
    grid_x: Floats,
    grid_y: Floats,
    sources: Floats,
    parents_near: np.ndarray,
    inherited: Ints,
    room: Ints,
    places: Ints,
    near: np.ndarray,
    counts: Ints,
    far: Floats,
    leaving: np.ndarray,
) -> None:
    """Part each cell's inherited sources into those still near and those that join its far part."""
    size, fades = _NODES * _NODES, reach < np.inf
    limit = reach + 1.5 * half if fades else _NEAR * half
    for cell in range(len(centres)):
        left = 0
        for at in range(inherited[cell], inherited[cell] + room[cell]):
            k = parents_near[at]
            off_x, off_y = sources[k, _X] - centres[cell, 0], sources[k, _Y] - centres[cell, 1]
            if off_x * off_x + off_y * off_y < limit * limit:
                near[places[cell] + counts[cell]] = k
                counts[cell] += 1
            elif not fades:
                leaving[left] = k
                left += 1
        for start in range(0, size, WIDTH):
            x, y = load(grid_x, start, _SLOTS), load(grid_y, start, _SLOTS)
            weights = sum_x = sum_y = full(0.0)
            for at in range(left):
                k = leaving[at]
                dx, dy = x - (sources[k, _X] - centres[cell, 0]), y - (sources[k, _Y] - centres[cell, 1])
                p = 1.0 / fma(dx, dx, dy * dy)
                weights, sum_x, sum_y = _with_source(sources, k, p, weights, sum_x, sum_y)
            first = 3 * size * cell
            _add(far, first + start, first + size, weights)
            _add(far, first + size + start, first + 2 * size, sum_x)
            _add(far, first + 2 * size + start, first + 3 * size, sum_y)


@kernel
def _sort(
    easting: Floats,
    northing: Floats,
    root: tuple[float, float, float],
    branches: Ints,
    leaves: Ints,
    order: Ints,
    starts: Ints,
) -> None:
    leaf, centre_x, centre_y, half = 0, 0.0, 0.0, 0.0
    for i in range(len(easting)):
        x, y = northing[i], easting[i]
        # Most vertices share the leaf of the one before. Cell edges are exact in floating point.
        if not (centre_x - half <= x < centre_x + half and centre_y - half <= y < centre_y + half):
            centre_x, centre_y, half = root
            if centre_x - half <= x < centre_x + half and centre_y - half <= y < centre_y + half:
                cell = 0
                while branches[cell] >= 0:
                    north, east = int(x >= centre_x), int(y >= centre_y)
                    half /= 2
                    centre_x, centre_y = centre_x + (2 * north - 1) * half, centre_y + (2 * east - 1) * half
                    cell = branches[cell] + 2 * north + east
                leaf = -1 - branches[cell]
            else:
                leaf, half = 0, 0.0
        leaves[i] = leaf
        starts[leaf + 1] += 1
    for leaf in range(1, len(starts)):
        starts[leaf] += starts[leaf - 1]
    for i in range(len(easting)):
        order[starts[leaves[i]]] = i
        starts[leaves[i]] += 1


@kernel
def _sums(
    easting: Floats,
    northing: Floats,
    leaves: Ints,
    sources: Floats,
    reach: float,
    frames: Floats,
    terms: Floats,
    starts: Ints,
    near: np.ndarray,
    skip_own: bool,
    all_weights: Floats,
    all_x: Floats,
    all_y: Floats,
) -> None:
    start = 0
    while start < len(leaves):
        leaf, stop = leaves[start], start + 1
        while stop < len(leaves) and stop < start + WIDTH and leaves[stop] == leaf:
            stop += 1
        x, y = load(northing, start, stop), load(easting, start, stop)
        u, v = (x - frames[leaf, 0]) * frames[leaf, 2], (y - frames[leaf, 1]) * frames[leaf, 2]
        weights = horner(terms, 3 * leaf, u, v)
        sum_x, sum_y = horner(terms, 3 * leaf + 1, u, v), horner(terms, 3 * leaf + 2, u, v)
        for at in range(starts[leaf], starts[leaf + 1]):
            k = near[at]
            dx, dy = x - sources[k, _X], y - sources[k, _Y]
            squared = fma(dx, dx, dy * dy)
            if not any_at_most(squared, reach * reach):
                continue
            p = 1.0 / (squared + TINY)
            if reach < np.inf:
                p = p * maximum(0.0, 1.0 - sqrt(squared) * (1.0 / reach))
            if skip_own:
                p = where_at_most(squared, 0.0, 0.0, p)
            weights, sum_x, sum_y = _with_source(sources, k, p, weights, sum_x, sum_y)
        store(all_weights, start, stop, weights)
        store(all_x, start, stop, sum_x)
        store(all_y, start, stop, sum_y)
        start = stop
