"""Writing one task's output file, in this process or in a worker."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...arrays import Points
from ...errors import contained
from ...files import staging
from ...formats.mover import Mover
from ...layers.conversion import Conversion
from ...messages import Message, listing
from ..results import CONVERTED, REFUSED, LayerResult
from .planning import Task


class WrittenLayer(NamedTuple):
    """What a worker reports of one layer that it has converted."""

    vertices: int
    outside: tuple[int, ...]  # the features that were kept unmoved
    warnings: tuple[Message, ...]
    outline: Points  # a few of its vertices, for the report


Outcome = dict[str, WrittenLayer] | Message  # each layer by its name, or why the file was refused


def write(task: Task, progress: Callable[[int], None] | None) -> Outcome:
    """Carry out a task. This never raises, and is safe to run twice, as a cluster may.

    `progress` is told the number of features in each chunk that is moved.
    """
    with contained() as causes:
        conversions = {
            layer.name: task.settings.conversion(layer.reading, task.target, layer.finish) for layer in task.layers
        }
        movers = {name: conversion.mover for name, conversion in conversions.items()}
        for mover in movers.values():
            mover.progress = progress
        with staging.staged(task.destination, task.format.companions_of(task.destination)) as path:
            file_warnings = _write_file(task, path, movers)
            first = task.layers[0].name  # this layer carries the warnings about the whole file
            return {
                name: _written_layer(conversion, file_warnings if name == first else [])
                for name, conversion in conversions.items()
            }
    return causes[0]


def with_outcome(result: LayerResult, outcome: Outcome) -> LayerResult:
    """A planned layer's final result, once its task has been run."""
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


def _write_file(task: Task, path: Path, movers: dict[str, Mover]) -> list[Message]:
    """Rewrite or translate the source, and return the format's warnings."""
    dataset = task.source.open(task.settings)
    if not task.source.is_rewritten_as(task.format):
        from ...formats.translate.writing import translate  # with pyarrow, which is slow to import

        return translate(dataset, task.source.format, path, task.format, movers)
    # Even in its hidden folder, what a kill leaves behind should not look like a layer.
    unfinished = path.with_suffix(".PART" if path.suffix.isupper() else ".part")
    warnings = dataset.rewrite(unfinished, movers)
    unfinished.rename(path)
    return warnings


def _written_layer(conversion: Conversion, file_warnings: list[Message]) -> WrittenLayer:
    mover, warnings = conversion.mover, [*file_warnings, *conversion.warnings()]
    if mover.outside:
        names = mover.tally.unit.named(listing(mover.outside))
        warnings.append(Message("convert.kept_outside", count=len(mover.outside), names=names))
    return WrittenLayer(mover.vertices, tuple(mover.outside), tuple(warnings), conversion.outline)
