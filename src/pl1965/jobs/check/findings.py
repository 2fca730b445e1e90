"""What the check of one layer has found so far: faults, notes and figures."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Points
from ...formats.layer import Unit
from ...messages import Message, listing

_NAMED = 10  # features that a fault names; the others are only counted


@dataclass
class _Culprits:
    first: list[object] = field(default_factory=list)
    last: object = None
    count: int = 0

    def add(self, features: Sequence[object]) -> None:
        """A feature may come in several pieces, one after another."""
        for feature in features:
            if feature != self.last and feature not in self.first:
                self.count, self.last = self.count + 1, feature
                if len(self.first) < _NAMED:
                    self.first.append(feature)

    @property
    def names(self) -> Message:
        if self.count == len(self.first):
            return listing(self.first)
        return Message("common.list_cut_short", items=self.first, count=self.count - len(self.first))


@dataclass
class Findings:
    unit: Unit = Unit.FEATURE
    notes: list[Message] = field(default_factory=list)
    vertices: int = 0
    deviation: float = 0.0
    became_invalid: list[int] = field(default_factory=list)
    areas: Floats = field(default_factory=lambda: np.zeros(2))
    largest_area_change: float = 0.0
    boundary_vertices: int = 0
    boundary_distance: float = 0.0
    outline: list[Points] = field(default_factory=list)  # a few vertices, as the model takes them
    _faults: dict[Message, _Culprits] = field(default_factory=dict)
    _misplaced: _Culprits = field(default_factory=_Culprits)

    def fault(self, what: Message, features: Sequence[object] = ()) -> None:
        self._faults.setdefault(what, _Culprits()).add(features)

    def misplace(self, features: Sequence[object]) -> None:
        self._misplaced.add(features)

    def note(self, warning: Message) -> None:
        if warning not in self.notes:
            self.notes.append(warning)

    @property
    def problems(self) -> list[Message]:
        faults = dict(self._faults)
        if self._misplaced.count:
            faults[Message("check.misplaced", metres=self.deviation)] = self._misplaced
        return [
            Message("check.in_features", cause=what, features=self.unit.named(culprits.names))
            if culprits.count
            else what
            for what, culprits in faults.items()
        ]
