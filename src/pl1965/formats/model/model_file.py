"""The model file: readable JSON that holds a whole transformer. Coordinates are [x, y], northing first."""

import hashlib
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Points, join
from ...errors import Error, naming
from ...files.staging import write_text
from ...geodesy.chain import check_settings
from ...geodesy.systems import find_system
from ...local.boundary import Boundary, Hold
from ...local.control import ControlPoints
from ...local.fit import Fit, Trial
from ...local.method import Method
from ...local.model import Model
from ...local.plane_fit import PlaneFit
from ...local.route import Route
from ...local.surface import UNIT, Covariance, Grid, Surface
from ...messages import Message
from .model_messages import restored, stored

FORMAT = "pl1965 model"
VERSION = 2
MAX_BYTES = 500_000_000

Json = dict[str, Any]


def write(model: Model, path: Path, overwrite: bool) -> None:
    text = json.dumps(_document(model), indent=1, ensure_ascii=False)
    one_line_pairs = re.sub(r"\[\n *([-+.e\d]+),\n *([-+.e\d]+)\n *\]", r"[\1, \2]", text)
    write_text(path, one_line_pairs + "\n", overwrite)


def read(path: Path) -> Model:
    with naming(path):
        if path.stat().st_size > MAX_BYTES:
            raise Error(Message("model.too_large", megabytes=MAX_BYTES // 10**6))
        return loads(path.read_bytes())


def dumps(model: Model) -> str:
    return json.dumps(_document(model))


def loads(text: str | bytes) -> Model:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Error(Message("model.not_json", said=error)) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Error(Message("model.not_a_model"))
    version = document.get("format_version")
    if isinstance(version, int | float) and version > VERSION:
        raise Error(Message("model.newer", version=version, known=VERSION))
    try:
        if version not in (1, VERSION) or document.pop("sha256") != _checksum(document):
            raise Error(Message("model.wrong_checksum"))
        check_settings(document["correction"], document["height"])
        if version == 1:
            from .model_version_1 import upgraded, with_folds_named

            fits = tuple(with_folds_named(_read_fit(upgraded(entry))) for entry in document["fits"])
        else:
            fits = tuple(_read_fit(entry) for entry in document["fits"])
        systems = find_system(document["source"]), find_system(document["target"])
        return Model(*systems, document["correction"], float(document["height"]), fits, document["inverted"])
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        raise Error(Message("model.damaged", kind=type(error).__name__, said=error)) from None


def _checksum(document: Json) -> str:
    """Of the content alone, so that reformatting or reordering the JSON does no harm."""
    uniform = json.loads(json.dumps(document), parse_int=float)
    return hashlib.sha256(json.dumps(uniform, sort_keys=True).encode()).hexdigest()


def _document(model: Model) -> Json:
    document = {
        "format": FORMAT,
        "format_version": VERSION,
        "source": model.source.name,
        "target": model.target.name,
        "correction": model.correction,
        "height": model.height + 0.0,
        "inverted": model.inverted,
        "fits": [_write_fit(fit) for fit in model.fits],
    }
    return {**document, "sha256": _checksum(document)}


def _pairs(points: Points | complex) -> Any:
    array = np.asarray(points)
    return (np.stack([array.real, array.imag], axis=-1) + 0.0).tolist()  # + 0.0 clears −0


def _points(pairs: Any) -> Points:
    array = np.array(pairs, dtype=float)
    return join(array[..., 1], array[..., 0])


def _write_fit(fit: Fit) -> Json:
    route, plane, points = fit.route, fit.plane, _write_points(fit.points, fit.route)
    for point, used, measured, note in zip(points, fit.used.tolist(), fit.measured.tolist(), fit.notes, strict=True):
        point["used"] = used
        if note:
            point |= {"measured": measured, "note": stored(note)}
    prg = None
    if fit.boundary:
        hold = fit.boundary.hold
        lines = [_pairs(line) for line in fit.boundary.lines]
        prg = {**asdict(hold), "dmax": hold.dmax if np.isfinite(hold.dmax) else None, "lines": lines}
    return {
        "source": route.source.name,
        "target": route.target.name,
        "catalogue_systems": [system.name for system in fit.catalogue_systems],
        "correction": route.correction,
        "height": route.height + 0.0,
        "one_stage": route.one_stage,
        "county": fit.county,
        "fit": fit.method,
        "mirrored": plane.mirrored,
        "centre": _pairs(plane.centre),
        "radius": plane.radius,
        "offset": _pairs(plane.offset),
        "coefficients": _pairs(plane.coefficients),
        "hausbrandt": fit.hausbrandt,
        "inputs": fit.inputs,
        "warnings": [stored(warning) for warning in fit.warnings],
        "comparison": [{**trial._asdict(), "name": stored(trial.name)} for trial in fit.comparison],
        "control_points": points,
        "check_points": _write_points(fit.check_points, route) if fit.check_points else [],
        "prg": prg,
        "surface": _write_surface(fit.surface) if fit.surface else None,
    }


def _read_fit(entry: Json) -> Fit:
    systems = find_system(entry["source"]), find_system(entry["target"])
    route = Route(*systems, entry["correction"], float(entry["height"]), entry["one_stage"])
    method, points = Method.parse(entry["fit"], entry["hausbrandt"]), entry["control_points"]
    plane = PlaneFit(
        method.kind,
        complex(*entry["centre"]),
        float(entry["radius"]),
        complex(*entry["offset"]),
        _points(entry["coefficients"]),
        entry["mirrored"],
    )
    boundary = None
    if prg := entry["prg"]:
        hold = Hold(float(prg["weight"]), float(prg["dmax"] or np.inf), prg["edges"], prg["in_fit"])
        boundary = Boundary(tuple(_points(line) for line in prg["lines"]), hold)
    return Fit(
        route=route,
        points=_read_points(points, route),
        used=np.array([point["used"] for point in points], dtype=bool),
        measured=np.array([point.get("measured", point["used"]) for point in points], dtype=bool),
        notes=tuple(restored(point["note"]) if point.get("note") else "" for point in points),
        plane=plane,
        surface=_read_surface(entry["surface"]) if method.collocation else None,
        hausbrandt=method.hausbrandt,
        boundary=boundary,
        county=entry["county"],
        warnings=tuple(map(restored, entry["warnings"])),
        inputs=entry["inputs"],
        catalogue_systems=tuple(map(find_system, entry["catalogue_systems"])),
        check_points=_read_points(entry["check_points"], route) if entry["check_points"] else None,
        comparison=tuple(Trial(**{**trial, "name": restored(trial["name"])}) for trial in entry["comparison"]),
    )


def _write_points(points: ControlPoints, route: Route) -> list[Json]:
    """A point names its zone only if that is not the fit's."""
    return [
        {"id": str(name), "source": source, "target": target} | ({} if zone is route.source else {"zone": zone.name})
        for name, source, target, zone in zip(
            points.ids, _pairs(points.source), _pairs(points.target), points.systems, strict=True
        )
    ]


def _read_points(points: list[Json], route: Route) -> ControlPoints:
    return ControlPoints(
        tuple(point["id"] for point in points),
        _points([point["source"] for point in points]),
        _points([point["target"] for point in points]),
        tuple(find_system(point["zone"]) if "zone" in point else route.source for point in points),
    )


def _write_surface(surface: Surface) -> Json:
    """A row of nodes, from west to east, is one string: as JSON numbers they would take long to read."""
    grid = surface.grid
    rows = {
        axis: [" ".join(map(str, row)) for row in surface.units[:, k].reshape(grid.shape).tolist()]
        for k, axis in enumerate("xy")
    }
    layout = {"origin": _pairs(grid.origin), "spacing": grid.spacing, "unit": UNIT}
    return {"covariance": asdict(surface.covariance), **layout, **rows}


def _read_surface(entry: Json) -> Surface:
    units = np.stack([np.loadtxt(entry[axis], dtype=np.int64, ndmin=2) for axis in "xy"], axis=-1)
    grid = Grid(complex(*entry["origin"]), float(entry["spacing"]), units.shape[:2])
    if min(grid.shape) < 4 or not grid.spacing > 0 or entry["unit"] != UNIT:  # the kernel checks no index
        raise ValueError(grid)
    covariance = entry["covariance"]
    return Surface(
        Covariance(covariance["family"], float(covariance["length"]), float(covariance["noise"])),
        grid,
        units.reshape(-1, 2),
    )
