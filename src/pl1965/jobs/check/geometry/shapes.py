"""A batch of geometries as flat arrays, so that it is compared without a loop over its features.

There are three levels. A geometry has paths, where a path is one point, line, run of arcs or ring, and a path has
vertices. Paths and vertices are numbered through the whole batch.
"""

from functools import cached_property

import numpy as np

from ....arrays import Bools, Floats, Ints, Points, join, owners
from .wkb_reader import HAS_M, HAS_Z, SHELL, VALUE_BYTES, XY_BYTES, WkbBlobs, numbers_at, read_wkb, vertex_bytes

_NO_MEASURE = -1e38  # in a shapefile, an M value below this means that there is none


def ranges(firsts: Ints, counts: Ints, steps: Ints | int = 1) -> Ints:
    """Join many ranges into one array. Each has its own first number, count and step."""
    run_starts = np.cumsum(counts) - counts
    item_steps = steps if isinstance(steps, int) else np.repeat(steps, counts)
    # An item is first + (its position − its run's start)·step.
    positions = np.arange(int(counts.sum()))
    return np.asarray(np.repeat(firsts - run_starts * steps, counts) + positions * item_steps, np.int64)


class FlatGeometries:
    """The geometries of one batch. `WkbContents` describes `skeletons`, `types`, `first_paths` and `paths`."""

    def __init__(self, blobs: WkbBlobs) -> None:
        self.blobs = blobs
        self.skeletons, self.types, self.first_paths, self.paths = read_wkb(blobs)

    def __len__(self) -> int:
        return len(self.skeletons)

    # For each geometry

    @cached_property
    def path_counts(self) -> Ints:
        return np.diff(self.first_paths)

    @cached_property
    def starts(self) -> Ints:
        """Geometry k has the vertices starts[k]:starts[k + 1]."""
        return self.path_starts[self.first_paths]

    @cached_property
    def vertex_counts(self) -> Ints:
        return np.diff(self.starts)

    @property
    def has_arcs(self) -> Bools:
        return self.having(self.paths.is_arcs)

    def having(self, paths: Bools) -> Bools:
        """Tell which geometries have any of the marked paths."""
        return np.bincount(self.path_owners[paths], minlength=len(self)) > 0

    def owning(self, vertices: Ints) -> Ints:
        """Return the geometries that have any of these vertices, each once."""
        return np.unique(owners(self.starts, vertices))

    def paths_of(self, geometry: int) -> slice:
        return slice(self.first_paths[geometry], self.first_paths[geometry + 1])

    # For each path

    @cached_property
    def path_owners(self) -> Ints:
        """The geometry that each path belongs to."""
        return np.repeat(np.arange(len(self)), self.path_counts)

    @cached_property
    def path_starts(self) -> Ints:
        """Path k has the vertices path_starts[k]:path_starts[k + 1]."""
        return np.concatenate([[0], np.cumsum(self.paths.counts)])

    @property
    def is_ring(self) -> Bools:
        return self.paths.roles >= SHELL

    # For each vertex

    @cached_property
    def points(self) -> Points:
        # Read as one complex number, a vertex has its easting as the real part.
        pairs = numbers_at(self.blobs.data, self._vertex_offsets(), "c16", self._big_endian())
        return join(pairs.real, pairs.imag)

    @property
    def z_values(self) -> Floats | None:
        """NaN for a vertex that has none, or None if no vertex has one."""
        return self._values(HAS_Z, XY_BYTES)

    @property
    def m_values(self) -> Floats | None:
        """NaN for a vertex that has none, or None if no vertex has one."""
        values = self._values(HAS_M, XY_BYTES + VALUE_BYTES * (self.paths.dimensions & HAS_Z))
        return None if values is None else np.where(values < _NO_MEASURE, np.nan, values)

    def by_vertex(self, by_geometry: Bools) -> Bools:
        """Give each vertex the mark of its geometry."""
        return np.repeat(by_geometry, self.vertex_counts)

    def _values(self, dimension: int, offset_in_vertex: Ints | int) -> Floats | None:
        present = self.paths.dimensions & dimension != 0
        if not present.any():
            return None
        # A path without this dimension is read at its easting, which is surely within the data, and is then masked.
        values = numbers_at(self.blobs.data, self._vertex_offsets(present * offset_in_vertex), "f8", self._big_endian())
        return np.where(np.repeat(present, self.paths.counts), values, np.nan)

    def _vertex_offsets(self, offset_in_vertex: Ints | int = 0) -> Ints:
        sizes = vertex_bytes(self.paths.dimensions)
        uniform = len(sizes) and (sizes == sizes[0]).all()
        return ranges(self.paths.offsets + offset_in_vertex, self.paths.counts, int(sizes[0]) if uniform else sizes)

    def _big_endian(self) -> Bools | bool:
        return np.repeat(self.paths.big_endian, self.paths.counts) if self.paths.big_endian.any() else False
