"""The official chain between any two systems."""

from ..errors import UsageError, require_one_of
from ..messages import Message
from .global_correction import GlobalCorrection
from .reprojection import Reprojection
from .steps import NorthingShift, Pipeline, Step
from .systems import LOCAL, MISTYPED_BY, MISTYPED_ZONE_1, ZONES_1965, System

CORRECTIONS = ("global", "none")
_MAX_HEIGHT = 10_000  # metres, above or below the ellipsoid


def require_chain_options(correction: str, height: float) -> None:
    """Refuse a wrong value of --correction or --height."""
    require_one_of("correction", correction, CORRECTIONS)
    if isinstance(height, str | None) or not abs(height) <= _MAX_HEIGHT:
        raise UsageError(Message("options.bad_height", value=height, limit=_MAX_HEIGHT))


def chain(source: System, target: System, correction: str, height: float) -> Pipeline:
    """Make the official chain between two systems.

    With the global correction, a 1965 system at either end is the archival one, and otherwise the mathematical one.
    """
    if LOCAL in (source, target):
        raise UsageError(Message("geodesy.local_needs_model"))
    steps: list[Step] = []
    if source is MISTYPED_ZONE_1:
        steps.append(NorthingShift(-MISTYPED_BY))
        source = ZONES_1965[1]

    def to_mathematical(system: System) -> list[Step]:
        archival = system.is_1965 and correction == "global" and source != target
        return [GlobalCorrection(system.zone)] if archival and system.zone else []

    steps += to_mathematical(source)
    steps.append(Reprojection(source, target, float(height)))
    steps += [step.inverse for step in to_mathematical(target)]
    return Pipeline(tuple(steps))


def mathematical_chain(source: System, target: System) -> Pipeline:
    """Make the chain without the global correction, at the height 0."""
    return chain(source, target, "none", 0.0)
