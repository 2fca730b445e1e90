from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..jobs.options import FitOptions, Options, ReportOptions, files_among
from .commands import Only
from .console import Console, Right
from .options import Overwrite
from .report import reporter


def fit(
    console: Console,
    control: Annotated[Path, Argument(metavar="CONTROL", help="help.control_file")],
    *,
    output: Annotated[Path | None, Option("--output", "-o", metavar="MODEL.json", help="help.fit_output")] = None,
    options: Annotated[Options, Only("source to county correction height model encoding")],
    fitting: FitOptions,
    compare: Annotated[bool, Option("--compare", help="help.compare")] = False,
    overwrite: Overwrite = False,
    reporting: ReportOptions,
) -> None:
    from ..files.staging import require_free, require_no_input
    from ..jobs.fit.fitting import fit_model
    from ..transformer import transformer_of

    write_report = reporter(console, reporting, overwrite)
    if output:
        require_no_input([output], [*files_among(control, options.model), *fitting.files])
        require_free(output, overwrite)
    transformer = transformer_of(fit_model(control, options, fitting))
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
        rows.append(
            (point["id"], *map(console.figure, figures), point["note"] and f"{point['status']}: {point['note']}")
        )
    console.table(("point", Right("vx [m]"), Right("vy [m]"), Right("|v| [m]"), Right("left out [m]"), "note"), rows)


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
    rows.append(("error of the fit", f"{console.figure(summary['error'], 4)} m"))
    rows.append(("leave-one-out error", f"{console.figure(summary['leave_one_out_error'], 4)} m"))
    console.table(rows[0], rows[1:])
