"""Control points that are nowhere near the chain, and the slips that explain them: swapped axes, or a wrong zone."""

import numpy as np

from ...geodesy.chain import mathematical_chain
from ...geodesy.steps import Step
from ...geodesy.systems import ZONES_1965, ZONES_2000
from ...messages import Message
from ..inputs.control import ControlPoints
from ..inputs.route import Route

USUAL_OFFSET = 2.0  # metres. No old network is further than this from the chain
FAR_FROM_CHAIN = 50.0  # metres. A larger offset is a gross error, whatever the neighbours' offsets are


def far_off(route: Route, points: ControlPoints, index: int, offset: complex, explain: bool) -> Message:
    """Say what is wrong with a point that is far from the chain. With `explain`, the common slips are tried first."""
    own_route = route.starting_from(points.zone(index))
    if explain and (slip := _slip(own_route, complex(points.source[index]), complex(points.target[index]))):
        return slip
    return Message("fit.far_from_chain", size=abs(offset)) if np.isfinite(offset) else Message("fit.outside_zone")


def _slip(route: Route, source: complex, target: complex) -> Message | None:
    """Name the slip, if there is one, whose undoing would put the point back on the chain."""
    official = mathematical_chain(route.source, route.target)
    if _leads(official, _swapped(source), target):
        return Message("fit.swapped_in", system=route.source)
    if _leads(official, source, _swapped(target)):
        return Message("fit.swapped_in", system=route.target)
    if _leads(official, _swapped(source), _swapped(target)):
        return Message("fit.swapped_in_both")
    for start in ZONES_1965.values():
        for end in ZONES_2000.values():
            plausible = start.valid.contains(np.array(source)) and end.usual.contains(np.array(target))
            if plausible and _leads(mathematical_chain(start, end), source, target):
                return Message("fit.wrong_zone", start=start, end=end, source=route.source, target=route.target)
    return None


def _leads(step: Step, source: complex, target: complex) -> bool:
    return bool(abs(step.formula(np.array([source]))[0] - target) < USUAL_OFFSET)


def _swapped(point: complex) -> complex:
    return complex(point.imag, point.real)
