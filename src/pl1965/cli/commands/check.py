"""`pl1965 check`: compare converted files with their sources."""

from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...jobs.options import Options, ReportOptions
from ...messages import Message
from ..console import Console
from ..options import Overwrite
from ..report import reporter

if TYPE_CHECKING:
    from ...jobs.results import CheckResult
    from ..batch import LayerColumn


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
    from ...jobs.check.checking import run_check
    from ..batch import BatchPrinter

    write_report = reporter(console, reporting, overwrite)
    results = run_check(original, converted, options, prg)
    printer = BatchPrinter(console, results)
    printer.print_layers(_columns(console, with_prg=bool(prg)))
    console.say(Message("check.legend"))
    if printer.is_cut_short:
        console.say(Message("console.totals_legend"))
    if not find_spec("fiona"):
        console.say(Message("check.no_fiona"))
    if not options.model and any(result.code == "check.misplaced" for result in results):
        console.warn(Message("check.same_options"))
    write_report(results)
    printer.conclude()


def _columns(console: Console, *, with_prg: bool) -> list["LayerColumn[CheckResult]"]:
    from ..batch import count_column, figure_column

    columns: list[LayerColumn[CheckResult]] = [
        count_column(console, Message("check.features"), lambda layer: layer.features),
        count_column(console, Message("check.vertices"), lambda layer: layer.vertices),
        figure_column(console, Message("check.formulas"), lambda layer: layer.deviation, decimals=6),
        figure_column(console, Message("check.pyproj"), lambda layer: layer.pyproj_difference),
        figure_column(console, Message("check.global"), lambda layer: layer.global_correction),
        figure_column(console, Message("check.local"), lambda layer: layer.local_correction),
        figure_column(console, Message("check.area"), _area_change_ppm, decimals=1, sign="+"),
        count_column(console, Message("check.invalid"), _newly_invalid, can_be_shared=True),
    ]
    if with_prg:
        columns += [
            count_column(console, Message("check.on_prg"), lambda layer: layer.boundary_vertices),
            figure_column(console, Message("check.from_prg"), lambda layer: layer.boundary_distance, decimals=5),
        ]
    return columns


def _area_change_ppm(layer: "CheckResult") -> float | None:
    return 1e6 * (layer.area_after / layer.area_before - 1) if layer.area_before and layer.area_after else None


def _newly_invalid(layer: "CheckResult") -> int | None:
    """How many geometries became invalid, or None if the layer's vertices were never compared."""
    return None if layer.vertices is None else len(layer.became_invalid)
