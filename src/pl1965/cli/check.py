from pathlib import Path
from typing import Annotated

from typer import Argument

from . import options as o
from .console import count, metres, reporter, running


def check(
    original: Annotated[Path, Argument(metavar="SOURCE", help="The file, folder or zip file that was converted.")],
    converted: Annotated[Path, Argument(metavar="CONVERTED", help="What convert made of it.")],
    source: o.Source = None,
    to: o.Target = None,
    county: o.County = None,
    correction: o.Correction = "global",
    height: o.Height = 0.0,
    model: o.Model = None,
    prg: o.Prg = None,
    layer: o.Layer = None,
    swap_xy: o.SwapXY = False,
    restore_digits: o.RestoreDigits = False,
    outside: o.Outside = "refuse",
    encoding: o.Encoding = None,
    overwrite: o.Overwrite = False,
    report: o.Report = None,
    lang: o.Lang = "en",
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    verbose: o.Verbose = False,
) -> None:
    """Verify a finished conversion independently. Give the options that it was made with."""
    with running(as_json, quiet, verbose) as console:
        from ..jobs.check import checking

        write_report = reporter(report, lang, overwrite)
        results = checking.check(
            original, converted, source=source, to=to, county=county, correction=correction, height=height, model=model,
            prg=prg, layer=layer, swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding,
        )  # fmt: skip
        header = (
            "layer",
            "status",
            ">features",
            ">vertices",
            ">formulas",
            ">pyproj",
            ">global",
            ">local",
            ">area [ppm]",
            ">invalid",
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
        console.table((*header, *(">on PRG", ">from PRG") * bool(prg)), rows)
        console.say("In metres, at most: off the formulas, off pyproj's chain, and added by each correction.")
        write_report(results)
        console.conclude(results, "failed")
