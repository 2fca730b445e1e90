from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import Error
from . import options as o
from .console import Console, metres, reporter, running


def fit(
    control: Annotated[Path, Argument(metavar="CONTROL", help="Rows of `id X65 Y65 X2000 Y2000`, northing first.")],
    output: Annotated[Path | None, Option("--output", "-o", metavar="MODEL.json", help="Save the model here.")] = None,
    control_target: o.ControlTarget = None,
    source: o.Source = None,
    to: o.Target = None,
    county: o.County = None,
    correction: o.Correction = "global",
    height: o.Height = 0.0,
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
    model: Annotated[
        Path | None, Option(metavar="FILE", help="With --from local: the county's model, to follow the fit.")
    ] = None,
    encoding: o.Encoding = None,
    overwrite: o.Overwrite = False,
    report: o.Report = None,
    lang: o.Lang = "en",
    as_json: o.Json = False,
    quiet: o.Quiet = False,
    verbose: o.Verbose = False,
) -> None:
    """Fit a local correction to control points, print its residuals, and save it."""
    given = locals()
    with running(as_json, quiet, verbose) as console:
        from ..files.staging import identity, require_free
        from ..jobs.fit import fitting

        write_report = reporter(report, lang, overwrite)
        if output:
            if identity(output) in [identity(path) for path in (control, control_target, prg, model) if path]:
                raise Error(f"{output} is an input, and inputs are never changed. Choose another output.")
            require_free(output, overwrite)
        names = (*o.FIT_DEFAULTS, "source", "to", "county", "correction", "height", "model", "encoding")
        transformer = fitting.fit(control, **{name: given[name] for name in names})
        summary = transformer.fits[0].as_dict()
        if output:
            transformer.save(output)
        write_report(transformer)
        _print_points(console, summary["points"])
        console.say(f"\n{transformer.source} to {transformer.target}: {', '.join(transformer.steps)}")
        _print_parameters(console, summary, transformer.fits[0].plane.kind)
        console.say(f"Saved as {output}" if output else "Not saved: give -o MODEL.json to keep it.")
        console.result({**summary, "steps": transformer.steps, "output": output and str(output)})


def _print_points(console: Console, points: list[dict[str, Any]]) -> None:
    def size(pair: dict[str, float] | None) -> float | None:
        return abs(complex(pair["x"], pair["y"])) if pair else None

    rows = []
    for point in points:
        parts = [(point["residual"] or {}).get(axis) for axis in "xy"]
        figures = [*parts, size(point["residual"]), size(point["leave_one_out"])]
        rows.append((point["id"], *map(metres, figures), point["note"] and f"{point['status']}: {point['note']}"))
    console.table(("point", ">vx [m]", ">vy [m]", ">|v| [m]", ">left out [m]", "note"), rows)


def _print_parameters(console: Console, summary: dict[str, Any], kind: Any) -> None:
    def pair(value: dict[str, float], decimals: int) -> str:
        return f"x {value['x']:.{decimals}f}, y {value['y']:.{decimals}f}"

    dropped = [point["id"] for point in summary["points"] if point["status"] == "dropped"]
    rows = [
        ("control points", f"{len(summary['points']) - len(dropped):,} used"),
        ("dropped", ", ".join(dropped) or "none"),
        ("scale", f"{summary['scale']:.9f}"),
        ("rotation", f"{summary['rotation_grad']:.7f} grad"),
        ("centre", pair(summary["centre"], 4)),
        ("centre's target", pair(summary["offset"], 4)),
    ]
    if str(kind) != "helmert":
        rows.append(("radius", f"{summary['radius']:.4f} m"))
        for term, value in zip(kind.terms, summary["coefficients"], strict=True):
            rows.append((f"coefficient of {term}", pair(value, 6)))
    rows.append(("error of the fit", f"{metres(summary['error'], 4)} m"))
    rows.append(("leave-one-out error", f"{metres(summary['leave_one_out_error'], 4)} m"))
    console.table(rows[0], rows[1:])
