from pathlib import Path
from typing import Annotated

from typer import Argument

from . import options as o
from .console import count, running


def info(
    sources: Annotated[list[Path], Argument(metavar="SOURCE...", help="Layers, point lists, folders or zip files.")],
    source: o.Source = None,
    to: o.Target = None,
    county: o.County = None,
    layer: o.Layer = None,
    swap_xy: o.SwapXY = False,
    restore_digits: o.RestoreDigits = False,
    encoding: o.Encoding = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    verbose: o.Verbose = False,
) -> None:
    """Show what each layer is, the evidence, and what convert would do. Writes nothing."""
    with running(as_json, quiet, verbose) as console:
        from ..jobs.convert import converting

        results = converting.info(
            sources,
            source=source,
            to=to,
            county=county,
            layer=layer,
            swap_xy=swap_xy,
            restore_digits=restore_digits,
            encoding=encoding,
        )
        plans = {
            "ready": "convert to {0.target_system}: {1}",
            "skipped": "skip: {0.reason}",
            "refused": "refuse: {0.reason}",
        }
        console.table(
            ("layer", ">features", "system", "known by", "convert would"),
            [
                (r.place, count(r.features), r.source_system, r.evidence, plans[r.status].format(r, ", ".join(r.steps)))
                for r in results
            ],
        )
        console.conclude(results, "refused")
