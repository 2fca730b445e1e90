from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..jobs.options import Options, ReportOptions
from ..messages import Message
from .console import Console, Right
from .options import Overwrite
from .report import reporter

if TYPE_CHECKING:
    from ..jobs.results import CheckResult


def check(
    console: Console,
    original: Annotated[Path, Argument(metavar="SOURCE", help="help.original")],
    converted: Annotated[Path, Argument(metavar="CONVERTED", help="help.converted")],
    options: Options,
    *,
    prg: Annotated[Path | None, Option(metavar="FILE", help="help.prg")] = None,
    overwrite: Overwrite = False,
    reporting: ReportOptions,
) -> None:
    from ..jobs.check.checking import run_check

    write_report = reporter(console, reporting, overwrite)
    results = run_check(original, converted, options, prg)
    _print_table(console, results, with_prg=bool(prg))
    console.say(Message("check.legend"))
    if not find_spec("fiona"):
        console.say(Message("check.no_fiona"))
    if not options.model and any(result.code == "check.misplaced" for result in results):
        console.warn(Message("check.same_options"))
    write_report(results)
    console.conclude(results)


def _print_table(console: Console, results: Sequence["CheckResult"], *, with_prg: bool) -> None:
    from ..jobs.results import status_name

    count, figure = console.count, console.figure
    figures = ["check.features", "check.vertices", "check.formulas", "check.pyproj", "check.global", "check.local"]
    figures += ["check.area", "check.invalid"]
    if with_prg:
        figures += ["check.on_prg", "check.from_prg"]
    rows = []
    for result in results:
        growth = (
            1e6 * (result.area_after / result.area_before - 1) if result.area_before and result.area_after else None
        )
        row = [result.place, status_name(result.status), count(result.features), count(result.vertices)]
        row += [figure(result.deviation, 6), figure(result.pyproj_difference)]
        row += [figure(result.global_correction), figure(result.local_correction)]
        row += [figure(growth, 1, "+"), count(len(result.became_invalid))]
        if with_prg:
            row += [count(result.boundary_vertices), figure(result.boundary_distance, 5)]
        rows.append(row)
    console.table((Message("check.layer"), Message("check.status"), *(Right(Message(code)) for code in figures)), rows)
