"""A batch: find the sources, survey them, plan, and write."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import Error, UsageError
from ...formats import catalog
from ...messages import Message, listing
from ..options import BatchOptions
from ..results import READY, REFUSED, SKIPPED, LayerResult
from ..settings import Settings
from .destinations import Destinations
from .discovery import Discovery, Source, is_one_file
from .planning import Planner, Task
from .survey import Found, Survey, require_rotated_fields, survey
from .workers import Lost, Run, workers
from .writing import Outcome, finished, write

Progress = Callable[[int, int], None]  # features done, and in all


def run_batch(
    arguments: Sequence[Path],
    output: Path,
    settings: Settings,
    inputs: Sequence[Path],
    batch: BatchOptions,
    progress: Progress | None = None,
) -> list[LayerResult]:
    """`inputs` are the other files that the options name, which are neither converted nor replaced."""
    if batch.overwrite and batch.skip_existing:
        raise UsageError(Message("options.overwrite_and_skip"))
    alone = is_one_file(arguments)
    missing = len(arguments) == 1 and not arguments[0].exists() and catalog.format_by_suffix(arguments[0])
    destinations = Destinations.of(output, arguments[0] if alone or missing else None, batch.format)
    planner = Planner(settings, destinations, batch)
    with ExitStack() as cleanup, workers(batch.jobs, batch.scheduler) as run:
        # A cluster shares the output's storage, but not this machine's temporary folder.
        found = Discovery(cleanup, [output, *inputs], output.absolute() if batch.scheduler else None).find(arguments)
        planner.protect([*inputs, *(file for item in found if isinstance(item, Source) for file in item.files)])
        results = planned(found, planner, run)
        if alone and all(result.status == SKIPPED and not result.output for result in results):
            return [replace(result, status=REFUSED) for result in results]
        outcomes = _written(planner.tasks, run, progress, in_process=batch.jobs == 1 and not batch.scheduler)
    return [finished(r, outcomes[r.source, str(r.layer)]) if r.status == READY else r for r in results]


def planned(found: list[Source | LayerResult], planner: Planner, run: Run) -> list[LayerResult]:
    sources = [item for item in found if isinstance(item, Source)]
    surveys = dict(run(partial(survey, settings=planner.settings), sources))
    for position, outcome in surveys.items():
        if isinstance(outcome, Lost):
            lost = LayerResult(source=sources[position].label, status=REFUSED, reason=outcome.message)
            surveys[position] = Survey(sources[position], [Found(lost)])
    require_rotated_fields(surveys.values(), planner.settings)
    plans = planner.plan([surveys[position] for position in range(len(sources))])
    results = [result for item in found for result in (plans[item.label] if isinstance(item, Source) else [item])]
    if not results and sources:
        names = listing(sorted({name for found in surveys.values() for name in found.names}))
        raise Error(Message("convert.no_such_layer", wanted=listing(sorted(planner.settings.layers)), names=names))
    if not results:
        raise Error(Message("convert.nothing_found"))
    return results


def _written(
    tasks: list[Task], run: Run, progress: Progress | None, *, in_process: bool
) -> dict[tuple[str, str], Outcome]:
    """Run the tasks. Returns the outcome for each source and layer."""
    total, done, under_way = sum(task.features for task in tasks), 0, 0

    def advance(features: int) -> None:
        nonlocal under_way
        under_way += features
        if progress:
            progress(done + under_way, total)

    outcomes = {}
    for position, outcome in run(partial(write, progress=advance if in_process else None), tasks):
        task = tasks[position]
        for layer in task.layers:
            outcomes[task.source.label, layer.name] = outcome.message if isinstance(outcome, Lost) else outcome
        done, under_way = done + task.features, 0
        advance(0)
    return outcomes
