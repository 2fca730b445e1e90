"""The steps that a transformation is made of: what every step can do, and the steps that are built from others."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Points, join, split, squared
from ..compute.threads import in_blocks
from ..messages import Message

REFUSED = complex(np.nan, np.nan)

_BLOCK = 32_768  # points; both arrays stay in the processor's cache from one step to the next


class Step(ABC):
    """A map of the plane. A point that it refuses comes out as NaN.

    Each step is written twice: `formula` defines it, and `compute` is the quick way to the same result.
    """

    @property
    @abstractmethod
    def name(self) -> Message: ...

    @property
    @abstractmethod
    def inverse(self) -> "Step": ...

    @abstractmethod
    def formula(self, points: Points) -> Points:
        """The definition, in plain numpy."""

    @abstractmethod
    def compute(self, easting: Floats, northing: Floats) -> None:
        """Apply the step by compiled code, in place."""

    @property
    def refusal(self) -> Message:
        """What is wrong with a point that this step refuses."""
        return Message("geodesy.out_of_range")

    @property
    def smooth(self) -> "Step":
        """The step without any cusps that it has, for measuring how directions turn."""
        return self

    def prepare(self) -> None:  # noqa: B027
        """Derive whatever `compute` needs, before several threads want it at once."""

    def apply(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """Run `compute` on all cores, and return new arrays."""
        self.prepare()
        new_easting, new_northing = np.empty(len(easting)), np.empty(len(northing))

        def work(block: slice) -> None:
            new_easting[block], new_northing[block] = easting[block], northing[block]
            self.compute(new_easting[block], new_northing[block])

        in_blocks(work, len(easting), _BLOCK)
        return new_easting, new_northing

    def __call__(self, points: Points) -> Points:
        return join(*self.apply(points.imag, points.real))


@dataclass(frozen=True)
class Pipeline(Step):
    """Several steps, applied one after another."""

    steps: tuple[Step, ...] = ()

    @property
    def name(self) -> Message:
        return Message("common.list", items=[step.name for step in self.steps])

    @property
    def inverse(self) -> "Pipeline":
        return Pipeline(tuple(step.inverse for step in reversed(self.steps)))

    @property
    def smooth(self) -> "Pipeline":
        return Pipeline(tuple(step.smooth for step in self.steps))

    def formula(self, points: Points) -> Points:
        with np.errstate(all="ignore"):  # refused points travel on as NaN
            for step in self.steps:
                points = step.formula(points)
        return points

    def compute(self, easting: Floats, northing: Floats) -> None:
        for step in self.steps:
            step.compute(easting, northing)

    def prepare(self) -> None:
        for step in self.steps:
            step.prepare()


@dataclass(frozen=True)
class NorthingShift(Step):
    """A constant shift to the north, which undoes the mistyped false northing of EPSG:2171."""

    metres: float

    @property
    def name(self) -> Message:
        return Message("steps.northing_shift", km=self.metres / 1000)

    @property
    def inverse(self) -> "NorthingShift":
        return NorthingShift(-self.metres)

    def formula(self, points: Points) -> Points:
        return points + self.metres

    def compute(self, easting: Floats, northing: Floats) -> None:
        northing += self.metres


class NearlyLinear(Step):
    """A step that is close enough to a linear map for iteration to invert it."""

    @property
    def inverse(self) -> Step:
        return _Iterated(self)

    @property
    @abstractmethod
    def unguarded(self) -> Step:
        """The same step refusing nothing, so that a first guess may stray."""

    @abstractmethod
    def first_guess(self, targets: Points) -> Points: ...

    @abstractmethod
    def undo_linear(self, misses: Points) -> Points:
        """The move of the input that would move the output by `misses`, were the step linear."""


@dataclass(frozen=True)
class _Iterated(Step):
    """The inverse of a nearly linear step, found by iteration."""

    step: NearlyLinear

    _GOAL = 1e-8  # metres: a few times the spacing of floats at a Polish northing
    _ACCEPTED = 5e-7  # metres: a point that still misses by more at the end is refused
    _ROUNDS = 100

    @property
    def name(self) -> Message:
        return Message("steps.inverse", step=self.step.name)

    @property
    def refusal(self) -> Message:
        return Message("geodesy.no_counterpart", refusal=self.step.refusal)

    @property
    def inverse(self) -> Step:
        return self.step

    @property
    def smooth(self) -> Step:
        return self.step.smooth.inverse

    def formula(self, points: Points) -> Points:
        return self._solve(points.ravel(), self.step.unguarded.formula, self.step.formula).reshape(points.shape)

    def compute(self, easting: Floats, northing: Floats) -> None:
        easting[:], northing[:] = split(self._solve(join(easting, northing), self.step.unguarded, self.step))

    def prepare(self) -> None:
        self.step.prepare()

    def _solve(
        self, targets: Points, unguarded: Callable[[Points], Points], guarded: Callable[[Points], Points]
    ) -> Points:
        """Find the points that the step takes to the targets, with NaN where it takes none.

        Each point stops on its own, so that its result does not depend on the others.
        """
        with np.errstate(all="ignore"):
            guesses = self.step.first_guess(targets)
            active = np.arange(len(targets))
            stride, previous_size = np.ones(len(targets)), np.full(len(targets), np.inf)
            for _ in range(self._ROUNDS):
                misses = targets[active] - unguarded(guesses[active])
                size = squared(misses)
                stride[active[size >= previous_size[active]]] /= 2  # a miss that did not shrink was overshot
                previous_size[active] = size
                unsettled = (size > self._GOAL**2) & (size < np.inf)
                active = active[unsettled]
                if not len(active):
                    break
                guesses[active] += self.step.undo_linear(misses[unsettled]) * stride[active]
            return np.where(squared(guarded(guesses) - targets) <= self._ACCEPTED**2, guesses, REFUSED)
