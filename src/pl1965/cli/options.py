"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Source = Annotated[
    str | None, Option("--from", metavar="SYSTEM", help="The input's system, such as 1965/4. Default: its own.")
]
Target = Annotated[
    str | None,
    Option(
        "--to",
        metavar="SYSTEM",
        help="The target system. Default: the 2000 zone of --county, else of the data's centre.",
    ),
]
County = Annotated[
    str | None, Option(metavar="CODE", help="TERYT code or name: picks the legal 2000 zone, and the boundary in --prg.")
]
Correction = Annotated[
    str, Option(metavar="global|none", help="global: 1965 is archival, as on real maps. none: it is mathematical.")
]
Height = Annotated[float, Option(metavar="M", help="Krasovsky height of all points, in metres.")]
Model = Annotated[Path | None, Option(metavar="FILE", help="A model saved by `pl1965 fit`.")]

Layer = Annotated[list[str] | None, Option(metavar="NAME", help="Only this layer. May be repeated.")]
SwapXY = Annotated[bool, Option("--swap-xy", help="The layers are stored northing first.")]
RestoreDigits = Annotated[
    bool, Option("--restore-digits", help="The coordinates lack their first digit. Needs --from.")
]
Outside = Annotated[
    str,
    Option(
        metavar="refuse|keep", help="For a feature outside its zone: refuse the layer, or keep the feature unmoved."
    ),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The input's text encoding, such as cp1250. Default: detected.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace existing output.")]

ControlTarget = Annotated[
    Path | None, Option(metavar="FILE", help="The 2000 coordinates as a second list, joined by id.")
]
FitKind = Annotated[str, Option("--fit", metavar="KIND", help="helmert, conformal:N or general:N, with N from 1 to 3.")]
OneStage = Annotated[bool, Option("--one-stage", help="Fit 1965 straight to 2000, with no chain before it.")]
Hausbrandt = Annotated[bool, Option("--hausbrandt/--no-hausbrandt", help="Spread the fit's residuals over the map.")]
MaxResidual = Annotated[
    float | None, Option(metavar="M", help="Drop the worst control point until all are within M metres.")
]
Prg = Annotated[Path | None, Option(metavar="FILE", help="County boundaries from the PRG.")]
Dmax = Annotated[float | None, Option(metavar="M", help="How far the boundary's pull reaches. Default: 400.")]
PrgWeight = Annotated[float | None, Option(metavar="W", help="A fixed weight from 0 to 1, in place of --dmax.")]
PrgHold = Annotated[str, Option(metavar="edges|vertices", help="Hold the whole line, or its vertices alone.")]
PrgInFit = Annotated[bool, Option("--prg-in-fit", help="Boundary vertices enter the fit itself, at weight 0.25.")]
Via = Annotated[
    str | None, Option(metavar="SYSTEM", help="With --from local: the zone of the common points, if in doubt.")
]

Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a printable report.")]
Lang = Annotated[str, Option(metavar="en|pl", help="The report's language.")]
Json = Annotated[bool, Option("--json", help="Print the results as JSON.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only errors, and JSON if asked for.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Print more detail.")]

# The options of a fit, which `convert --control` shares with `fit`.
FIT_DEFAULTS = {
    "control_target": None,
    "fit": "helmert",
    "one_stage": False,
    "hausbrandt": True,
    "max_residual": None,
    "prg": None,
    "dmax": None,
    "prg_weight": None,
    "prg_hold": "edges",
    "prg_in_fit": False,
    "via": None,
}
