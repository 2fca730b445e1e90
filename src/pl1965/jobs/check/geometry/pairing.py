"""Which vertex of the output is which of the source. Formats turn and order rings their own way."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats, Ints, Points
from .shapes import SHELL, Shapes, ranges

_CANDIDATES = 16  # nearest paths that are tried, in case some coincide


@dataclass
class Pairing:
    """`expected` is where the old vertices belong. A path within `near` of that is looked at no further."""

    old: Shapes
    new: Shapes
    expected: Points
    near: float

    def __post_init__(self) -> None:
        old, new = self.old, self.new
        self.partners = np.arange(len(old.counts)) + (new.first_paths - old.first_paths)[old.owners]
        self.partners[(np.diff(old.first_paths) != np.diff(new.first_paths))[old.owners]] = -1
        self.turned = np.zeros(len(old.counts), dtype=bool)
        self._drop_unequal()

    @property
    def paired(self) -> Bools:
        """The geometries whose every path has a partner."""
        return (np.diff(self.old.first_paths) == np.diff(self.new.first_paths)) & ~self.old.having(self.partners < 0)

    @property
    def closed(self) -> Bools:
        """The rings that were open, and have gained their first vertex as their last."""
        return (self.partners >= 0) & (self._new_counts() > self.old.counts)

    def vertices(self, paths: Ints | None = None, turned: Bools | None = None) -> Ints:
        """The new vertex for each old one, in all paths or some. It means nothing in a path with no partner."""
        chosen = slice(None) if paths is None else paths
        turned = self.turned[chosen] if turned is None else turned
        partners, counts = self.partners[chosen], self.old.counts[chosen]
        firsts = np.where(turned, self.new.path_starts[partners + 1] - 1, self.new.path_starts[partners])
        return ranges(np.where(partners < 0, 0, firsts), counts, np.where(partners < 0, 0, 1 - 2 * turned))

    def settle(self, *, reorder: bool, skip: Bools) -> None:
        """Turn the paths that fit better that way round and, if allowed, look for other partners."""
        astray = self._turn(np.flatnonzero(self.partners >= 0))
        if not reorder:
            return
        sizes = np.diff(self.old.first_paths)
        misfit = self.partners < 0
        misfit[astray] = True
        chosen = self.old.having(misfit) & (sizes > 1) & (sizes == np.diff(self.new.first_paths)) & ~skip
        if chosen.any():
            old_marks, new_marks = _marks(self.expected, self.old), _marks(self.new.points, self.new)
            for geometry in np.flatnonzero(chosen):
                ours, theirs = (slice(*side.first_paths[geometry : geometry + 2]) for side in (self.old, self.new))
                self.partners[ours] = _matches(old_marks[ours], new_marks[theirs], theirs.start)
            self._drop_unequal()
            self._turn(np.flatnonzero(chosen[self.old.owners] & (self.partners >= 0)))

    def _turn(self, paths: Ints) -> Ints:
        """Returns those that fit neither way."""
        forward = self._misses(paths, turned=False)
        self.turned[paths] = False
        paths, forward = paths[forward > self.near], forward[forward > self.near]
        backward = self._misses(paths, turned=True)
        self.turned[paths] = backward < forward / 2
        return paths[backward > self.near]

    def _misses(self, paths: Ints, *, turned: bool) -> Floats:
        if not len(paths):
            return np.zeros(0)
        counts, whole = self.old.counts[paths], len(paths) == len(self.partners)
        expected = self.expected if whole else self.expected[ranges(self.old.path_starts[paths], counts)]
        with np.errstate(invalid="ignore"):
            gaps = self.new.points[self.vertices(paths, np.full(len(paths), turned))] - expected
        return np.fmax.reduceat(np.abs(gaps.real) + np.abs(gaps.imag), np.cumsum(counts) - counts)

    def _new_counts(self) -> Ints:
        return np.append(self.new.counts, 0)[self.partners]

    def _drop_unequal(self) -> None:
        old, new, gained = self.old, self.new, self._new_counts() - self.old.counts
        rings = np.flatnonzero((gained == 1) & (old.roles >= SHELL))
        gained[rings[~_is_closed(old, rings) & _is_closed(new, self.partners[rings])]] = 0
        self.partners[gained != 0] = -1


def _is_closed(shapes: Shapes, paths: Ints) -> Bools:
    return np.asarray(shapes.points[shapes.path_starts[paths]] == shapes.points[shapes.path_starts[paths + 1] - 1])


def _marks(points: Points, shapes: Shapes) -> Floats:
    """What tells paths apart whichever way they run: their boxes and sizes."""
    firsts = shapes.path_starts[:-1]
    sides = [extreme.reduceat(axis, firsts) for extreme in (np.fmin, np.fmax) for axis in (points.real, points.imag)]
    return np.nan_to_num(np.column_stack([*sides, shapes.counts]), posinf=0, neginf=0)


def _matches(old: Floats, new: Floats, first: int) -> list[int]:
    from scipy.spatial import KDTree

    taken = set[int]()
    partners = []
    for candidates in KDTree(new).query(old, min(_CANDIDATES, len(new)))[1].tolist():
        free = next((candidate for candidate in candidates if candidate not in taken), None)
        partners.append(-1 if free is None else first + free)
        if free is not None:
            taken.add(free)
    return partners
