"""GeoDataFrames, GeoSeries and shapely geometries."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from ..arrays import Floats, Points
from ..errors import Error, UsageError, at, naming, warn
from ..formats.layer import Layer, Sample, Unit
from ..formats.memory import geometries, mappings
from ..formats.mover import Mover
from ..geodesy.chain import check_settings
from ..geodesy.counties import find_county
from ..geodesy.systems import System, find_system
from ..local.model import Model
from ..messages import Message, Wording, default_language
from ..transformer import Transformer, model_of
from .conversion import Conversion
from .finish import Finish
from .identify import Hints, Identity, Reading, UnknownSystem, identify
from .target_zone import extent_in_degrees, guess_zone

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries


class _Column(NamedTuple):
    position: int | None  # None for a GeoSeries
    series: Any
    layer: Layer

    @property
    def place(self) -> Message:
        return Message("frames.column", name=self.layer.name)


def to_2000(
    frame: "GeoDataFrame | GeoSeries",
    *,
    zone: int | str | None = None,
    county: str | None = None,
    source: str | None = None,
    transformer: Transformer | None = None,
    correction: str = "global",
    height: float = 0.0,
    rotate: str | Iterable[str] | None = None,
    decimals: int | None = None,
) -> "GeoDataFrame | GeoSeries":
    """Convert a GeoDataFrame or a GeoSeries from 1965 to 2000.

    Every geometry column that is in 1965 is converted. The index, the other columns, Z, M, and empty or missing
    geometries are kept.

    Parameters
    ----------
    frame : geopandas.GeoDataFrame or geopandas.GeoSeries
        The data to convert. It is not changed.
    zone : int or str, optional
        The target zone: a number from 5 to 8, or a name such as `"2000/6"`. By default it is the legal zone of
        `county`, or else the zone at the centre of the data.
    county : str, optional
        A county's TERYT code or name, which chooses its legal 2000 zone.
    source : str, optional
        The system of the frame, such as `"1965/4"`, which overrides its CRS. By default it is recognised from the
        CRS and the coordinates.
    transformer : Transformer, optional
        A transformer that ends in 2000, such as a county's fit. It sets the zone, the correction and the height. By
        default the official chain is used.
    correction : {"global", "none"}, default "global"
        `"global"` takes 1965 coordinates as archival, as on real maps, and applies the global correction. `"none"`
        takes them as mathematical.
    height : float, default 0.0
        The height of all points above the Krasovsky ellipsoid, in metres. A vertex's own Z is never used.
    rotate : str or iterable of str, optional
        Fields of angles to turn with the grid, each as `"FIELD:UNIT:SENSE"`, such as `"KAT:grad:cw"`. The unit is
        `deg`, `grad` or `rad`, and the sense is `cw` (clockwise) or `ccw`. By default no field is turned.
    decimals : int, optional
        Round the new coordinates to this many decimals, from 0 to 12, so that 2 is 1 cm. By default they are not
        rounded.

    Returns
    -------
    geopandas.GeoDataFrame or geopandas.GeoSeries
        A copy of `frame` with new coordinates, and the CRS of the 2000 zone.

    Raises
    ------
    UsageError
        If an argument is wrong, or contradicts `transformer`.
    OutsideError
        If a vertex is not finite, or lies outside its zone.
    Error
        If there is no column to convert, or a column's coordinates contradict its CRS or fit several systems.

    Warns
    -----
    ConversionWarning
        If the source or the zone is a doubtful guess, a geometry column is left as it is, a column of angles is
        not turned, or the data lie well outside a fit's control points.

    Examples
    --------
    >>> import geopandas
    >>> import pl1965
    >>> parcels = geopandas.read_file("data/municipality/parcels.shp")
    >>> pl1965.to_2000(parcels, county="0214").crs.to_epsg()
    2177

    With a county's own fit, rounded to 1 cm:

    >>> county = pl1965.fit("data/counties/west_control.txt")
    >>> len(pl1965.to_2000(parcels, transformer=county, decimals=2))
    510
    """
    check_settings(correction, height)
    if transformer is not None and not isinstance(transformer, Transformer):
        raise UsageError(Message("frames.not_a_transformer"))
    model = model_of(transformer) if transformer else None
    target = _target(zone, None if model and county and model.is_for(county) else county)
    if model:
        agrees = (
            target in (None, model.end) and correction in ("global", model.correction) and height in (0, model.height)
        )
        if not model.end.is_2000 or not agrees:
            raise UsageError(Message("frames.transformer_contradicted", end=model.end.label))
        target, correction = model.end, model.correction
    hints = Hints(
        find_system(source) if source else None, correction=correction, expected=model.starts if model else ()
    )
    finish = Finish.of([rotate] if isinstance(rotate, str) else rotate or (), decimals)

    with _naming_keywords():
        chosen, warnings = _choose(frame, hints, hints.wants)
        if target is None:
            extents = [extent_in_degrees(reading, column.layer.sample.points) for column, reading in chosen]
            target, doubts = guess_zone(extents, chosen[0][1].system)
            warnings += doubts
        official = [Model(reading.system, target, correction, height) for _, reading in chosen]
        result = _converted(frame, chosen, [model] * len(chosen) if model else official, finish, warnings)
    warn(warning.worded(_keywords()) for warning in warnings)
    return result


def transform_geometry(model: Model, geometry: Any) -> Any:
    if hasattr(geometry, "crs") and hasattr(geometry, "index"):
        hints = Hints(correction=model.correction, expected=model.starts)
        with _naming_keywords():
            chosen, warnings = _choose(geometry, hints, lambda s: s in model.starts or s.is_1965 & model.start.is_1965)
            result = _converted(geometry, chosen, [model] * len(chosen), Finish(), warnings)
        warn(warning.worded(_keywords()) for warning in warnings)
        return result
    if isinstance(geometry, Mapping):
        return mappings.moved(geometry, _bare_mover(model, mappings.sample(geometry)))
    if isinstance(geometry, list | tuple) and geometry and all(isinstance(item, Mapping) for item in geometry):
        return transform_geometry(model, {"type": "FeatureCollection", "features": geometry})["features"]
    array = np.array(geometry, dtype=object)
    if not shapely.is_valid_input(array).all():
        raise UsageError(Message("frames.not_geometry"))
    mover = _bare_mover(model, geometries.sample(array.ravel()).points)
    result = geometries.moved(array.ravel(), mover)
    mover.finish(Unit.GEOMETRY, Message("frames.remedy"))
    return result.reshape(array.shape)[()]


def _bare_mover(model: Model, sample: Points) -> Mover:
    """Geometries name no system, so of a county's two zones they get the one that their coordinates fit."""
    zone = model.start
    if len(model.starts) > 1 and len(sample):
        reading = identify(
            Layer("", None, 1, Sample(sample, np.zeros(len(sample), int))), Hints(expected=model.starts)
        ).reading
        zone = reading.system if reading else zone
    return Conversion(Reading(zone), model.starting_from(zone)).mover


def _target(zone: int | str | None, county: str | None) -> System | None:
    if zone is None:
        return None if county is None else find_county(county).system
    system = find_system(f"2000/{zone}" if len(str(zone)) <= 2 else zone)
    if not system.is_2000:
        raise UsageError(Message("frames.bad_zone", value=zone))
    return system


def _columns(frame: Any) -> list[_Column]:
    import geopandas

    found: list[tuple[int | None, Any]] = []
    if isinstance(frame, geopandas.GeoSeries):
        found = [(None, frame)]
    elif isinstance(frame, geopandas.GeoDataFrame):
        found = [(k, frame.iloc[:, k]) for k, dtype in enumerate(frame.dtypes) if dtype.name == "geometry"]
    if not found:
        raise UsageError(Message("frames.not_a_frame", kind=type(frame).__name__))
    columns = []
    for position, series in found:
        crs, sample = series.crs and series.crs.to_wkt(), geometries.sample(series.to_numpy())
        columns.append(
            _Column(position, series, Layer(str(series.name or "geometry"), crs, len(series), sample, unit=Unit.ROW))
        )
    return columns


def _choose(
    frame: Any, hints: Hints, wanted: Callable[[System], bool]
) -> tuple[list[tuple[_Column, Reading]], list[Message]]:
    """The geometry columns to convert, and warnings."""
    chosen, warnings, others = [], [], []
    for column in _columns(frame):
        try:
            told = hints.expected[0] if len(hints.expected) == 1 and not column.layer.crs and not hints.source else None
            identity = identify(column.layer, Hints(told, correction=hints.correction) if told else hints)
        except UnknownSystem as error:
            identity = Identity(None, error.message)
        except Error as error:
            raise type(error)(at(column.place, error.message)) from None
        if identity.reading and wanted(identity.reading.system):
            chosen.append((column, identity.reading))
            warnings += [at(column.place, warning) for warning in identity.warnings]
        else:
            why = identity.evidence
            if identity.reading:
                system = identity.reading.system
                why = Message("frames.already_in" if system.is_2000 else "frames.is_in", system=system.label)
            others.append(Message("frames.column_left", name=column.layer.name, why=why))
    if not chosen:
        raise Error(Message("frames.nothing_to_convert", columns=others))
    return chosen, warnings + others


def _converted(
    frame: Any, chosen: list[tuple[_Column, Reading]], models: list[Model], finish: Finish, warnings: list[Message]
) -> Any:
    import geopandas

    result = frame.copy() if chosen[0][0].position is not None else None
    fields = _fields(frame) if result is not None else {}
    finish.require_fields(fields)
    # Angles belong to the frame's active geometry, where that is converted.
    active = getattr(frame, "active_geometry_name", None)
    anchor = next((column for column, _ in chosen if column.series.name == active), chosen[0][0])
    for (column, reading), model in zip(chosen, models, strict=True):
        with naming(column.place):
            its_finish = finish.for_layer(replace(column.layer, fields=fields if column is anchor else {}))
            conversion = Conversion(reading, model.starting_from(reading.system), its_finish)
            mover = conversion.mover
            moved = geometries.moved(column.series.to_numpy(), mover)
            mover.finish(Unit.ROW, Message("frames.remedy"), frame.index)
        warnings += [at(column.place, warning) for warning in conversion.warnings()]
        array = geopandas.array.GeometryArray(moved, crs=mover.target.epsg or None)
        if result is None:
            return geopandas.GeoSeries(array, index=frame.index, name=frame.name).__finalize__(frame)
        result.isetitem(column.position, array)
        if mover.rotations:
            _turn_columns(result, mover, *geometries.first_vertices(column.series.to_numpy()))
    return result


def _fields(frame: Any) -> dict[str, bool]:
    return {str(name): dtype.kind in "iuf" for name, dtype in frame.dtypes.items() if dtype.name != "geometry"}


def _turn_columns(frame: Any, mover: Mover, easting: Floats, northing: Floats) -> None:
    """In place. Each column keeps its type, so one of whole numbers is rounded."""
    import pandas

    turn, rotations = mover.turn(easting, northing), {rotation.field: rotation for rotation in mover.rotations}
    for position, name in enumerate(frame.columns):
        if not (rotation := rotations.get(str(name))):
            continue
        column = frame.iloc[:, position]
        values, whole = column.to_numpy(float, na_value=np.nan), column.dtype.kind in "iu"
        span = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
        turned = rotation.turned(values, turn, span, 0 if whole else None)
        if whole and np.nanmax(turned, initial=0) > np.iinfo(f"{column.dtype.kind}{column.dtype.itemsize}").max:
            raise Error(Message("frames.angle_does_not_fit", name=name, kind=column.dtype))
        frame.isetitem(position, pandas.Series(turned).astype(column.dtype).array)


def _keywords() -> Wording:
    """A frame's functions have keywords of their own, and none to mend coordinates."""
    mends = {"swap-xy": Message("frames.after_swapping"), "restore-digits": Message("frames.after_restoring")}
    return Wording(default_language(), keywords={"to": "zone", **mends})


@contextmanager
def _naming_keywords() -> Iterator[None]:
    try:
        yield
    except Error as error:
        raise type(error)(error.message.worded(_keywords())) from None
