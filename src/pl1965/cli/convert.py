from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from . import options as o
from .console import count, reporter, running


def convert(
    sources: Annotated[list[Path], Argument(metavar="SOURCE...", help="Layers, point lists, folders or zip files.")],
    output: Annotated[Path, Option("--output", "-o", help="A folder, or a file for one source.")],
    source: o.Source = None,
    to: o.Target = None,
    county: o.County = None,
    correction: o.Correction = "global",
    height: o.Height = 0.0,
    model: o.Model = None,
    control: Annotated[Path | None, Option(metavar="FILE", help="Fit to these control points, and convert.")] = None,
    control_target: o.ControlTarget = None,
    fit: o.FitKind = "helmert",
    one_stage: o.OneStage = False,
    hausbrandt: o.Hausbrandt = True,
    max_residual: o.MaxResidual = None,
    prg: o.Prg = None,
    dmax: o.Dmax = None,
    prg_weight: o.PrgWeight = None,
    prg_hold: o.PrgHold = "edges",
    prg_in_fit: o.PrgInFit = False,
    via: o.Via = None,
    format: Annotated[
        str | None, Option(metavar="NAME", help="shp, gpkg, tab, mif, gml, geojson or fgb. Default: the source's.")
    ] = None,
    layer: o.Layer = None,
    swap_xy: o.SwapXY = False,
    restore_digits: o.RestoreDigits = False,
    outside: o.Outside = "refuse",
    encoding: o.Encoding = None,
    overwrite: o.Overwrite = False,
    skip_existing: Annotated[bool, Option("--skip-existing", help="Keep existing output, to resume a batch.")] = False,
    jobs: Annotated[int, Option(metavar="N", help="Convert N files at a time.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster with shared storage.")
    ] = None,
    report: o.Report = None,
    lang: o.Lang = "en",
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    verbose: o.Verbose = False,
) -> None:
    """Convert layers, point lists, folders and zip files."""
    given = locals()
    with running(as_json, quiet, verbose) as console:
        from ..jobs.convert.batch import run_batch
        from ..jobs.convert.converting import prepare

        write_report = reporter(report, lang, overwrite or skip_existing)
        shared: dict[str, Any] = {
            name: given[name] for name in ("source", "to", "county", "correction", "height", "model")
        }
        fit_options = {name: given[name] for name, default in o.FIT_DEFAULTS.items() if given[name] != default}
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
        with console.progress() as progress:
            results = run_batch(
                sources, output, settings, inputs, format=format, overwrite=overwrite, skip_existing=skip_existing,
                jobs=jobs, scheduler=scheduler, progress=progress,
            )  # fmt: skip
        for fitted in settings.transformer.fits[:1] if control and settings.transformer else ():
            console.say(f"Fitted to {fitted.used.sum():,} control points, with an error of {fitted.error:.3f} m.")
        console.table(
            ("layer", "status", ">features", ">vertices", "from", "to", "steps applied, or why not"),
            [
                (
                    r.place,
                    r.status,
                    count(r.features),
                    count(r.vertices),
                    r.source_system,
                    r.target_system,
                    r.reason or ", ".join(r.steps),
                )
                for r in results
            ],
        )
        for result in results if verbose else ():
            if result.status == "converted":
                console.say(f"{result.place}: known by {result.evidence}; written to {result.output}")
        write_report(results)
        console.conclude(results, "refused")
