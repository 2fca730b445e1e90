from typing import Annotated

from typer import Argument

from ..errors import UsageError, naming
from . import options as o
from .console import metres, running


def point(
    x: Annotated[str, Argument(metavar="X", help="Northing, or latitude in degrees.")],
    y: Annotated[str, Argument(metavar="Y", help="Easting, or longitude in degrees.")],
    source: o.Source = None,
    to: o.Target = None,
    county: o.County = None,
    correction: o.Correction = "global",
    height: o.Height = 0.0,
    model: o.Model = None,
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    verbose: o.Verbose = False,
) -> None:
    """Show one point at each stage of the chain, with distortion and convergence."""
    with running(as_json, quiet, verbose) as console:
        from ..jobs.points import trace
        from ..jobs.settings import Settings

        settings = Settings.of(source=source, to=to, county=county, correction=correction, height=height, model=model)
        northing, easting = coordinate(x), coordinate(y)
        with naming(f"{x} {y}"):
            stages, warnings = trace(northing, easting, settings)
        for warning in warnings:
            console.warn(warning)
        rows = [
            (
                stage.system,
                stage.stage,
                *(metres(value, 10 if stage.system in ("GRS80", "Krasovsky") else 4) for value in (stage.x, stage.y)),
                metres(stage.distortion_cm_km),
                metres(stage.convergence_grad, 6),
            )
            for stage in stages
        ]
        console.table(("system", "stage", ">X or B", ">Y or L", ">distortion [cm/km]", ">convergence [grad]"), rows)
        last = stages[-1]
        console.result(
            {
                "system": last.system,
                "x": last.x,
                "y": last.y,
                "stages": [s._asdict() for s in stages],
                "warnings": warnings,
            }
        )


def coordinate(text: str) -> float:
    from ..formats.lists.text_table import number

    if (value := number(text.rstrip(",;"))) is None:
        raise UsageError(f"{text!r} is not a coordinate. Give X (northing) and Y (easting) as numbers.")
    return value
