from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..jobs.options import Options, ReportOptions
from .console import Console, Right
from .options import Overwrite
from .report import reporter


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

    count, metres = console.count, console.figure
    write_report = reporter(console, reporting, overwrite)
    results = run_check(original, converted, options, prg)
    header = (
        "layer",
        "status",
        Right("features"),
        Right("vertices"),
        Right("formulas"),
        Right("pyproj"),
        Right("global"),
        Right("local"),
        Right("area [ppm]"),
        Right("invalid"),
    )
    rows = [
        (
            r.place,
            r.status,
            count(r.features),
            count(r.vertices),
            metres(r.deviation, 6),
            *map(metres, (r.pyproj_difference, r.global_correction, r.local_correction)),
            f"{1e6 * (r.area_after / r.area_before - 1):+.1f}" if r.area_before and r.area_after else "-",
            len(r.became_invalid),
            *[count(r.boundary_vertices), metres(r.boundary_distance, 5)] * bool(prg),
        )
        for r in results
    ]
    console.table((*header, *(Right("on PRG"), Right("from PRG")) * bool(prg)), rows)
    console.say("In metres, at most: off the formulas, off pyproj's chain, and added by each correction.")
    write_report(results)
    console.conclude(results)
