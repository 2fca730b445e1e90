"""A pipeline's result for every vertex, resting on its plain formulas and not on its compiled kernels.

The formulas are too slow to take every vertex. So a smooth step is interpolated from its formula, and a step with
Hausbrandt's correction is confirmed by a second method of summing.
"""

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

AGREEMENT = 0.002  # metres, within which the second sum must confirm the compiled one
_FEW_TERMS = 500_000  # a batch with no more terms of Hausbrandt's sum than this goes through the formula itself
_ROUNDS = 5  # about how many times an inverse applies the forward step


class _HasFormula(Protocol):
    def formula(self, points: Points) -> Points: ...


class Recomputation:
    """A function from points to where a pipeline should put them. It keeps no state, so threads may share it."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._steps = [_stand_in(step) for step in pipeline.steps]

    def __call__(self, points: Points) -> Points:
        with np.errstate(all="ignore"):  # refused points travel on as NaN
            for step in self._steps:
                points = step.formula(points)
        return points


def _stand_in(step: Step) -> _HasFormula:
    for forward in (step, step.inverse):
        if isinstance(forward, LocalCorrection) and forward.hausbrandt:
            return _Confirmed(step, forward, forward.hausbrandt)
    return Interpolated(step)


@dataclass(frozen=True)
class _Confirmed:
    """A stand-in for a step with Hausbrandt's sum, which term by term would take hours for a county.

    The compiled step is run, but its result stands only where the second sum confirms it. The formula gives the other
    points, and a sample of all.
    """

    step: Step
    forward: LocalCorrection  # the step itself, or its inverse if the step leads back
    mean: Hausbrandt

    def formula(self, points: Points) -> Points:
        is_forward = self.step is self.forward
        terms_per_point = len(self.mean.values) * (1 if is_forward else _ROUNDS)
        if len(points) * terms_per_point <= _FEW_TERMS:
            return self.step.formula(points)
        result = self.step(points)
        before, after = (points, result) if is_forward else (result, points)
        second = self._with_second_sum.formula(before)
        doubtful = ~(np.abs(second - after) <= AGREEMENT) & (np.isfinite(second) | np.isfinite(after))
        doubtful[::terms_per_point] = True  # this sample costs one term for each point of the batch
        result[doubtful] = self.step.formula(points[doubtful])
        return result

    @cached_property
    def _with_second_sum(self) -> LocalCorrection:
        """The forward step with stand-ins for its slow parts. Only its `formula` may be used."""
        held = self.forward.held if self.forward.held == Pipeline() else Interpolated(self.forward.held)
        return replace(self.forward, hausbrandt=_second_sum(self.mean), held=held)  # type: ignore[arg-type]


_second_sum = lru_cache(maxsize=4)(SecondSum)  # the layers of a folder share their model, and so its trees
