"""Single points: their stages in the chain, distortion, convergence and geocentric coordinates."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Points, join
from ..errors import Error, OutsideError, UsageError
from ..formats.dataset import Layer, Sample
from ..geodesy import datum
from ..geodesy.ellipsoids import Ellipsoid
from ..geodesy.factors import factors
from ..geodesy.reprojection import Reprojection
from ..geodesy.systems import DEGREES_GRS80, DEGREES_KRASOVSKY, System, find_system
from ..layers.conversion import Conversion, extent_in_degrees, guess_zone
from ..layers.identify import identify
from ..local.model import Model
from .settings import Settings


def distortion(system: str, easting: ArrayLike, northing: ArrayLike) -> Any:
    """The projection's length distortion (zniekształcenie długości) in cm/km, at mathematical coordinates."""
    return _plain(factors(*_inside(system, easting, northing))[0])


def convergence(system: str, easting: ArrayLike, northing: ArrayLike) -> Any:
    """The meridian convergence (zbieżność południków) in grads, positive east of the central meridian."""
    return _plain(factors(*_inside(system, easting, northing))[1])


def to_geocentric(
    longitude: ArrayLike,
    latitude: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    source: str = "GRS80",
    target: str | None = None,
) -> tuple[Any, Any, Any]:
    """X, Y, Z from degrees and ellipsoidal height on `source`, in the frame of `target` (by default the same)."""
    _, degrees = _inside(source, longitude, latitude)
    degrees, heights = np.broadcast_arrays(degrees, np.asarray(height, float))
    xyz = datum.shift_geocentric(
        _ellipsoid(source).to_geocentric(degrees, heights), _ellipsoid(source), _ellipsoid(target or source)
    )
    return _plain(xyz[..., 0]), _plain(xyz[..., 1]), _plain(xyz[..., 2])


def from_geocentric(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, *, source: str = "GRS80", target: str | None = None
) -> tuple[Any, Any, Any]:
    """Longitude, latitude and ellipsoidal height on `target` (by default the same), from X, Y, Z of `source`."""
    xyz, ellipsoid = (np.stack(np.broadcast_arrays(x, y, z), axis=-1).astype(float), _ellipsoid(target or source))
    degrees, height = ellipsoid.from_geocentric(datum.shift_geocentric(xyz, _ellipsoid(source), ellipsoid))
    _inside(ellipsoid.name, degrees.imag, degrees.real)
    return _plain(degrees.imag), _plain(degrees.real), _plain(height)


def _ellipsoid(name: str) -> Ellipsoid:
    if (system := find_system(name)) not in (DEGREES_GRS80, DEGREES_KRASOVSKY):
        raise UsageError(f"Geocentric coordinates take GRS80 or Krasovsky, not {system}. Transform to degrees first.")
    return system.ellipsoid


def _inside(name: str, easting: ArrayLike, northing: ArrayLike) -> tuple[System, Points]:
    system, points = find_system(name), join(easting, northing)
    if len(outside := points[~system.valid.contains(points)]):
        place = f"(easting {outside[0].imag:.10g}, northing {outside[0].real:.10g})"
        raise OutsideError(f"The point {place} is outside {system}. Check the system, and which axis is which.")
    return system, points


def _plain(values: Floats) -> Any:
    return values if np.ndim(values) else float(values)


class Stage(NamedTuple):
    stage: str
    system: str
    x: float
    y: float
    distortion_cm_km: float | None
    convergence_grad: float | None


def trace(x: float, y: float, settings: Settings) -> tuple[list[Stage], list[str]]:
    """One point at each stage of its way, and warnings."""
    sample = Sample(np.array([complex(x, y)]), np.array([1]))
    identity = identify(Layer("point", None, 1, sample, unit="point", any_order=True), settings.hints)
    if not (reading := identity.reading):
        raise Error(f"{identity.evidence}. Give --from.")
    warnings = [*identity.warnings, *["X and Y were taken in the other order, as their ranges prove"] * reading.swap]
    target = settings.target
    if not target:
        target, doubts = guess_zone(list(filter(None, [extent_in_degrees(reading, sample.points)])), reading.system)
        warnings += doubts
    model, point = settings.model(reading.system, target), reading.mended(sample.points)
    conversion = Conversion(reading, model)
    conversion.mover.move(sample.points.imag, sample.points.real, np.array([0, 1]), sample.features)
    conversion.mover.finish("point", "X is the northing. Check it, or give --from.")
    return [_stage(*found) for found in _stages(model, point)], warnings + conversion.warnings()


def _stages(model: Model, point: Points) -> list[tuple[str, System, Points]]:
    system = model.start
    stages = [("archival" if system.is_1965 and model.correction == "global" else "given", system, point)]
    for step in model.pipeline.steps:
        name, result = f"after {step.name}", step(point)
        if isinstance(step, Reprojection):
            if step.source == step.target:
                continue
            for degrees in dict.fromkeys(find_system(end.ellipsoid.name) for end in (step.source, step.target)):
                if degrees not in (step.source, step.target):
                    stages.append(("degrees", degrees, Reprojection(step.source, degrees, step.height).formula(point)))
            system, name = step.target, "mathematical" if step.target.is_1965 else "result of the chain"
        for fit in model.fits:
            if fit.correction in (step, step.inverse) and fit.route.one_stage:
                system = fit.route.source if model.inverted else fit.route.target
        if step.name.endswith("global correction"):
            name = "archival" if step.name.startswith("inverse") else "mathematical"
        elif step.name.startswith("northing"):
            system = find_system("1965/1")
        stages.append((name, system, point := result))
    return stages


def _stage(name: str, system: System, point: Points) -> Stage:
    found = [float(values[0]) for values in factors(system, point)] if system.projection else [None, None]
    return Stage(name, system.name, float(point[0].real), float(point[0].imag), *found)
