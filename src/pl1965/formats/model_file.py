"""The model file: readable JSON that holds a whole transformer. Coordinates are [x, y], northing first."""

import hashlib
import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Points, join
from ..errors import Error, naming
from ..files.staging import write_text
from ..geodesy.chain import check_settings
from ..geodesy.systems import find_system
from ..local.boundary import Boundary, Hold
from ..local.control import ControlPoints
from ..local.fit import Fit, Route
from ..local.model import Model
from ..local.plane_fit import Kind, PlaneFit

FORMAT = "pl1965 model"
VERSION = 1
MAX_BYTES = 500_000_000

_REFIT = "Restore it from a copy, or make it again with `pl1965 fit`."


def write(model: Model, path: Path, overwrite: bool) -> None:
    text = json.dumps(_document(model), indent=1, ensure_ascii=False)
    one_line_pairs = re.sub(r"\[\n *([-+.e\d]+),\n *([-+.e\d]+)\n *\]", r"[\1, \2]", text)
    write_text(path, one_line_pairs + "\n", overwrite)


def read(path: Path) -> Model:
    with naming(path):
        if path.stat().st_size > MAX_BYTES:
            raise Error(f"is larger than the {MAX_BYTES // 10**6} MB that a model file may have. Is it one?")
        return loads(path.read_bytes())


def dumps(model: Model) -> str:
    return json.dumps(_document(model))


def loads(text: str | bytes) -> Model:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise Error(f"is damaged, or is not a model file: {error}. {_REFIT}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise Error("is not a model file. Make one with `pl1965 fit`.")
    version = document.get("format_version")
    if isinstance(version, int | float) and version > VERSION:
        raise Error(f"has format version {version}, newer than this pl1965 reads ({VERSION}). Upgrade pl1965.")
    try:
        if version != VERSION or document.pop("sha256") != _checksum(document):
            raise Error(f"is damaged or was edited: it does not match its own checksum. {_REFIT}")
        check_settings(document["correction"], document["height"])
        fits = tuple(_read_fit(entry) for entry in document["fits"])
        systems = find_system(document["source"]), find_system(document["target"])
        return Model(*systems, document["correction"], float(document["height"]), fits, document["inverted"])
    except (KeyError, TypeError, ValueError, IndexError, RecursionError) as error:
        raise Error(f"is damaged ({type(error).__name__}: {error}). {_REFIT}") from None


def _checksum(document: dict[str, Any]) -> str:
    """Of the content alone, so that reformatting or reordering the JSON does no harm."""
    uniform = json.loads(json.dumps(document), parse_int=float)
    return hashlib.sha256(json.dumps(uniform, sort_keys=True).encode()).hexdigest()


def _document(model: Model) -> dict[str, Any]:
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


def _write_fit(fit: Fit) -> dict[str, Any]:
    route, plane, points = fit.route, fit.plane, fit.points
    columns = points.ids, _pairs(points.source), _pairs(points.target), fit.used.tolist(), fit.notes
    prg = None
    if fit.boundary:
        hold = fit.boundary.hold
        lines = [_pairs(line) for line in fit.boundary.lines]
        prg = {**asdict(hold), "dmax": hold.dmax if np.isfinite(hold.dmax) else None, "lines": lines}
    return {
        "source": route.source.name,
        "target": route.target.name,
        "correction": route.correction,
        "height": route.height + 0.0,
        "one_stage": route.one_stage,
        "county": fit.county,
        "fit": str(plane.kind),
        "mirrored": plane.mirrored,
        "centre": _pairs(plane.centre),
        "radius": plane.radius,
        "offset": _pairs(plane.offset),
        "coefficients": _pairs(plane.coefficients),
        "hausbrandt": fit.hausbrandt,
        "inputs": fit.inputs,
        "warnings": list(fit.warnings),
        "control_points": [
            dict(zip(("id", "source", "target", "used", "note"), row, strict=True))
            for row in zip(*columns, strict=True)
        ],
        "prg": prg,
    }


def _read_fit(entry: dict[str, Any]) -> Fit:
    def column(key: str) -> list[Any]:
        return [point[key] for point in entry["control_points"]]

    systems = find_system(entry["source"]), find_system(entry["target"])
    plane = PlaneFit(
        Kind.parse(entry["fit"]),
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
        route=Route(*systems, entry["correction"], float(entry["height"]), entry["one_stage"]),
        points=ControlPoints(tuple(column("id")), _points(column("source")), _points(column("target"))),
        used=np.array(column("used"), dtype=bool),
        notes=tuple(column("note")),
        plane=plane,
        hausbrandt=entry["hausbrandt"],
        boundary=boundary,
        county=entry["county"],
        warnings=tuple(entry["warnings"]),
        inputs=entry["inputs"],
    )
