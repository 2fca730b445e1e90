"""The route of a fit, from what its points are in and what the user asked for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import Error
from ...geodesy.systems import LOCAL, SYSTEM_1992, ZONES_1965, System
from ...layers.identify import MOST, Reading
from ...layers.target_zone import extent_in_degrees, guess_zone
from ...local.control import ControlPoints
from ...local.route import Route
from ...local.screening import FAR_FROM_CHAIN, far_off
from ...messages import Message
from .orientation import Oriented, orient, orient_local


class Wanted(NamedTuple):
    source: System | None
    target: System | None
    county: str | None
    legal: System | None  # the county's zone
    via: Sequence[System]  # what a local system's common points may be in
    correction: str
    height: float
    one_stage: bool


class Routed(NamedTuple):
    route: Route
    points: ControlPoints
    catalogues: tuple[System, ...]
    warnings: list[Message]


def find_route(found: Oriented, wanted: Wanted) -> Routed:
    source = wanted.source or found.sources[0]
    if source not in found.sources:
        raise Error(Message("fit.other_systems", source=found.sources[0], target=found.catalogues[0]))
    if wanted.one_stage and len(found.sources) > 1:
        raise Error(Message("fit.one_stage_in_two_zones", zones=found.sources))
    target, warnings = (found.catalogues[0], []) if source is LOCAL else _target(found, wanted)
    if source is LOCAL and target.is_2000 and wanted.legal not in (None, target) and not wanted.target:
        raise Error(Message("fit.not_the_legal_zone", system=target, county=wanted.county, legal=wanted.legal))
    route = Route(source, target, wanted.correction, wanted.height, wanted.one_stage or source is LOCAL)
    return Routed(route, found.with_targets_in(target), tuple(found.catalogues), warnings)


def on_route(listed: ControlPoints, route: Route) -> ControlPoints:
    """Check points, in the systems of the fit."""
    if not listed.ids:
        raise Error(Message("fit.no_check_points"))
    if route.source is LOCAL:
        return orient_local(listed, [route.target]).points
    found = orient(listed, route.source, route.target, least=1)
    if not found or (route.one_stage and found.sources != [route.source]):
        raise Error(Message("fit.check_points_elsewhere", source=route.source, target=route.target))
    points = found.with_targets_in(route.target)
    misfit = points.target - route.held(route.places(points))
    for index in np.flatnonzero(~(np.abs(misfit) <= FAR_FROM_CHAIN)).tolist():
        note = far_off(route, points, index, misfit[index], explain=True)
        raise Error(Message("fit.bad_check_point", id=points.ids[index], note=note))
    return points


def recognise(points: ControlPoints, wanted: Wanted) -> Oriented:
    if wanted.source is LOCAL:
        return orient_local(points, wanted.via)
    if found := orient(points, wanted.source, wanted.target):
        return found
    if wanted.source and (actual := orient(points, None, None)):
        raise Error(Message("fit.other_systems", source=actual.sources[0], target=actual.catalogues[0]))
    readings = (Reading(zone, swap) for zone in ZONES_1965.values() for swap in (False, True))
    if wanted.one_stage and not wanted.source and not any(reading.usual_share(points.source) for reading in readings):
        return orient_local(points, [wanted.target] if wanted.target else [])
    raise Error(Message("fit.systems_unknown", source=wanted.source or "1965", target=wanted.target or "2000"))


def _target(found: Oriented, wanted: Wanted) -> tuple[System, list[Message]]:
    """The catalogue may be in 1992, or in the strip of its meridian and not that of its county."""
    listed, target = found.catalogues, wanted.target or wanted.legal
    zones = [system for system in listed if system is not SYSTEM_1992]
    if not target and zones:
        return zones[0], [Message("fit.commonest_zone", zones=zones, zone=zones[0])] if len(zones) > 1 else []
    if not target:
        extent = extent_in_degrees(Reading(SYSTEM_1992), np.sort(found.points.target)[len(found.ends) // 2 :][:1])
        return guess_zone([extent] if extent else [], SYSTEM_1992)
    if target in listed:
        return target, []
    if target.ellipsoid != listed[0].ellipsoid or target.is_usual(found.with_targets_in(target).target).mean() < MOST:
        if wanted.target:
            raise Error(Message("fit.other_systems", source=found.sources[0], target=listed[0]))
        raise Error(Message("fit.not_the_legal_zone", system=listed[0], county=wanted.county, legal=target))
    return target, [Message("fit.catalogue_moved", system=zones[0], target=target)] if zones else []
