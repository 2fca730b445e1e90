"""What the check of one layer has found so far: faults, notes and figures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Points
from ...formats.culprits import Culprits
from ...formats.layer import Unit
from ...messages import Message

_OUTLINE = 1000  # vertices that are kept for the figures, or up to twice that
_LEAST_AREA = 0.01  # square metres; the change of a smaller one is all rounding


@dataclass
class Findings:
    unit: Unit = Unit.FEATURE
    vertices: int = 0
    deviation: float = 0.0
    became_invalid: list[int] = field(default_factory=list)
    areas: Floats = field(default_factory=lambda: np.zeros(2))
    largest_area_change: float = 0.0
    boundary_vertices: int = 0
    boundary_distance: float = 0.0
    outline: Points = field(default_factory=lambda: np.empty(0, dtype=complex))  # vertices, as the model takes them
    _faults: dict[Message, Culprits] = field(default_factory=dict)
    _notes: dict[Message, Culprits] = field(default_factory=dict)
    _misplaced: Culprits = field(default_factory=Culprits)
    _stride: int = 1

    def fault(self, what: Message, features: Sequence[object] = ()) -> None:
        self._faults.setdefault(what, Culprits()).add(features)

    def misplace(self, features: Sequence[object]) -> None:
        self._misplaced.add(features)

    def note(self, warning: Message, features: Sequence[object] = ()) -> None:
        self._notes.setdefault(warning, Culprits()).add(features)

    def lose(self, what: Message, features: Sequence[object] = (), *, excused: bool) -> None:
        """A loss is a fault, unless the output's format leaves no other way."""
        if excused:
            self.note(Message("check.format_cannot", cause=what), features)
        else:
            self.fault(what, features)

    def supersede(self, what: Message) -> None:
        """A fault that the others would merely follow from."""
        self._faults, self._misplaced, self.became_invalid = {what: Culprits()}, Culprits(), []

    def add_areas(self, old: Floats, new: Floats) -> None:
        self.areas += old.sum(), new.sum()
        measurable = old > _LEAST_AREA
        change = float(np.abs(new[measurable] / old[measurable] - 1).max(initial=0))
        self.largest_area_change = max(self.largest_area_change, change)

    def outline_with(self, points: Points) -> None:
        """Thinned evenly, however many have come."""
        while len(self.outline) + len(points) // self._stride > 2 * _OUTLINE:
            self.outline, self._stride = self.outline[::2], 2 * self._stride
        self.outline = np.concatenate([self.outline, points[:: self._stride]])

    @property
    def first_culprit(self) -> object:
        firsts = [culprits.first[0] for culprits in (*self._faults.values(), self._misplaced) if culprits.count]
        return min(firsts, default=None)  # type: ignore[type-var]

    @property
    def problems(self) -> list[Message]:
        faults = dict(self._faults)
        if self._misplaced.count:
            faults[Message("check.misplaced", metres=self.deviation)] = self._misplaced
        return [self._in_features(what, culprits) for what, culprits in faults.items()]

    @property
    def warnings(self) -> list[Message]:
        return [self._in_features(what, culprits) for what, culprits in self._notes.items()]

    def _in_features(self, what: Message, culprits: Culprits) -> Message:
        if not culprits.count:
            return what
        return Message("check.in_features", cause=what, features=self.unit.named(culprits.named))
