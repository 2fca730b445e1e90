"""Model files of version 1. They differ in what they lack, and in holding their notes and warnings as English."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...local.crowding import FOLDING_STRAIN, close_pairs, near_boundary
from ...local.fit import Fit
from ...local.mesh import Mesh
from ...messages import Message, several
from .model_messages import stored

_LONGEST = 1000  # characters; no note was longer, and the patterns stay quick
_NAMED = 10
_NUMBER = r"[0-9][0-9,]*(?:\.[0-9]+)?(?:e[-+][0-9]+)?"
_STILL_MEASURES = ("had a residual of", "lies on the PRG boundary")

# The released wording. A value is a number if its name is below, and a nested note if it is `cause`.
_WORDING = {
    "fit.disagrees": "disagrees with its neighbours by {size} m: a typing error?",
    "fit.far_from_chain": "is {size} m from where the chain puts it: a typing error?",
    "fit.outside_zone": "is outside its zone: a typing error?",
    "fit.duplicate_id": "is a duplicate id: an earlier point elsewhere has it too",
    "fit.repeats": "repeats point {other}",
    "fit.same_place": "is at the same place as point {other}, but their targets are {size} m apart",
    "fit.swapped_in_both": "has X and Y swapped in both systems",
    "fit.swapped_in": "has X and Y swapped in {system}",
    "fit.wrong_zone": "is in the wrong zone: it goes from {start} to {end}, not {source} to {target}",
    "fit.on_boundary": "lies on the PRG boundary, which wins",
    "fit.near_boundary": "is {distance} m from the PRG boundary, and distorts the map between them",
    "fit.over_limit": "had a residual of {size} m, over {limit} m",
    "fit.point_kept": "control point {id} is kept, but it {cause}",
    "fit.point_dropped": "control point {id} is dropped: it {cause}",
    "fit.more_noted": "more control points are suspect or dropped: {points}",
    "fit.unpaired": "points in only one of the two lists are left out: {ids}",
    "fit.network_offset": "the whole network is {size} m from the chain, where decimetres are usual: check its systems",
    "prg.read_without_crs": "the PRG was read as {system}, though it has no CRS",
    "prg.read_despite_crs": "the PRG was read as {system}, though its CRS is {crs}",
    "layers.zone_near_edge": (
        "{zone} was guessed from the data's centre, {km} km from the strip's edge. "
        "The legal zone goes by county: give --county or --to."
    ),
}
_NUMBERS = ("size", "distance", "limit", "km")
_SYSTEMS = ("system", "start", "end", "source", "target", "zone")


def upgraded(fit: dict[str, Any]) -> dict[str, Any]:
    """A fit's entry, as version 2 has it."""
    points = [
        point
        | {
            "note": point["note"] and stored(_note(point["note"])),
            "measured": point["used"] or any(words in point["note"] for words in _STILL_MEASURES),
        }
        for point in fit["control_points"]
    ]
    warnings = [stored(_message(text)) for text in fit["warnings"]]
    added = {"catalogue_systems": [fit["target"]], "check_points": [], "comparison": [], "surface": None}
    return fit | added | {"control_points": points, "warnings": warnings}


def with_folds_named(fit: Fit) -> Fit:
    """Version 1 kept points that fold the map. The model must give the same results, so it gets a warning."""
    if not fit.hausbrandt:
        return fit
    misfit, ids = fit.residuals, fit.points.ids
    mesh = Mesh.of(fit.points.target - misfit, np.flatnonzero(fit.used))
    crowded = list(close_pairs(mesh, misfit, np.abs(misfit), ids, FOLDING_STRAIN))
    if boundary := fit.problem.boundary:
        crowded += near_boundary(boundary, fit.places, fit.points.target - fit.route.held(fit.places), fit.used)
    folds = [Message("model.folds", id=ids[k], note=cause) for k, strain, cause in crowded if strain > FOLDING_STRAIN]
    return replace(fit, warnings=(*fit.warnings, *folds[:_NAMED]))


def _pattern(wording: str) -> re.Pattern[str]:
    def group(found: re.Match[str]) -> str:
        name = found[1]
        return f"(?P<{name}>{_NUMBER if name in _NUMBERS else '[^ ,]+' if name in _SYSTEMS else '.+?'})"

    return re.compile(re.sub(r"\\\{(\w+)\\\}", group, re.escape(wording)))


_PATTERNS = {code: _pattern(wording) for code, wording in _WORDING.items()}


def _note(text: str) -> Message:
    return several([_message(part) for part in text.split("; ")])


def _listing(text: str) -> Message:
    if cut := re.fullmatch(r"(.+) and ([0-9][0-9,]*) more", text):
        return Message("common.list_cut_short", items=[cut[1]], count=int(cut[2].replace(",", "")))
    return Message("common.list", items=[text])


def _message(text: str) -> Message:
    readers: dict[str, Callable[[str], object]] = {"cause": _note, "points": _listing, "ids": _listing}
    readers |= dict.fromkeys(_NUMBERS, lambda number: float(number.replace(",", "")))
    for code, pattern in _PATTERNS.items():
        if len(text) <= _LONGEST and (found := pattern.fullmatch(text)):
            return Message(code, **{name: readers.get(name, str)(value) for name, value in found.groupdict().items()})
    return Message("common.verbatim", text=text)
