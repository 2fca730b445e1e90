"""convert and info: survey the sources, plan, and write."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import Error, UsageError, listing, warn
from ..formats import catalog
from ..transformer import Transformer
from .destinations import Destinations
from .discovery import Discovery, Source, as_paths, is_one_file
from .fitting import fit
from .planning import Planner, Task
from .results import READY, REFUSED, SKIPPED, Basis, LayerResult, gather_warnings
from .settings import PathArgument, Settings
from .survey import Found, Survey, survey
from .workers import Lost, Run, workers
from .writing import refusal, write

Progress = Callable[[int, int], None]  # features done, and in all


def convert(
    sources: PathArgument | Iterable[PathArgument],
    output: PathArgument,
    *,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    correction: str = "global",
    height: float = 0.0,
    model: PathArgument | Transformer | None = None,
    control: PathArgument | None = None,
    format: str | None = None,
    layer: str | Iterable[str] | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    outside: str = "refuse",
    encoding: str | None = None,
    overwrite: bool = False,
    skip_existing: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    **fit_options: Any,
) -> list[LayerResult]:
    """Convert files, folders, zip files or wildcards, and return a result for each layer.

    The keywords are the command's options, with `source` for `--from`. With `control`, those of
    `pl1965.fit` are taken too. One file that is refused raises `Error`. In a batch, a refusal is a
    result and a warning, and the rest goes on.
    """
    shared: dict[str, Any] = {
        "source": source,
        "to": to,
        "county": county,
        "correction": correction,
        "height": height,
        "model": model,
    }
    settings, inputs = prepare(
        shared,
        control,
        fit_options,
        swap_xy=swap_xy,
        restore_digits=restore_digits,
        outside=outside,
        encoding=encoding,
        layer=layer,
    )
    arguments = as_paths(sources)
    results = run_batch(
        arguments,
        Path(output),
        settings,
        inputs,
        format=format,
        overwrite=overwrite,
        skip_existing=skip_existing,
        jobs=jobs,
        scheduler=scheduler,
    )
    refusals = [f"{result.place}: {result.reason}" for result in results if result.status == REFUSED]
    if (
        refusals
        and len(arguments) == 1
        and (is_one_file(arguments) or [r.source for r in results] == [str(arguments[0])])
    ):
        raise Error("\n".join(refusals))
    warn([*gather_warnings(results), *refusals])
    return results


def info(
    sources: PathArgument | Iterable[PathArgument],
    *,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    layer: str | Iterable[str] | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    encoding: str | None = None,
) -> list[LayerResult]:
    """What each layer is, the evidence, and what `convert` would do. Nothing is written."""
    settings = Settings.of(
        source=source,
        to=to,
        county=county,
        layer=layer,
        swap_xy=swap_xy,
        restore_digits=restore_digits,
        encoding=encoding,
    )
    with ExitStack() as cleanup, workers(1, None) as run:
        found = Discovery(cleanup).find(as_paths(sources))
        return _planned(found, Planner(settings, None), run)


def prepare(
    shared: dict[str, Any], control: PathArgument | None, fit_options: dict[str, Any], **reading: Any
) -> tuple[Settings, list[Path]]:
    """The settings, after a fit if one is asked for, and the files that the options name."""
    named = (control, shared["model"], fit_options.get("control_target"), fit_options.get("prg"))
    inputs = [Path(path) for path in named if isinstance(path, str | Path)]
    if unknown := set(fit_options) - set(inspect.signature(fit).parameters):
        raise UsageError(f"convert has no keyword {listing(sorted(unknown))}. For a report, use pl1965.write_report.")
    if control is not None:
        fitted = fit(control, **shared, **fit_options, encoding=reading["encoding"])
        shared = {"source": shared["source"], "model": fitted}
    elif fit_options:
        names = listing([f"--{name.replace('_', '-')}" for name in fit_options])
        raise UsageError(f"{names} can only be given with --control, as options of the fit.")
    return Settings.of(**shared, **reading), inputs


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
        results = _planned(found, planner, run)
        if alone and all(result.status == SKIPPED and not result.output for result in results):
            return [replace(result, status=REFUSED) for result in results]
        finished = _written(planner.tasks, run, progress, in_process=jobs == 1 and not scheduler)
    return [_merged(result, finished.get((result.source, result.layer))) for result in results]


def _planned(found: list[Source | LayerResult], planner: Planner, run: Run) -> list[LayerResult]:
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
