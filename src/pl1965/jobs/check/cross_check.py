"""The comparison of the mathematical chain with pyproj. This is the only place where PROJ transforms anything."""

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...arrays import Points, join
from ...geodesy.reprojection import Reprojection
from ...geodesy.systems import GUGIK_80, METRES_IN_A_DEGREE, System
from ...local.model import Model

if TYPE_CHECKING:
    from pyproj import Transformer

# Metres. EPSG rounds the datum shift, and its oblique stereographic is not quite the quasi-stereographic.
TOLERANCE = 0.03


class CrossCheck(NamedTuple):
    """The largest difference from pyproj, in metres, and the most that is no fault."""

    difference: float
    tolerance: float  # infinite where EPSG's definitions are no standard to judge by


def cross_check(model: Model, points: Points) -> CrossCheck | None:
    """Compare the model's reprojection with pyproj's. Return None if it has none, as from a local system to 2000."""
    for step in model.official.pipeline.steps:
        if isinstance(step, Reprojection) and step.source != step.target:
            return _against_pyproj(Reprojection(step.source, step.target), points)
        points = step(points)
    return None


@cache
def _pyproj_transformer(source: System, target: System) -> "Transformer":
    from pyproj.transformer import AreaOfInterest, Transformer

    # The middle of Poland, so that PROJ picks the Polish datum shift and not a neighbour's.
    middle = AreaOfInterest(19.0, 52.0, 19.1, 52.1)
    return Transformer.from_crs(source.epsg, target.epsg, always_xy=True, area_of_interest=middle)


def _against_pyproj(step: Reprojection, points: Points) -> CrossCheck:
    source, target = step.source, step.target
    ours, theirs = step.exact(points), join(*_pyproj_transformer(source, target).transform(points.imag, points.real))
    difference = float(np.nanmax(np.abs(theirs - ours))) * (1 if target.projection else METRES_IN_A_DEGREE)
    is_judged = _epsg_is_accurate(source, points) and _epsg_is_accurate(target, ours)
    return CrossCheck(difference, TOLERANCE if is_judged else np.inf)


def _epsg_is_accurate(system: System, points: Points) -> bool:
    # EPSG's definitions stray further past a zone's extent, and round GUGiK-80's scale by 0.3 mm/km.
    return system is not GUGIK_80 and (not system.nominal or bool(system.nominal.contains(points).all()))
