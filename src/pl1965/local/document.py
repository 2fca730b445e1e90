"""A fit as JSON shows it. Names that scripts match are plain English; notes and warnings stay messages."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..messages import ENGLISH, Message
from .fit import Fit


def document(fit: Fit) -> dict[str, Any]:
    plane, surface, pull = fit.plane, fit.surface, fit.prg_pull
    return {
        "source_system": fit.route.source.name,
        "source_systems": [zone.name for zone in fit.zones],
        "target_system": fit.route.target.name,
        "catalogue_systems": [system.name for system in fit.catalogue_systems],
        "county": fit.county,
        "fit": fit.method,
        "one_stage": fit.route.one_stage,
        "hausbrandt": fit.hausbrandt,
        "mirrored": plane.mirrored,
        "prg": ENGLISH(fit.boundary.hold.name) if fit.boundary else None,
        "scale": fit.scale,
        "rotation_grad": fit.rotation,
        "centre": _pair(plane.centre),
        "radius": plane.radius,
        "offset": _pair(plane.offset),
        "coefficients": [_pair(value) for value in plane.coefficients],
        "collocation": {**asdict(surface.covariance), "spacing": surface.spacing} if surface else None,
        "error": fit.error,
        "leave_one_out_error": fit.leave_one_out_error,
        "prediction_error": fit.prediction_error,
        "check_error": fit.check_error,
        "largest_strain": fit.largest_strain,
        "largest_strain_at": _pair(fit.strain.place),
        "prg_pull": pull.size if pull else None,
        "prg_pull_at": _pair(pull.place) if pull else None,
        "comparison": [
            {"fit": trial.method, "prediction_error": trial.prediction_error, "check_error": trial.check_error}
            for trial in fit.comparison
        ],
        "points": [
            {
                "id": str(name),
                "source_system": fit.points.zone(index).name,
                "status": fit.status(index),
                "note": note,
                "code": note.cause if isinstance(note, Message) else None,
                "residual": _pair(fit.residuals[index]),
                "leave_one_out": _pair(fit.leave_one_out[index]),
                "prediction_miss": _pair(fit.prediction_misses[index]),
            }
            for index, (name, note) in enumerate(zip(fit.points.ids, fit.notes, strict=True))
        ],
        "check_points": [
            {"id": str(name), "miss": _pair(miss)}
            for name, miss in zip(fit.check_points.ids if fit.check_points else (), fit.check_misses, strict=True)
        ],
        "warnings": list(fit.warnings),
    }


def _pair(value: complex) -> dict[str, float] | None:
    return {"x": float(value.real), "y": float(value.imag)} if np.isfinite(value) else None
