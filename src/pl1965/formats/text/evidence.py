"""What a text format's `verify` gathers object by object, and hands to its witness in bulk."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ...messages import Message
from ..angles import Rotation
from ..witness import Witness
from .edits import keeps_angles

_VERTICES_AT_ONCE = 200_000
_ROUNDING = 0.00005  # metres: text is written to 0.1 mm at worst

Line = tuple[Sequence[float], Sequence[float]]  # eastings and northings


@dataclass
class Evidence:
    witness: Witness
    slack: float = _ROUNDING  # metres
    _old: tuple[list[float], list[float]] = field(default_factory=lambda: ([], []))
    _new: tuple[list[float], list[float]] = field(default_factory=lambda: ([], []))
    _starts: list[int] = field(default_factory=list)
    _ids: list[int] = field(default_factory=list)
    _rings: list[tuple[int, int, int]] = field(default_factory=list)  # each one's vertices, and its polygon
    _polygons: list[int] = field(default_factory=list)  # each one's feature
    _angles: dict[Rotation, list[tuple[float, ...]]] = field(default_factory=lambda: defaultdict(list))

    def vertices(self, feature: int, old: Line, new: Line) -> range:
        """Returns their places, which hold until the next feature."""
        if not self._ids or self._ids[-1] != feature:
            if len(self._old[0]) > _VERTICES_AT_ONCE:
                self.hand_over()
            self._starts.append(len(self._old[0]))
            self._ids.append(feature)
        for kept, values in zip((*self._old, *self._new), (*old, *new), strict=True):
            kept += values
        return range(len(self._old[0]) - len(old[0]), len(self._old[0]))

    def polygon(self, feature: int, rings: Sequence[range]) -> None:
        """The outer ring comes first."""
        if rings and all(len(ring) >= 3 for ring in rings):
            self._rings += [(ring.start, ring.stop, len(self._polygons)) for ring in rings]
            self._polygons.append(feature)

    def angle(
        self, feature: int, rotation: Rotation, anchor: tuple[float, float], old: float, new: float, slack: float
    ) -> None:
        """`slack` is in the angle's own unit."""
        self._angles[rotation].append((feature, *anchor, old, new, slack))
        if len(self._angles[rotation]) > _VERTICES_AT_ONCE // 10:
            self._hand_over_angles()

    def hand_over(self) -> None:
        old, new = np.array(self._old), np.array(self._new)
        if self._ids:
            starts, ids = np.array([*self._starts, old.shape[1]]), np.array(self._ids)
            self.witness.places((old[0], old[1]), (new[0], new[1]), starts, ids, self.slack)
        if self._rings and np.isfinite(new).all():
            first, last, polygons = np.array(self._rings).T
            rings = np.repeat(np.arange(len(first)), last - first)
            vertices = np.arange(len(rings)) + (last - np.cumsum(last - first))[rings]
            before, after = (
                shapely.polygons(shapely.linearrings(side.T[vertices], indices=rings), indices=polygons)
                for side in (old, new)
            )
            self.witness.shapes(before, after, np.array(self._polygons))
        for kept in (*self._old, *self._new, self._starts, self._ids, self._rings, self._polygons):
            kept.clear()
        self._hand_over_angles()

    def _hand_over_angles(self) -> None:
        for rotation, rows in self._angles.items():
            features, easting, northing, old, new, slack = np.array(rows).T.copy()
            turn = self.witness.turn(easting, northing)
            misses = rotation.misses(old, new, turn) if keeps_angles(self.witness) else np.abs(new - old)
            wrong = features[~(misses <= slack + 1e-6 * rotation.full_turn / math.tau)].astype(int).tolist()
            if wrong:
                self.witness.fault(Message("gml.wrong_angle", name=rotation.field), wrong)
        self._angles.clear()


def number_in(text: str | bytes) -> float:
    """NaN if there is none."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) <= 1e15 else math.nan
