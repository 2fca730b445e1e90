"""Fast sums of weight/d² over many sources, which Hausbrandt's mean needs at every vertex.

A source is a control point or a boundary vertex, with a weight and a value. A quadtree is laid on the sources, and
never on the data, so a vertex's result does not depend on the other vertices. Each leaf lists the sources near it,
which are summed term by term. The sum over all other sources, the far part, is smooth within the leaf and is kept as a
polynomial. A cell inherits its parent's far part and adds the sources that have just become far, so building the tree
takes n log n operations.

Here x is the northing and y the easting. A cell is a square, and its size is given as its half-width.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Box, Floats, Ints, Points
from ...compute import chebyshev
from ...compute.jit import inlined, kernel
from ...compute.lanes import WIDTH, Lanes, any_at_most, fma, full, load, maximum, sqrt, store, where_at_most
from ...compute.polynomial import horner
from ...compute.threads import in_blocks

# Added to every d², so that a point on a source gets that source's value, and not a division by zero.
TINY = 1e-30

# With these two, the mean is good to a millionth of the spread of the values.
_NEAR = 3.6  # half-widths from a cell's centre, within which a source is near
_NODES = 9  # Chebyshev nodes along a cell's side, at which the far part is sampled
_NODES_IN_CELL = _NODES * _NODES
_PADDED_NODES = 96  # _NODES_IN_CELL, rounded up to whole vector lanes
_TO_CORNER = 1.5  # half-widths from a cell's centre to its corner: √2, rounded up

# A cell is split if it has more near sources than the count, and is larger than the half-width in metres. Few
# vertices fall in a small cell, so it takes a longer list of sources to make a split worth its cost there.
_CROWDED_COUNT, _CROWDED_HALF_WIDTH = 40, 200.0
_PACKED_COUNT, _PACKED_HALF_WIDTH = 500, 1.0

_X, _Y, _WEIGHT, _WEIGHTED_X, _WEIGHTED_Y = range(5)  # the columns of a source
_SUM_COUNT = 3  # of the weights, of the weighted values' x, and of their y
_QUADRANTS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])  # a cell's children, as the signs of their x and y
_OUTSIDE = 0  # the leaf for all that lies outside the root. Every source is near to it

_SourceNumbers = NDArray[np.int32]
_Square = tuple[float, float, float]  # the centre's x and y, and the half-width


class WeightedSums(NamedTuple):
    """Σp, Σp·x and Σp·y at each of some points, where p is a source's weight/d² and x + iy is its value."""

    weights: Floats
    x: Floats
    y: Floats


class _Level(NamedTuple):
    """The cells of one size, while the tree is being built."""

    centres: Floats  # [cell, x or y]
    far: Floats  # the far part's values: [cell, sum, node along x, node along y]
    near_counts: Ints
    near: _SourceNumbers  # the cells' lists of near sources, end to end

    def select(self, chosen: Bools) -> "_Level":
        near = self.near[np.repeat(chosen, self.near_counts)]
        return _Level(self.centres[chosen], self.far[chosen], self.near_counts[chosen], near)


class _LeafCells(NamedTuple):
    """Cells that are split no further, in the form that `Cells` keeps."""

    frames: Floats
    far_terms: Floats
    near_counts: Ints
    near: _SourceNumbers

    @classmethod
    def of(cls, level: _Level, half_width: float) -> "_LeafCells":
        frames = np.column_stack([level.centres, np.full(len(level.centres), 1 / half_width)])
        return cls(frames, chebyshev.power_terms(level.far, _NODES - 1), level.near_counts, level.near)


@dataclass(frozen=True, eq=False)
class Cells:
    """The quadtree over one set of sources."""

    sources: Floats  # [source, column]
    reach: float  # the distance at which a source's weight has faded to nothing, or infinity
    root: _Square
    branches: Ints  # for each cell, the number of the first of its four children; for a leaf, −1 − its leaf number
    frames: Floats  # for each leaf: its centre's x and y, and 1/half-width
    far_terms: Floats  # for each leaf, the coefficients of one polynomial for each of the sums
    near_starts: Ints  # where each leaf's list begins in `near`
    near: _SourceNumbers

    @classmethod
    def build(
        cls, places: Points, values: Points, weights: Floats, reach: float = np.inf, *, direct: bool = False
    ) -> "Cells":
        """Build the tree, a level at a time.

        A weight that fades out has a kink at `reach`, which no polynomial follows, so such sources never join a far
        part. With `direct` the root is not split: that is quicker when the sums are wanted at few points.
        """
        weighted = values * weights
        sources = np.column_stack([places.real, places.imag, weights, weighted.real, weighted.imag])
        root = centre_x, centre_y, half_width = _root_around(places, reach)
        level = _Level(
            centres=np.array([[centre_x, centre_y]]),
            far=np.zeros((1, _SUM_COUNT, _NODES, _NODES)),
            near_counts=np.array([len(places)]),
            near=np.arange(len(places), dtype=np.int32),
        )
        outside = _LeafCells(np.array([[centre_x, centre_y, 0.0]]), level.far, level.near_counts, level.near)
        leaves, branches, cell_count, leaf_count = [outside], [], 0, 1
        while len(level.centres):
            to_split = _is_crowded(level.near_counts, half_width, reach) & (not direct)
            cell_count += len(level.centres)
            first_children = cell_count + 4 * (np.cumsum(to_split) - 1)
            leaf_numbers = leaf_count + np.cumsum(~to_split) - 1
            branches.append(np.where(to_split, first_children, -1 - leaf_numbers))
            leaves.append(_LeafCells.of(level.select(~to_split), half_width))
            leaf_count += int((~to_split).sum())
            half_width /= 2
            level = _children(level.select(to_split), sources, half_width, reach)
        joined = _LeafCells(*(np.concatenate(part) for part in zip(*leaves, strict=True)))
        return cls(
            sources=sources,
            reach=reach,
            root=root,
            branches=np.concatenate(branches),
            frames=joined.frames,
            far_terms=joined.far_terms.reshape(-1, _NODES, _NODES),
            near_starts=np.concatenate([[0], np.cumsum(joined.near_counts)]),
            near=joined.near,
        )

    def sort(self, easting: Floats, northing: Floats) -> tuple[Ints, Ints]:
        """Return the order that brings each leaf's points together, and the points' leaves in that order."""
        leaves, order = np.empty(len(easting), dtype=np.int64), np.empty(len(easting), dtype=np.int64)
        leaf_starts = np.zeros(len(self.frames) + 1, dtype=np.int64)
        _sort_by_leaf(easting, northing, self.root, self.branches, leaves, order, leaf_starts)
        return order, leaves[order]

    def sums(self, easting: Floats, northing: Floats, leaves: Ints, *, skip_own: bool = False) -> WeightedSums:
        """Sum over all sources, at points in the order of `sort`. `skip_own` omits a source at the point itself."""
        sums = WeightedSums(np.empty(len(easting)), np.empty(len(easting)), np.empty(len(easting)))
        _sum_at_points(
            easting,
            northing,
            leaves,
            self.sources,
            self.reach,
            self.frames,
            self.far_terms,
            self.near_starts,
            self.near,
            skip_own,
            *sums,
        )
        return sums


def _root_around(places: Points, reach: float) -> _Square:
    """Centre the root on whole metres, with a power of two for its size, so that all cell edges are exact floats."""
    centre = np.round(Box.around(places).centre)
    least_half_width = 2 * np.abs(places - centre).max() + (reach if reach < np.inf else 1)
    return centre.real, centre.imag, 2.0 ** np.ceil(np.log2(least_half_width))


def _is_crowded(near_counts: Ints, half_width: float, reach: float) -> Bools:
    if reach < np.inf:  # all sources within reach stay near, so a much smaller cell would gain nothing
        return (near_counts > _CROWDED_COUNT) & (half_width > reach / 4)
    crowded = (near_counts > _CROWDED_COUNT) & (half_width > _CROWDED_HALF_WIDTH)
    packed = (near_counts > _PACKED_COUNT) & (half_width > _PACKED_HALF_WIDTH)
    return crowded | packed


def _children(parents: _Level, sources: Floats, half_width: float, reach: float) -> _Level:
    """Split each parent into four cells of the given half-width, in the order of `_QUADRANTS`."""
    centres = (parents.centres[:, None] + half_width * _QUADRANTS).reshape(-1, 2)
    far = _inherited_far_parts(parents.far)
    nodes = chebyshev.nodes(_NODES)
    nodes_x, nodes_y = (
        np.resize(half_width * axis, _PADDED_NODES) for axis in np.meshgrid(nodes, nodes, indexing="ij")
    )

    # Each child gets room for its parent's whole list. What it does not fill stays −1, and is removed at the end.
    inherited_counts = np.repeat(parents.near_counts, 4)
    inherited_starts = np.repeat(np.cumsum(parents.near_counts) - parents.near_counts, 4)
    near_starts = np.cumsum(inherited_counts) - inherited_counts
    near = np.full(inherited_counts.sum(), -1, dtype=np.int32)
    near_counts = np.zeros(len(centres), dtype=np.int64)

    def divide(cells: slice) -> None:
        _divide_sources(
            centres[cells],
            half_width,
            reach,
            nodes_x,
            nodes_y,
            sources,
            parents.near,
            inherited_starts[cells],
            inherited_counts[cells],
            near_starts[cells],
            near,
            near_counts[cells],
            far[cells].reshape(-1),
            np.empty(inherited_counts[cells].max(), dtype=np.int32),
        )

    in_blocks(divide, len(centres), max(4, len(centres) // 16))
    return _Level(centres, far, near_counts, near[near >= 0])


def _inherited_far_parts(parents_far: Floats) -> Floats:
    """Interpolate each parent's far part at the nodes of its four children."""
    nodes = chebyshev.nodes(_NODES)
    to_half = {sign: chebyshev.resampling(_NODES, (nodes + sign) / 2) for sign in (-1, 1)}
    far = np.empty((4 * len(parents_far), _SUM_COUNT, _NODES, _NODES))
    for child, (sign_x, sign_y) in enumerate(_QUADRANTS):
        far[child::4] = chebyshev.along_both(to_half[sign_x], to_half[sign_y], parents_far)
    return far


@inlined
def _with_source(
    sources: Floats, source: int, closeness: Lanes, weights: Lanes, sum_x: Lanes, sum_y: Lanes
) -> tuple[Lanes, ...]:
    """Add one source's terms to the three sums. `closeness` is 1/d², times any fading."""
    weight, x, y = sources[source, _WEIGHT], sources[source, _WEIGHTED_X], sources[source, _WEIGHTED_Y]
    return fma(closeness, weight, weights), fma(closeness, x, sum_x), fma(closeness, y, sum_y)


@inlined
def _add_to_far_part(far: Floats, cell: int, which_sum: int, first_node: int, lanes: Lanes) -> None:
    first_value = (_SUM_COUNT * cell + which_sum) * _NODES_IN_CELL
    start, stop = first_value + first_node, first_value + _NODES_IN_CELL
    store(far, start, stop, load(far, start, stop) + lanes)


@kernel
def _divide_sources(
    centres: Floats,
    half_width: float,
    reach: float,
    nodes_x: Floats,
    nodes_y: Floats,
    sources: Floats,
    inherited: _SourceNumbers,
    inherited_starts: Ints,
    inherited_counts: Ints,
    near_starts: Ints,
    near: _SourceNumbers,
    near_counts: Ints,
    far: Floats,
    newly_far: _SourceNumbers,
) -> None:
    """Divide each cell's inherited sources into those that are still near and those that join its far part.

    The results go into `near`, `near_counts` and `far`, which is flattened. `newly_far` is working space.
    """
    fades = reach < np.inf
    near_limit = reach + _TO_CORNER * half_width if fades else _NEAR * half_width
    for cell in range(len(centres)):
        newly_far_count = 0
        for position in range(inherited_starts[cell], inherited_starts[cell] + inherited_counts[cell]):
            source = inherited[position]
            offset_x, offset_y = sources[source, _X] - centres[cell, 0], sources[source, _Y] - centres[cell, 1]
            if offset_x * offset_x + offset_y * offset_y < near_limit * near_limit:
                near[near_starts[cell] + near_counts[cell]] = source
                near_counts[cell] += 1
            elif not fades:
                newly_far[newly_far_count] = source
                newly_far_count += 1
        for first_node in range(0, _NODES_IN_CELL, WIDTH):
            x, y = load(nodes_x, first_node, _PADDED_NODES), load(nodes_y, first_node, _PADDED_NODES)
            weights = sum_x = sum_y = full(0.0)
            for position in range(newly_far_count):
                source = newly_far[position]
                dx, dy = x - (sources[source, _X] - centres[cell, 0]), y - (sources[source, _Y] - centres[cell, 1])
                closeness = 1.0 / fma(dx, dx, dy * dy)
                weights, sum_x, sum_y = _with_source(sources, source, closeness, weights, sum_x, sum_y)
            _add_to_far_part(far, cell, 0, first_node, weights)
            _add_to_far_part(far, cell, 1, first_node, sum_x)
            _add_to_far_part(far, cell, 2, first_node, sum_y)


@inlined
def _is_within(x: float, y: float, centre_x: float, centre_y: float, half_width: float) -> bool:
    return centre_x - half_width <= x < centre_x + half_width and centre_y - half_width <= y < centre_y + half_width


@kernel
def _sort_by_leaf(
    easting: Floats, northing: Floats, root: _Square, branches: Ints, leaves: Ints, order: Ints, leaf_starts: Ints
) -> None:
    """Put each point's leaf in `leaves`, and fill `order` by a counting sort. `leaf_starts` must come as zeros."""
    leaf, centre_x, centre_y, half_width = _OUTSIDE, 0.0, 0.0, 0.0
    for point in range(len(easting)):
        x, y = northing[point], easting[point]
        # Most vertices are in the leaf of the vertex before, and need no walk down from the root.
        if not _is_within(x, y, centre_x, centre_y, half_width):
            centre_x, centre_y, half_width = root
            if _is_within(x, y, centre_x, centre_y, half_width):
                cell = 0
                while branches[cell] >= 0:
                    is_north, is_east = int(x >= centre_x), int(y >= centre_y)
                    half_width /= 2
                    centre_x += (2 * is_north - 1) * half_width
                    centre_y += (2 * is_east - 1) * half_width
                    cell = branches[cell] + 2 * is_north + is_east
                leaf = -1 - branches[cell]
            else:
                leaf, half_width = _OUTSIDE, 0.0
        leaves[point] = leaf
        leaf_starts[leaf + 1] += 1
    for leaf in range(1, len(leaf_starts)):
        leaf_starts[leaf] += leaf_starts[leaf - 1]
    for point in range(len(easting)):
        order[leaf_starts[leaves[point]]] = point
        leaf_starts[leaves[point]] += 1


@kernel
def _sum_at_points(
    easting: Floats,
    northing: Floats,
    leaves: Ints,
    sources: Floats,
    reach: float,
    frames: Floats,
    far_terms: Floats,
    near_starts: Ints,
    near: _SourceNumbers,
    skip_own: bool,
    out_weights: Floats,
    out_x: Floats,
    out_y: Floats,
) -> None:
    start = 0
    while start < len(leaves):
        # The lanes take as many points of one leaf as they hold.
        leaf, stop = leaves[start], start + 1
        while stop < len(leaves) and stop < start + WIDTH and leaves[stop] == leaf:
            stop += 1
        x, y = load(northing, start, stop), load(easting, start, stop)

        # The far part is a polynomial in u and v, which run from −1 to 1 across the leaf.
        centre_x, centre_y, scale = frames[leaf, 0], frames[leaf, 1], frames[leaf, 2]
        u, v = (x - centre_x) * scale, (y - centre_y) * scale
        weights = horner(far_terms, _SUM_COUNT * leaf, u, v)
        sum_x = horner(far_terms, _SUM_COUNT * leaf + 1, u, v)
        sum_y = horner(far_terms, _SUM_COUNT * leaf + 2, u, v)

        for position in range(near_starts[leaf], near_starts[leaf + 1]):
            source = near[position]
            dx, dy = x - sources[source, _X], y - sources[source, _Y]
            distance_squared = fma(dx, dx, dy * dy)
            if not any_at_most(distance_squared, reach * reach):
                continue
            closeness = 1.0 / (distance_squared + TINY)
            if reach < np.inf:
                closeness = closeness * maximum(0.0, 1.0 - sqrt(distance_squared) * (1.0 / reach))
            if skip_own:
                closeness = where_at_most(distance_squared, 0.0, 0.0, closeness)
            weights, sum_x, sum_y = _with_source(sources, source, closeness, weights, sum_x, sum_y)
        store(out_weights, start, stop, weights)
        store(out_x, start, stop, sum_x)
        store(out_y, start, stop, sum_y)
        start = stop
