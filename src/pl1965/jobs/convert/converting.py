"""convert and info, as Python offers them."""

import inspect
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...errors import Error, UsageError, listing, warn
from ...transformer import Transformer
from ..fit.fitting import fit
from ..results import REFUSED, LayerResult, gather_warnings
from ..settings import PathArgument, Settings
from .batch import planned, run_batch
from .discovery import Discovery, as_paths, is_one_file
from .planning import Planner
from .workers import workers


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
        return planned(found, Planner(settings, None), run)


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
