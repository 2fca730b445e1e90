"""Carrying out one task, in whichever process it lands."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...errors import listing
from ...files import staging
from ...formats import catalog
from ...formats.dataset import Dataset
from ...layers.conversion import Conversion
from ..results import CONVERTED, REFUSED
from .planning import Task
from .survey import contained


def write(task: Task, progress: Callable[[int], None] | None) -> dict[str | None, dict[str, Any]]:
    """Returns the changes to each layer's result. It never raises, and may safely be run twice."""
    settings = task.settings
    with contained() as causes:
        dataset = task.source.open(settings)
        conversions = {
            str(result.layer): Conversion(reading, settings.model(reading.system, task.target), settings.keep_outside)
            for result, reading in task.layers
        }
        for conversion in conversions.values():
            conversion.mover.progress = progress
        with staging.staged(task.destination, task.kind.companions_of(task.destination)) as path:
            notes = _rewrite(dataset, path, task.kind, conversions)
            return {
                name: _outcome(conversion, notes * (name == next(iter(conversions))))
                for name, conversion in conversions.items()
            }
    return {result.layer: refusal(causes[0]) for result, _ in task.layers}


def _rewrite(dataset: Dataset, path: Path, kind: catalog.Format, conversions: dict[str, Conversion]) -> list[str]:
    movers = {name: conversion.mover for name, conversion in conversions.items()}
    if type(dataset) is kind.reader and kind in catalog.PATCHED:
        # Even in its hidden folder, what a kill leaves behind should not look like a layer.
        unfinished = path.with_suffix(".PART" if path.suffix.isupper() else ".part")
        warnings = dataset.rewrite(unfinished, movers)
        unfinished.rename(path)
        return warnings
    from ...formats.gdal.writing import translate

    return translate(dataset, path, kind, movers)


def _outcome(conversion: Conversion, notes: list[str]) -> dict[str, Any]:
    mover = conversion.mover
    kept = [f"{len(mover.outside):,} outside the zone kept their old coordinates: {listing(mover.outside)}"]
    return {
        "status": CONVERTED,
        "vertices": mover.vertices,
        "outside": tuple(mover.outside),
        "warnings": (*notes, *conversion.warnings(), *kept * bool(mover.outside)),
        "outline": conversion.outline,
    }


def refusal(reason: str) -> dict[str, Any]:
    return {"status": REFUSED, "reason": reason, "output": None}
