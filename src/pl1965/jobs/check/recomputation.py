"""Where vertices belong, without the kernels that wrote them."""

from dataclasses import dataclass

from ...arrays import Points
from ...geodesy.steps import Pipeline


@dataclass
class Recomputation:
    pipeline: Pipeline

    def __call__(self, points: Points) -> Points:
        return self.pipeline.formula(points)
