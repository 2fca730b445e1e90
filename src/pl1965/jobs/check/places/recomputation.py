"""A pipeline's result for every vertex, resting on its plain formulas and not on its kernels."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ....arrays import Points
from ....geodesy.steps import Pipeline, Step
from ....local.correcting.correction import LocalCorrection
from ....local.correcting.hausbrandt import Hausbrandt
from .interpolation import Interpolated
from .second_sum import SecondSum

AGREEMENT = 0.002  # metres, between Hausbrandt's two sums
_FEW_TERMS = 500_000  # of Hausbrandt's sum in a batch, which are all summed directly
_ROUNDS = 5  # that an inverse takes, or so


class _Formula(Protocol):
    def formula(self, points: Points) -> Points: ...


class Recomputation:
    """It keeps nothing from one call to the next, so threads may share it."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._steps = [_recomputed(step) for step in pipeline.steps]

    def __call__(self, points: Points) -> Points:
        with np.errstate(all="ignore"):  # refused points travel on as NaN
            for step in self._steps:
                points = step.formula(points)
        return points


def _recomputed(step: Step) -> _Formula:
    for forward in (step, step.inverse):
        if isinstance(forward, LocalCorrection) and forward.hausbrandt:
            return _Confirmed(step, forward, forward.hausbrandt)
    return Interpolated(step)


@dataclass(frozen=True)
class _Confirmed:
    """A step with Hausbrandt's sum, which term by term would take hours for a county.

    The compiled sum's result stands only where the second sum confirms it. The formula gives the rest, and a sample.
    """

    step: Step
    forward: LocalCorrection  # the step, or its inverse
    mean: Hausbrandt

    def formula(self, points: Points) -> Points:
        terms = len(self.mean.values) * (1 if self.step is self.forward else _ROUNDS)
        if len(points) * terms <= _FEW_TERMS:
            return self.step.formula(points)
        result = self.step(points)
        if self.step is self.forward:
            second, wanted = self._second.formula(points), result
        else:
            second, wanted = self._second.formula(result), points
        doubtful = ~(np.abs(second - wanted) <= AGREEMENT) & (np.isfinite(second) | np.isfinite(wanted))
        doubtful[::terms] = True  # a sample that costs one term for each vertex
        result[doubtful] = self.step.formula(points[doubtful])
        return result

    @cached_property
    def _second(self) -> LocalCorrection:
        held = self.forward.held if self.forward.held == Pipeline() else Interpolated(self.forward.held)
        return replace(self.forward, hausbrandt=_second_sum(self.mean), held=held)  # type: ignore[arg-type]


_second_sum = lru_cache(maxsize=4)(SecondSum)  # a folder's layers share their model
