"""Least-squares collocation (simple kriging): a smooth surface through a Helmert fit's residuals.

Each place is predicted from its own neighbours, so the work grows with the points and not with their cube. The
small systems are solved here and not by LAPACK, whose last bits change with the number of threads.
"""

from itertools import product

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Box, Floats, Ints, Points, join, squared
from ..compute.jit import inlined, kernel
from ..compute.lanes import WIDTH, Lanes, fma, full, load, maximum, minimum, sqrt, store
from ..compute.threads import in_blocks
from .surface import UNIT, Covariance, Grid, Surface

# The covariances that are tried.
_FAMILIES = ("exponential", "matern")
_LENGTHS = (0.03, 0.1, 0.3, 1.0)  # of the network's size
_NOISES = 10.0 ** np.arange(-5, 1.1, 0.5)
_JUDGES = 1000  # points whose leave-one-out misses choose among them

_NEIGHBOURS = (14, 10)  # of the spread points, and of the rest
_CELLS = 256  # along the grid's longer side; twice as many for a dense network
_DENSE = 10_000
_BLOCK = 1024


def collocate(places: Points, residuals: Points, needed_at: Points | None = None) -> Surface:
    """With `needed_at`, the surface is right at those points alone, and much quicker to make."""
    network = _Network(places, residuals)
    covariance = network.best_covariance()
    grid = Grid.over(places, _CELLS if len(places) < _DENSE else 2 * _CELLS)
    units = np.zeros((grid.shape[0] * grid.shape[1], 2), dtype=np.int64)
    nodes = np.arange(len(units)) if needed_at is None else grid.nodes_under(needed_at)

    def work(block: slice) -> None:
        around = network.around(grid.node(nodes[block]))
        (shifts,) = _predict(around, covariance.family, covariance.length, np.array([covariance.noise]))
        units[nodes[block]] = np.rint(np.column_stack([shifts.real, shifts.imag]) / UNIT)

    in_blocks(work, len(nodes), _BLOCK)
    return Surface(covariance, grid, units)


def predict_apart(places: Points, residuals: Points, covariance: Covariance, chosen: Ints, apart: Floats) -> Points:
    """The residuals of chosen points, each from the points that are over `apart` from it."""
    around = _Network(places, residuals).around(places[chosen], apart)
    return _predict(around, covariance.family, covariance.length, np.array([covariance.noise])).ravel()


class _Network:
    def __init__(self, places: Points, residuals: Points) -> None:
        self.places, self.residuals, box = places, residuals, Box.around(places)
        self.size = max(box.north - box.south, box.east - box.west)
        # Beside a town, all the nearest points are the town's. So some are sought among points spread one to a cell.
        cells = (places - box.corners[0]) * (np.sqrt(len(places)) / self.size)
        spread = np.sort(np.unique(join(np.floor(cells.imag), np.floor(cells.real)), return_index=True)[1])
        groups = spread, np.setdiff1d(np.arange(len(places)), spread)
        self.searches = [
            (group, KDTree(_columns(places[group])), count)
            for group, count in zip(groups, _NEIGHBOURS, strict=True)
            if len(group)
        ]

    def around(self, points: Points, apart: Floats | float | None = None) -> Floats:
        """[x, y, residual's x or its y; neighbour; point], from each point. Those within `apart` are left out."""
        found = np.concatenate(
            [
                group[tree.query(_columns(points), min(count, len(group)))[1].reshape(len(points), -1).T]
                for group, tree, count in self.searches
            ]
        )
        offsets, residuals = self.places[found] - points, self.residuals[found]
        if apart is not None:
            near = np.abs(offsets) <= apart
            offsets[near], residuals[near] = 1e3 * self.size, 0  # so far away, it has no weight
        return np.stack([offsets.real, offsets.imag, residuals.real, residuals.imag])

    def best_covariance(self) -> Covariance:
        """By cross-validation. Likelihood would choose the smoother family even where the network has steps."""
        judges = np.random.default_rng(0).permutation(len(self.places))[:_JUDGES]
        around, shapes = self.around(self.places[judges], 0.0), list(product(_FAMILIES, _LENGTHS))
        scores = np.empty((len(shapes), len(_NOISES)))

        def work(one: slice) -> None:
            family, length = shapes[one.start]
            misses = self.residuals[judges] - _predict(around, family, length * self.size, _NOISES)
            scores[one] = squared(misses).sum(axis=1)

        in_blocks(work, len(shapes), 1)
        shape, noise = divmod(int(scores.argmin()), len(_NOISES))
        return Covariance(shapes[shape][0], shapes[shape][1] * self.size, float(_NOISES[noise]))


def _columns(points: Points) -> Floats:
    return np.column_stack([points.real, points.imag])


def _predict(around: Floats, family: str, length: float, noises: Floats) -> Points:
    """[noise, point]"""
    _, neighbours, count = around.shape
    x, y = np.empty((2, len(noises) * count))
    given, factor = np.empty((2, (neighbours + 3) * neighbours * WIDTH))
    _krige(around.ravel(), neighbours, count, 1 / length, float(family == "matern"), noises, given, factor, x, y)
    return join(y, x).reshape(len(noises), count)


@inlined
def _covariance(dx: Lanes, dy: Lanes, scale: float, smooth: float) -> Lanes:
    """Lanes have no exp, so it is the 64th power of exp(−r/64), whose series is short."""
    r = minimum(sqrt(fma(dx, dx, dy * dy)) * scale, 40.0)
    decay = full(1.0)
    for term in range(9, 0, -1):
        decay = fma(decay, r * (-1 / (64 * term)), 1.0)
    for _ in range(6):
        decay = decay * decay
    return decay * fma(r, smooth, 1.0)


@inlined
def _get(matrix: Floats, at: int) -> Lanes:
    return load(matrix, at * WIDTH, at * WIDTH + WIDTH)


@inlined
def _put(matrix: Floats, at: int, lanes: Lanes) -> None:
    store(matrix, at * WIDTH, at * WIDTH + WIDTH, lanes)


@inlined
def _dot(matrix: Floats, one: int, other: int, count: int) -> Lanes:
    total = full(0.0)
    for k in range(count):
        total = fma(_get(matrix, one + k), _get(matrix, other + k), total)
    return total


@kernel
def _krige(
    around: Floats,
    n: int,
    count: int,
    scale: float,
    smooth: float,
    noises: Floats,
    given: Floats,
    factor: Floats,
    all_x: Floats,
    all_y: Floats,
) -> None:
    """cᵀ(C + noise·I)⁻¹v at each point, as (L⁻¹c)·(L⁻¹v): c and v ride as three more rows of Cholesky's factor L."""
    for start in range(0, count, WIDTH):
        for i in range(n):
            x = load(around, i * count + start, (i + 1) * count)
            y = load(around, (n + i) * count + start, (n + i + 1) * count)
            for j in range(i):
                dx = x - load(around, j * count + start, (j + 1) * count)
                dy = y - load(around, (n + j) * count + start, (n + j + 1) * count)
                _put(given, i * n + j, _covariance(dx, dy, scale, smooth))
            _put(given, n * n + i, _covariance(x, y, scale, smooth))
            for part in range(2):
                row = (2 + part) * n + i
                _put(given, (n + 1 + part) * n + i, load(around, row * count + start, (row + 1) * count))
        for which in range(len(noises)):
            for j in range(n):
                pivot = 1.0 / sqrt(maximum(1.0 + noises[which] - _dot(factor, j * n, j * n, j), noises[which]))
                for i in range(j + 1, n + 3):
                    _put(factor, i * n + j, (_get(given, i * n + j) - _dot(factor, i * n, j * n, j)) * pivot)
            store(all_x, which * count + start, (which + 1) * count, _dot(factor, n * n, (n + 1) * n, n))
            store(all_y, which * count + start, (which + 1) * count, _dot(factor, n * n, (n + 2) * n, n))
