"""convert and info, as Python offers them."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...errors import Error, UsageError, warn
from ...messages import Message, listing, several
from ...transformer import transformer_of
from ..options import BatchOptions, FitOptions, ModelArgument, OneOrMore, Options, PathArgument, files_among
from ..results import LayerResult, gather_failures, gather_warnings
from ..settings import Settings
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
    model: "ModelArgument | None" = None,
    control: PathArgument | None = None,
    format: str | None = None,
    layer: OneOrMore | None = None,
    columns: OneOrMore | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    outside: str = "refuse",
    encoding: str | None = None,
    rotate: OneOrMore | None = None,
    decimals: int | None = None,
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
    if unknown := set(fit_options) - {item.name for item in fields(FitOptions)}:
        raise UsageError(Message("options.unknown_keyword", names=listing(sorted(unknown))))
    options = Options(
        source=source, to=to, county=county, correction=correction, height=height, model=model, layer=layer,
        columns=columns, swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding,
        rotate=rotate, decimals=decimals,
    )  # fmt: skip
    batch = BatchOptions(
        format=format, overwrite=overwrite, skip_existing=skip_existing, jobs=jobs, scheduler=scheduler
    )
    arguments = as_paths(sources)
    results = run_batch(arguments, Path(output), *prepare(options, control, FitOptions(**fit_options)), batch)
    refusals = gather_failures(results)
    if (
        refusals
        and len(arguments) == 1
        and (is_one_file(arguments) or [r.source for r in results] == [str(arguments[0])])
    ):
        raise Error(several(refusals))
    warn([*gather_warnings(results), *refusals])
    return results


def info(
    sources: PathArgument | Iterable[PathArgument],
    *,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    layer: OneOrMore | None = None,
    columns: OneOrMore | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    encoding: str | None = None,
) -> list[LayerResult]:
    """What each layer is, the evidence, and what `convert` would do. Nothing is written."""
    options = Options(
        source=source, to=to, county=county, layer=layer, columns=columns, swap_xy=swap_xy,
        restore_digits=restore_digits, encoding=encoding,
    )  # fmt: skip
    return look_into(as_paths(sources), options)


def look_into(arguments: list[Path], options: Options) -> list[LayerResult]:
    planner = Planner(Settings.of(options), None)
    with ExitStack() as cleanup, workers(1, None) as run:
        return planned(Discovery(cleanup).find(arguments), planner, run)


def prepare(options: Options, control: PathArgument | None, fitting: FitOptions) -> tuple[Settings, list[Path]]:
    """The settings, after a fit if one is asked for, and the files that the options name."""
    inputs = [*files_among(control, options.model), *fitting.files]
    if control is not None:
        from ..fit.fitting import fit_model

        fitted = transformer_of(fit_model(control, options, fitting))
        options = replace(options, model=fitted, to=None, county=None)
    elif fitting.given:
        names = [Message("common.option", option=name.replace("_", "-")) for name in fitting.given]
        raise UsageError(Message("options.need_control", names=names))
    return Settings.of(options), inputs
