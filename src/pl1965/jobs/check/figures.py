"""From findings to a result: the figures that go with the verdict."""

from dataclasses import replace

import numpy as np

from ...arrays import Points
from ...local.model import Model
from ...messages import Message, listing, several
from ..results import FAILED, PASSED, Basis, CheckResult
from .cross_check import cross_check
from .findings import Findings
from .prg_gauge import ON_BOUNDARY


def concluded(result: CheckResult, findings: Findings, model: Model, *, with_prg: bool) -> CheckResult:
    outline = np.concatenate([np.empty(0, dtype=complex), *findings.outline])
    outline = outline[:: len(outline) // 1000 + 1]
    if len(outline):
        result = _with_corrections(result, findings, model, outline)
    if findings.areas.any() and model.start.projection and model.end.projection:
        before, after = map(float, findings.areas)
        result = replace(result, area_before=before, area_after=after, largest_area_change=findings.largest_area_change)
    if invalid := tuple(dict.fromkeys(findings.became_invalid)):
        findings.note(Message("check.became_invalid", features=findings.unit.named(listing(invalid))))
    if with_prg:
        distance = findings.boundary_distance if findings.boundary_vertices else None
        result = replace(result, boundary_vertices=findings.boundary_vertices, boundary_distance=distance)
        if findings.boundary_distance > ON_BOUNDARY:
            findings.note(Message("check.off_boundary", metres=findings.boundary_distance))
    problems = findings.problems
    return replace(
        result,
        status=FAILED if problems else PASSED,
        reason=several(problems) if problems else None,
        problems=tuple(problems),
        warnings=tuple(findings.notes),
        target_system=model.end.name,
        vertices=findings.vertices,
        deviation=float(findings.deviation),
        became_invalid=invalid,
        basis=Basis(result.basis.files, model, outline),
    )


def _with_corrections(result: CheckResult, findings: Findings, model: Model, points: Points) -> CheckResult:
    if model.end.projection:
        by_global, by_local = (float(np.nanmax(np.abs(shift), initial=0)) for shift in model.corrections(points))
        result = replace(result, global_correction=by_global, local_correction=by_local)
    if peer := cross_check(model, points):
        result = replace(result, pyproj_difference=peer.difference)
        if not peer.difference <= peer.tolerance:
            findings.fault(Message("check.off_pyproj", metres=peer.difference, tolerance=peer.tolerance))
    return result
