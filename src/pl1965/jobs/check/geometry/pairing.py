"""The pairing of the output's vertices with the source's.

Usually they come in the same order. But a format may reverse a ring, close an open one, or put a geometry's rings in
another order. So each path of the source is given a partner among the output's paths, and a direction.
"""

import numpy as np

from ....arrays import Bools, Floats, Ints, Points
from .shapes import FlatGeometries, ranges

NO_PARTNER = -1

_CANDIDATES = 16  # of the most similar paths are tried as a partner, in case some of them coincide


class PathPairing:
    """For each old path, its partner among the new paths, and whether that runs the other way.

    Paths start out paired in their order, and `settle` improves on that. `expected` is where the old vertices belong. A
    path whose vertices are all within `tolerance` of their places has the right partner, and is looked at no further.
    """

    def __init__(self, old: FlatGeometries, new: FlatGeometries, expected: Points, tolerance: float) -> None:
        self._old, self._new, self._expected, self._tolerance = old, new, expected, tolerance
        self._same_path_count = old.path_counts == new.path_counts
        shift_of_geometry = new.first_paths - old.first_paths
        self.partners = np.arange(len(old.path_owners)) + shift_of_geometry[old.path_owners]
        self.partners[~self._same_path_count[old.path_owners]] = NO_PARTNER
        self.reversed = np.zeros(len(self.partners), dtype=bool)
        self._unpair_unequal()

    @property
    def paired_geometries(self) -> Bools:
        """The geometries in which every path has a partner."""
        return self._same_path_count & ~self._old.having(self.partners == NO_PARTNER)

    @property
    def closed_rings(self) -> Bools:
        """The old paths that were open rings, and have gained their first vertex as their last."""
        return (self.partners != NO_PARTNER) & (self._vertices_gained() > 0)

    def vertex_partners(self) -> Ints:
        """Return the new vertex for each old one. The number means nothing in a path that has no partner."""
        return self._vertex_partners(slice(None), self.reversed)

    def settle(self, *, reorder: bool, skip: Bools) -> None:
        """Reverse the paths that fit better that way.

        With `reorder`, also seek new partners within each geometry that still does not fit, unless `skip` marks it.
        """
        old, new = self._old, self._new
        ill_fitting = self._choose_directions(np.flatnonzero(self.partners != NO_PARTNER))
        if not reorder:
            return
        unsettled = self.partners == NO_PARTNER
        unsettled[ill_fitting] = True
        to_reorder = old.having(unsettled) & (old.path_counts > 1) & self._same_path_count & ~skip
        if not to_reorder.any():
            return
        old_signatures, new_signatures = _signatures(self._expected, old), _signatures(new.points, new)
        for geometry in np.flatnonzero(to_reorder).tolist():
            old_paths, new_paths = old.paths_of(geometry), new.paths_of(geometry)
            self.partners[old_paths] = _matches(old_signatures[old_paths], new_signatures[new_paths], new_paths.start)
        self._unpair_unequal()
        self._choose_directions(np.flatnonzero(to_reorder[old.path_owners] & (self.partners != NO_PARTNER)))

    def _vertex_partners(self, paths: Ints | slice, backwards: Bools) -> Ints:
        partners, new_starts = self.partners[paths], self._new.path_starts
        firsts = np.where(backwards, new_starts[partners + 1] - 1, new_starts[partners])
        steps = np.where(backwards, -1, 1)
        unpaired = partners == NO_PARTNER
        return ranges(np.where(unpaired, 0, firsts), self._old.paths.counts[paths], np.where(unpaired, 0, steps))

    def _choose_directions(self, paths: Ints) -> Ints:
        """Reverse those of the paths that fit much better backwards, and return those that fit neither way."""
        self.reversed[paths] = False
        forward_misses = self._largest_misses(paths, backwards=False)
        ill_fitting = forward_misses > self._tolerance
        paths, forward_misses = paths[ill_fitting], forward_misses[ill_fitting]
        backward_misses = self._largest_misses(paths, backwards=True)
        self.reversed[paths] = backward_misses < forward_misses / 2
        return paths[backward_misses > self._tolerance]

    def _largest_misses(self, paths: Ints, *, backwards: bool) -> Floats:
        """Return the most that any vertex of each path is from its place, as the sum of the gaps along both axes."""
        if not len(paths):
            return np.zeros(0)
        counts, is_all = self._old.paths.counts[paths], len(paths) == len(self.partners)
        expected = self._expected if is_all else self._expected[ranges(self._old.path_starts[paths], counts)]
        with np.errstate(invalid="ignore"):
            gaps = self._new.points[self._vertex_partners(paths, np.full(len(paths), backwards))] - expected
        return np.fmax.reduceat(np.abs(gaps.real) + np.abs(gaps.imag), np.cumsum(counts) - counts)

    def _vertices_gained(self) -> Ints:
        partner_counts = np.append(self._new.paths.counts, 0)[self.partners]  # as an index, NO_PARTNER picks the 0
        return partner_counts - self._old.paths.counts

    def _unpair_unequal(self) -> None:
        """Part the paths that differ in their number of vertices, except for an open ring that has been closed."""
        gained = self._vertices_gained()
        rings = np.flatnonzero((gained == 1) & self._old.is_ring)
        newly_closed = rings[~_is_closed(self._old, rings) & _is_closed(self._new, self.partners[rings])]
        gained[newly_closed] = 0
        self.partners[gained != 0] = NO_PARTNER


def _is_closed(geometries: FlatGeometries, paths: Ints) -> Bools:
    first, last = geometries.path_starts[paths], geometries.path_starts[paths + 1] - 1
    return np.asarray(geometries.points[first] == geometries.points[last])


def _signatures(points: Points, geometries: FlatGeometries) -> Floats:
    """Return what tells paths apart whichever way they run: the four sides of each one's box, and its vertex count."""
    starts = geometries.path_starts[:-1]
    sides = [extreme.reduceat(axis, starts) for extreme in (np.fmin, np.fmax) for axis in (points.real, points.imag)]
    return np.nan_to_num(np.column_stack([*sides, geometries.paths.counts]), posinf=0, neginf=0)


def _matches(old_signatures: Floats, new_signatures: Floats, first_new_path: int) -> list[int]:
    """Give each old path in turn the most similar new path that is still free."""
    from scipy.spatial import KDTree

    _, candidates_by_path = KDTree(new_signatures).query(old_signatures, min(_CANDIDATES, len(new_signatures)))
    taken, partners = set[int](), []
    for candidates in candidates_by_path.tolist():
        free = next((candidate for candidate in candidates if candidate not in taken), None)
        if free is None:
            partners.append(NO_PARTNER)
        else:
            taken.add(free)
            partners.append(first_new_path + free)
    return partners
