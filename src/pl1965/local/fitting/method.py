"""The method of fitting that the user chooses, and how many control points it needs."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Points, median_point
from ...errors import Error
from ...messages import Message
from ..correcting.plane_fit import HELMERT, PlaneKind

COLLOCATION = "collocation"

_POINTS_FOR_COLLOCATION = 10  # with fewer, its covariance would be chosen by chance
_MIN_WIDTH = 1e-3  # of the network's length. Points in a thinner band count as being on one line
_WILD = 50  # times the median distance from the middle of the points


@dataclass(frozen=True)
class FitMethod:
    """Which of the correction's three parts are made, and with which kind of plane fit."""

    kind: PlaneKind
    collocation: bool  # whether a surface is laid through the residuals of the plane fit, which is then Helmert's
    hausbrandt: bool

    @classmethod
    def parse(cls, text: str, hausbrandt: bool) -> "FitMethod":
        if str(text).strip().lower() == COLLOCATION:
            return cls(HELMERT, collocation=True, hausbrandt=hausbrandt)
        return cls(PlaneKind.parse(text), collocation=False, hausbrandt=hausbrandt)

    def __str__(self) -> str:
        return COLLOCATION if self.collocation else str(self.kind)

    @property
    def name(self) -> Message:
        return Message("fit.collocation") if self.collocation else self.kind.name

    @property
    def points_needed(self) -> int:
        return _POINTS_FOR_COLLOCATION if self.collocation else self.kind.points_needed


def require_enough(method: FitMethod, points: Points) -> None:
    """Raise an error if the points are too few for the method, or are all on one line."""
    needed = method.points_needed
    if len(points) < needed:
        code = "fit.too_few_points" if needed == HELMERT.points_needed else "fit.too_few_for_method"
        raise Error(Message(code, method=method.name, needed=needed, has=len(points)))
    if _are_collinear(points):
        raise Error(Message("fit.collinear", method=method.name, needed=needed, has=len(points)))


def _are_collinear(points: Points) -> bool:
    # One wild point would make all the others look like a single spot on a line, so such points are left out.
    distances = np.abs(points - median_point(points))
    core = points[distances <= _WILD * np.median(distances)]
    if len(np.unique(core)) <= 2:
        core = points
    variance_across, variance_along = np.linalg.eigvalsh(np.cov(core.real, core.imag))
    return not variance_across > variance_along * _MIN_WIDTH**2
