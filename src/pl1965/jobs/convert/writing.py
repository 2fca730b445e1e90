"""Carrying out one task, in whichever process it lands."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...arrays import Points
from ...files import staging
from ...formats.mover import Mover
from ...layers.conversion import Conversion
from ...messages import Message, listing
from ..results import CONVERTED, REFUSED, LayerResult
from .planning import Task
from .survey import contained


class Written(NamedTuple):
    """What became of one layer."""

    vertices: int
    outside: tuple[int, ...]
    warnings: tuple[Message, ...]
    outline: Points


Outcome = dict[str, Written] | Message  # each layer's, or why the file was refused


def write(task: Task, progress: Callable[[int], None] | None) -> Outcome:
    """It never raises, and may safely be run twice."""
    with contained() as causes:
        conversions = {
            layer.name: task.settings.conversion(layer.reading, task.target, layer.finish) for layer in task.layers
        }
        for conversion in conversions.values():
            conversion.mover.progress = progress
        with staging.staged(task.destination, task.kind.companions_of(task.destination)) as path:
            notes = _rewrite(task, path, {name: conversion.mover for name, conversion in conversions.items()})
            first = task.layers[0].name  # it carries what is said of the whole file
            return {name: _written(each, notes if name == first else []) for name, each in conversions.items()}
    return causes[0]


def finished(result: LayerResult, outcome: Outcome) -> LayerResult:
    if isinstance(outcome, Message):
        return replace(result, status=REFUSED, reason=outcome, output=None)
    written = outcome[str(result.layer)]
    return replace(
        result,
        status=CONVERTED,
        vertices=written.vertices,
        outside=written.outside,
        warnings=(*result.warnings, *written.warnings),
        basis=result.basis._replace(outline=written.outline),
    )


def _rewrite(task: Task, path: Path, movers: dict[str, Mover]) -> list[Message]:
    dataset = task.source.open(task.settings)
    if not task.is_rewrite:
        from ...formats.translate.writing import translate  # with pyarrow, which is slow to import

        return translate(dataset, task.source.kind, path, task.kind, movers)
    # Even in its hidden folder, what a kill leaves behind should not look like a layer.
    unfinished = path.with_suffix(".PART" if path.suffix.isupper() else ".part")
    warnings = dataset.rewrite(unfinished, movers)
    unfinished.rename(path)
    return warnings


def _written(conversion: Conversion, notes: list[Message]) -> Written:
    mover, warnings = conversion.mover, [*notes, *conversion.warnings()]
    if mover.outside:
        warnings.append(Message("convert.kept_outside", count=len(mover.outside), names=listing(mover.outside)))
    return Written(mover.vertices, tuple(mover.outside), tuple(warnings), conversion.outline)
