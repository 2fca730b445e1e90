"""A batch: find the sources, survey them, plan, and write."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import Error, UsageError, listing
from ...formats import catalog
from ..results import READY, REFUSED, SKIPPED, Basis, LayerResult
from ..settings import Settings
from .destinations import Destinations
from .discovery import Discovery, Source, is_one_file
from .planning import Planner, Task
from .survey import Found, Survey, survey
from .workers import Lost, Run, workers
from .writing import refusal, write

Progress = Callable[[int, int], None]  # features done, and in all


def run_batch(
    arguments: Sequence[Path],
    output: Path,
    settings: Settings,
    inputs: Sequence[Path],
    *,
    format: str | None,
    overwrite: bool,
    skip_existing: bool,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None = None,
) -> list[LayerResult]:
    if overwrite and skip_existing:
        raise UsageError("--overwrite and --skip-existing contradict each other. Give one of them.")
    alone = is_one_file(arguments)
    only_source = (
        arguments[0]
        if alone or (len(arguments) == 1 and not arguments[0].exists() and catalog.format_of(arguments[0]))
        else None
    )
    planner = Planner(settings, Destinations.of(output, only_source, format), overwrite, skip_existing)
    with ExitStack() as cleanup, workers(jobs, scheduler) as run:
        # A cluster shares the output's storage, but not this machine's temporary folder.
        found = Discovery(cleanup, [output, *inputs], output.absolute() if scheduler else None).find(arguments)
        planner.protect([*inputs, *(file for item in found if isinstance(item, Source) for file in item.files)])
        results = planned(found, planner, run)
        if alone and all(result.status == SKIPPED and not result.output for result in results):
            return [replace(result, status=REFUSED) for result in results]
        finished = _written(planner.tasks, run, progress, in_process=jobs == 1 and not scheduler)
    return [_merged(result, finished.get((result.source, result.layer))) for result in results]


def planned(found: list[Source | LayerResult], planner: Planner, run: Run) -> list[LayerResult]:
    sources = [item for item in found if isinstance(item, Source)]
    surveys = dict(run(partial(survey, settings=planner.settings), sources))
    for position, outcome in surveys.items():
        if isinstance(outcome, Lost):
            lost = LayerResult(source=sources[position].label, status=REFUSED, reason=str(outcome))
            surveys[position] = Survey(sources[position], [Found(lost)])
    plans = planner.plan([surveys[position] for position in range(len(sources))])
    results = [result for item in found for result in (plans[item.label] if isinstance(item, Source) else [item])]
    if not results and sources:
        names = listing(sorted({name for found in surveys.values() for name in found.names}))
        raise Error(f"No layer is called {listing(sorted(planner.settings.layers))}. Give --layer as one of: {names}.")
    if not results:
        raise Error("No layer was found. Give SHP, GPKG, TAB, MIF, GML, GeoJSON, FlatGeobuf or point lists.")
    return results


def _written(
    tasks: list[Task], run: Run, progress: Progress | None, *, in_process: bool
) -> dict[tuple[str, str | None], dict[str, Any]]:
    """Run the tasks. Returns the changes to each layer's result."""
    total, done, under_way = sum(task.features for task in tasks), 0, 0

    def advance(features: int) -> None:
        nonlocal under_way
        under_way += features
        if progress:
            progress(done + under_way, total)

    finished = {}
    for position, outcome in run(partial(write, progress=advance if in_process else None), tasks):
        task = tasks[position]
        for result, _ in task.layers:
            lost = isinstance(outcome, Lost)
            finished[result.source, result.layer] = refusal(str(outcome)) if lost else outcome[result.layer]
        done, under_way = done + task.features, 0
        advance(0)
    return finished


def _merged(result: LayerResult, changes: dict[str, Any] | None) -> LayerResult:
    if not changes or result.status != READY:
        return result
    basis = Basis(result._basis.files, result._basis.model, changes.pop("outline", None))
    return replace(result, **{**changes, "warnings": (*result.warnings, *changes.get("warnings", ())), "_basis": basis})
