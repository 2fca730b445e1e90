"""fit: from a control file, and perhaps the PRG, to a transformer."""

import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Box
from ...errors import Error, UsageError, naming, warn
from ...files.text_encoding import check_encoding
from ...formats.catalog import open_dataset
from ...geodesy.chain import check_settings
from ...geodesy.counties import counties, find_county
from ...geodesy.systems import LOCAL, MISTYPED_ZONE_1, ZONES_1965, ZONES_2000, System, find_system, find_target
from ...layers.identify import Reading
from ...layers.target_zone import extent_in_degrees, guess_zone
from ...local.adjust import adjust
from ...local.boundary import Boundary, Hold
from ...local.control import ControlPoints
from ...local.fit import Fit, Route
from ...local.model import Model
from ...local.plane_fit import Kind, require_enough
from ...transformer import Transformer, model_of, transformer_of
from ..options import FitOptions, Options, PathArgument
from ..settings import load_transformer
from .control_input import Oriented, label, orient, orient_local, read_control
from .prg_input import Prg


def fit(
    control: Any,
    *,
    control_target: Any = None,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    correction: str = "global",
    height: float = 0.0,
    fit: str = "helmert",
    one_stage: bool = False,
    hausbrandt: bool = True,
    max_residual: float | None = None,
    prg: PathArgument | None = None,
    dmax: float | None = None,
    prg_weight: float | None = None,
    prg_hold: str = "edges",
    prg_in_fit: bool = False,
    via: str | None = None,
    model: PathArgument | Transformer | None = None,
    encoding: str | None = None,
) -> Transformer:
    """Fit a local correction to control points, and return it with the chain as one transformer.

    `control` is a file, a DataFrame or rows of `id X65 Y65 X2000 Y2000`, northing first. The keywords
    are the command's options, with `source` for `--from`. The residuals are in the result's `fits`.
    """
    options = Options(
        source=source, to=to, county=county, correction=correction, height=height, model=model, encoding=encoding
    )
    fitting = FitOptions(
        control_target=control_target, fit=fit, one_stage=one_stage, hausbrandt=hausbrandt, max_residual=max_residual,
        prg=prg, dmax=dmax, prg_weight=prg_weight, prg_hold=prg_hold, prg_in_fit=prg_in_fit, via=via,
    )  # fmt: skip
    return transformer_of(fit_model(control, options, fitting))


def fit_model(control: Any, options: Options, fitting: FitOptions) -> Model:
    check_settings(options.correction, options.height)
    kind, hold = (
        Kind.parse(fitting.fit),
        Hold.from_options(fitting.dmax, fitting.prg_weight, fitting.prg_hold, fitting.prg_in_fit),
    )
    start, end = (
        find_system(options.source) if options.source else None,
        find_target(options.to) if options.to else None,
    )
    encoding = check_encoding(options.encoding) if options.encoding else None
    _check_options(
        start,
        end,
        fitting.max_residual,
        fitting.hausbrandt,
        fitting.prg is not None,
        hold,
        fitting.via or options.model,
    )
    if not isinstance(fitting.prg, str | PathLike | None):
        raise UsageError("prg must be the path of a file. Save a frame with to_file first.")
    outline = Prg.read(Path(fitting.prg), options.county, encoding) if fitting.prg is not None else None
    county_name, legal = _county(options.county, outline)
    county_model = model_of(load_transformer(options.model)) if options.model is not None else None
    points, warnings = read_control(control, fitting.control_target, encoding)

    with naming(label(control)):
        require_enough(kind, points.source)
        through = find_system(fitting.via) if fitting.via else county_model.start if county_model else None
        points, start, reached = _systems(points, start, end, through, fitting.one_stage)
        route = Route(start, reached, options.correction, float(options.height), fitting.one_stage or start is LOCAL)
        if reached.is_2000 and legal not in (None, reached) and not end:
            raise Error(
                f"the points are in {reached}, but the legal zone of {county_name} is {legal}. "
                "Check --county, or give --to."
            )
        boundary = _boundary(outline, hold, route, points) if outline else None
        fitted = adjust(route, points, kind, fitting.hausbrandt, boundary, fitting.max_residual)

    whole, doubts = _whole(fitted, end or legal, county_model)
    files = [Path(given) for given in (control, fitting.control_target) if isinstance(given, str | PathLike)]
    files += open_dataset(outline.path).files if outline else []
    warnings = [*warnings, *(outline.warnings if outline else ()), *fitted.warnings, *doubts]
    fitted = replace(
        fitted, county=county_name, warnings=tuple(warnings), inputs={file.name: checksum(file) for file in files}
    )
    warn(warnings)
    return replace(whole, fits=(fitted, *whole.fits[1:]))


def checksum(path: Path) -> str:
    with naming(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_options(
    start: System | None,
    end: System | None,
    max_residual: float | None,
    hausbrandt: bool,
    prg: bool,
    hold: Hold,
    chained: object,
) -> None:
    if max_residual is not None and not max_residual > 0:
        raise UsageError(f"--max-residual cannot be {max_residual:g}. Give metres, above 0.")
    if not prg and hold != Hold():
        raise UsageError("--dmax and the --prg-… options need a boundary. Give it with --prg.")
    if prg and not hausbrandt and not hold.in_fit:
        raise UsageError("Without Hausbrandt's correction nothing holds the boundary. Drop --no-hausbrandt or --prg.")
    if chained and start is not LOCAL:
        raise UsageError("Beside control points, --model and --via only serve a fit with --from local. Drop them.")
    if start is MISTYPED_ZONE_1 or any(s and s is not LOCAL and not s.projection for s in (start, end)) or end is LOCAL:
        raise UsageError("A fit goes from a projected or local system to a projected one. Check --from and --to.")


def _county(county: str | None, prg: Prg | None) -> tuple[str | None, System | None]:
    """The county's name and legal zone. The PRG file may know a name that is ambiguous elsewhere."""
    if prg and prg.county:
        listed = counties().get(prg.outline.teryt or "")
        return prg.county, listed.system if listed else None
    if county is None:
        return None, None
    found = find_county(county)
    return str(found), found.system


def _systems(
    points: ControlPoints, start: System | None, end: System | None, via: System | None, one_stage: bool
) -> Oriented:
    if start is LOCAL:
        return orient_local(points, via)
    if found := orient(points, start, [end] if end else list(ZONES_2000.values())):
        return found
    if actual := orient(points, None, list(ZONES_2000.values())):
        raise Error(f"the points go from {actual.source} to {actual.target}. Correct --from or --to, or drop them.")
    in_1965 = any(
        Reading(zone, swap).usual_share(points.source) for zone in ZONES_1965.values() for swap in (False, True)
    )
    if one_stage and not start and not in_1965:
        return orient_local(points, end)
    raise Error(
        f"most points do not go from {start or '1965'} to {end or '2000'} in any zone or order of columns. Rows are "
        "`id X65 Y65 X2000 Y2000`, with all their digits. For a city's own system, give --from local."
    )


def _boundary(prg: Prg, hold: Hold, route: Route, points: ControlPoints) -> Boundary:
    if route.source is LOCAL:
        raise UsageError("PRG mode belongs in the county's fit. Make that first, and give it here as --model.")
    boundary = Boundary(prg.lines_in(route.target, route.correction, route.height), hold)
    if not np.any(Box.around(boundary.vertices).grown(20_000).contains(points.target)):
        raise Error(f"no point is near the boundary of {prg.county or prg.path}. Check --county and --prg.")
    return boundary


def _whole(fitted: Fit, target: System | None, county_model: Model | None) -> tuple[Model, list[str]]:
    """The model that begins with this fit. From a local system, it goes on past 1965."""
    route = fitted.route
    if county_model:
        if county_model.inverted or target not in (None, county_model.target):
            raise UsageError(f"The county's model must lead to {target or '2000'}, and it leads to {county_model.end}.")
        return replace(county_model, source=LOCAL, fits=(fitted, *county_model.fits)), []
    doubts: list[str] = []
    if route.source is not LOCAL or (not target and not route.target.is_1965):
        target = route.target
    elif not target:
        extent = extent_in_degrees(Reading(route.target), fitted.points.target[fitted.used])
        target, doubts = guess_zone([extent] if extent else [], route.target)
    return Model(route.source, target, route.correction, route.height, (fitted,)), doubts
