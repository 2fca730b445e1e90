"""Single points: their stages in the chain, distortion, convergence and geocentric coordinates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Points, join
from ..errors import Error, OutsideError, UsageError
from ..formats.layer import Layer, Sample, Unit
from ..geodesy import datum
from ..geodesy.ellipsoids import Ellipsoid
from ..geodesy.factors import factors
from ..geodesy.global_correction import GlobalCorrection
from ..geodesy.reprojection import Reprojection
from ..geodesy.steps import NorthingShift
from ..geodesy.systems import DEGREES_GRS80, DEGREES_KRASOVSKY, System, find_system
from ..layers.conversion import Conversion
from ..layers.identify import identify
from ..layers.target_zone import extent_in_degrees, guess_zone
from ..local.model import Model
from ..messages import Message
from .settings import Settings


def distortion(system: str, easting: ArrayLike, northing: ArrayLike) -> float | Floats:
    """Compute a projection's length distortion (zniekształcenie długości) at some points.

    Parameters
    ----------
    system : str
        A projected system, such as `"2000/6"` or `"1965/4"`.
    easting, northing : float or array_like
        The points, in metres. Coordinates of 1965 are taken as mathematical, and not as archival.

    Returns
    -------
    float or numpy.ndarray
        The distortion at each point, in cm/km. It is negative where the map is shorter than the ellipsoid.

    Raises
    ------
    UsageError
        If the system is unknown, or has no projection.
    OutsideError
        If a point is not finite, or lies outside the system.

    Examples
    --------
    On its central meridian, a 2000 zone has the scale 0.999923:

    >>> import pl1965
    >>> round(pl1965.distortion("2000/6", 6_500_000, 5_700_000), 2)
    -7.7
    """
    return _plain(factors(*_inside(system, easting, northing))[0])


def convergence(system: str, easting: ArrayLike, northing: ArrayLike) -> float | Floats:
    """Compute a projection's meridian convergence (zbieżność południków) at some points.

    Parameters
    ----------
    system : str
        A projected system, such as `"2000/6"` or `"1965/4"`.
    easting, northing : float or array_like
        The points, in metres. Coordinates of 1965 are taken as mathematical, and not as archival.

    Returns
    -------
    float or numpy.ndarray
        The convergence at each point, in grads. It is positive east of the central meridian.

    Raises
    ------
    UsageError
        If the system is unknown, or has no projection.
    OutsideError
        If a point is not finite, or lies outside the system.

    Examples
    --------
    >>> import pl1965
    >>> pl1965.convergence("2000/6", [6_450_000, 6_550_000], 5_700_000).round(2).tolist()
    [-0.62, 0.62]
    """
    return _plain(factors(*_inside(system, easting, northing))[1])


def to_geocentric(
    longitude: ArrayLike,
    latitude: ArrayLike,
    height: ArrayLike = 0.0,
    *,
    source: str = "GRS80",
    target: str | None = None,
) -> tuple[float | Floats, float | Floats, float | Floats]:
    """Compute geocentric X, Y and Z from longitude, latitude and height.

    Parameters
    ----------
    longitude, latitude : float or array_like
        The points, in degrees on the ellipsoid of `source`.
    height : float or array_like, default 0.0
        The height above that ellipsoid, in metres.
    source : {"GRS80", "Krasovsky"}, default "GRS80"
        The frame of the input, named by its ellipsoid.
    target : {"GRS80", "Krasovsky"}, optional
        The frame of the result. By default it is `source`, and no datum shift is made.

    Returns
    -------
    x : float or numpy.ndarray
        Geocentric X, in metres.
    y : float or numpy.ndarray
        Geocentric Y, in metres.
    z : float or numpy.ndarray
        Geocentric Z, in metres.

    Raises
    ------
    UsageError
        If `source` or `target` is not one of the two frames.
    OutsideError
        If a point is not finite, or lies far outside Poland.

    Examples
    --------
    >>> import pl1965
    >>> x, y, z = pl1965.to_geocentric(19.0, 52.0, 100.0)
    >>> print(f"{x:.2f} {y:.2f} {z:.2f}")
    3720636.43 1281117.86 5002882.15
    """
    _, degrees = _inside(source, longitude, latitude)
    degrees, heights = np.broadcast_arrays(degrees, np.asarray(height, float))
    xyz = datum.shift_geocentric(
        _ellipsoid(source).to_geocentric(degrees, heights), _ellipsoid(source), _ellipsoid(target or source)
    )
    return _plain(xyz[..., 0]), _plain(xyz[..., 1]), _plain(xyz[..., 2])


def from_geocentric(
    x: ArrayLike, y: ArrayLike, z: ArrayLike, *, source: str = "GRS80", target: str | None = None
) -> tuple[float | Floats, float | Floats, float | Floats]:
    """Compute longitude, latitude and height from geocentric X, Y and Z.

    Parameters
    ----------
    x, y, z : float or array_like
        The geocentric coordinates, in metres.
    source : {"GRS80", "Krasovsky"}, default "GRS80"
        The frame of the input, named by its ellipsoid.
    target : {"GRS80", "Krasovsky"}, optional
        The frame of the result. By default it is `source`, and no datum shift is made.

    Returns
    -------
    longitude : float or numpy.ndarray
        In degrees on the ellipsoid of `target`.
    latitude : float or numpy.ndarray
        In degrees on the same ellipsoid.
    height : float or numpy.ndarray
        In metres above that ellipsoid.

    Raises
    ------
    UsageError
        If `source` or `target` is not one of the two frames.
    OutsideError
        If a point is not finite, or lies far outside Poland.

    Examples
    --------
    >>> import pl1965
    >>> longitude, latitude, height = pl1965.from_geocentric(3720636.43, 1281117.86, 5002882.15)
    >>> print(f"{longitude:.5f} {latitude:.5f} {height:.1f}")
    19.00000 52.00000 100.0
    """
    xyz, ellipsoid = (np.stack(np.broadcast_arrays(x, y, z), axis=-1).astype(float), _ellipsoid(target or source))
    degrees, height = ellipsoid.from_geocentric(datum.shift_geocentric(xyz, _ellipsoid(source), ellipsoid))
    _inside(ellipsoid.name, degrees.imag, degrees.real)
    return _plain(degrees.imag), _plain(degrees.real), _plain(height)


def _ellipsoid(name: str) -> Ellipsoid:
    if (system := find_system(name)) not in (DEGREES_GRS80, DEGREES_KRASOVSKY):
        raise UsageError(Message("geodesy.geocentric_needs_degrees", system=system.label))
    return system.ellipsoid


def _inside(name: str, easting: ArrayLike, northing: ArrayLike) -> tuple[System, Points]:
    system, points = find_system(name), join(easting, northing)
    if len(outside := points[~system.valid.contains(points)]):
        place = Message("common.coordinates", easting=outside[0].imag, northing=outside[0].real)
        raise OutsideError(Message("geodesy.point_outside", place=place, system=system.label))
    return system, points


def _plain(values: Floats) -> float | Floats:
    return values if np.ndim(values) else float(values)


class Stage(NamedTuple):
    stage: Message
    system: System
    x: float
    y: float
    distortion_cm_km: float | None
    convergence_grad: float | None


def trace(x: float, y: float, settings: Settings) -> tuple[list[Stage], list[Message]]:
    """One point at each stage of its way, and warnings."""
    sample = Sample(np.array([complex(x, y)]), np.array([1]))
    identity = identify(Layer("point", None, 1, sample, unit=Unit.POINT, any_order=True), settings.hints)
    if not (reading := identity.reading):
        raise Error(Message("layers.give_from", cause=identity.evidence))
    warnings = list(identity.warnings)
    if reading.swap:
        warnings.append(Message("layers.point_swapped"))
    target = settings.target
    if not target:
        target, doubts = guess_zone(list(filter(None, [extent_in_degrees(reading, sample.points)])), reading.system)
        warnings += doubts
    model, point = settings.model(reading.system, target), reading.mended(sample.points)
    conversion = Conversion(reading, model)
    conversion.mover.move(sample.points.imag, sample.points.real, np.array([0, 1]), sample.features)
    conversion.mover.finish(Unit.POINT, Message("layers.point_remedy"))
    return [_stage(*found) for found in _stages(model, point)], warnings + conversion.warnings()


def _stages(model: Model, point: Points) -> list[tuple[Message, System, Points]]:
    system = model.start
    archival, mathematical = Message("steps.archival"), Message("steps.mathematical")
    stages = [(archival if system.is_1965 and model.correction == "global" else Message("steps.given"), system, point)]
    for step in model.pipeline.steps:
        name, result = Message("steps.after", step=step.name), step(point)
        if isinstance(step, Reprojection):
            if step.source == step.target:
                continue
            for degrees in dict.fromkeys(find_system(end.ellipsoid.name) for end in (step.source, step.target)):
                if degrees not in (step.source, step.target):
                    on_the_way = Reprojection(step.source, degrees, step.height).formula(point)
                    stages.append((Message("steps.degrees"), degrees, on_the_way))
            system, name = step.target, mathematical if step.target.is_1965 else Message("steps.chain_result")
        for fit in model.fits:
            if fit.correction in (step, step.inverse) and fit.route.one_stage:
                system = fit.route.source if model.inverted else fit.route.target
        if isinstance(step, GlobalCorrection):
            name = mathematical
        elif isinstance(step.inverse, GlobalCorrection):
            name = archival
        elif isinstance(step, NorthingShift):
            system = find_system("1965/1")
        stages.append((name, system, point := result))
    return stages


def _stage(name: Message, system: System, point: Points) -> Stage:
    found = [float(values[0]) for values in factors(system, point)] if system.projection else [None, None]
    return Stage(name, system, float(point[0].real), float(point[0].imag), *found)
