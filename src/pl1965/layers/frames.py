"""GeoDataFrames, GeoSeries and shapely geometries."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..errors import Error, UsageError, naming, warn
from ..formats import geometries
from ..formats.dataset import Layer, Mover
from ..geodesy.chain import check_settings
from ..geodesy.counties import find_county
from ..geodesy.systems import System, find_system
from ..local.model import Model
from ..transformer import Transformer
from .conversion import Conversion, extent_in_degrees, guess_zone
from .identify import Hints, Identity, Reading, Unknown, identify


class _Column(NamedTuple):
    position: int | None  # None for a GeoSeries
    series: Any
    layer: Layer


def to_2000(
    frame: Any,
    *,
    zone: int | str | None = None,
    county: str | None = None,
    source: str | None = None,
    transformer: Transformer | None = None,
    correction: str = "global",
    height: float = 0.0,
) -> Any:
    """A copy of a GeoDataFrame or GeoSeries with every 1965 geometry column moved to 2000.

    The target is `zone` (5 to 8), else the legal zone of `county`, else the zone at the data's centre.
    `source` overrides the frame's CRS. A `transformer`, such as a county's fit, sets all the rest.
    """
    check_settings(correction, height)
    if transformer is not None and not isinstance(transformer, Transformer):
        raise UsageError("transformer must be a Transformer. For a model file, use Transformer.load(path).")
    model = transformer._model if transformer else None
    target = _target(zone, None if model and county and model.is_for(county) else county)
    if model:
        agrees = (
            target in (None, model.end) and correction in ("global", model.correction) and height in (0, model.height)
        )
        if not model.end.is_2000 or not agrees:
            raise UsageError(
                f"The transformer leads to {model.end} with its own settings. Drop it, or what contradicts it."
            )
        target, correction = model.end, model.correction
    hints = Hints(
        find_system(source) if source else None, correction=correction, expected=model.start if model else None
    )

    chosen, warnings = _choose(frame, hints, hints.wants)
    if target is None:
        extents = [extent_in_degrees(reading, column.layer.sample.points) for column, reading in chosen]
        target, doubts = guess_zone(list(filter(None, extents)), chosen[0][1].system)
        warnings += doubts
    conversions = [
        (column, Conversion(reading, model or Model(reading.system, target, correction, height)))
        for column, reading in chosen
    ]
    result = _converted(frame, conversions, warnings)
    warn(map(_as_keywords, warnings))
    return result


def transform_geometry(transformer: Transformer, geometry: Any) -> Any:
    model, start = transformer._model, transformer._model.start
    if hasattr(geometry, "crs") and hasattr(geometry, "index"):
        hints = Hints(correction=transformer.correction, expected=start)
        chosen, warnings = _choose(geometry, hints, lambda system: system == start or system.is_1965 & start.is_1965)
        result = _converted(geometry, [(column, Conversion(reading, model)) for column, reading in chosen], warnings)
        warn(map(_as_keywords, warnings))
        return result
    array = np.array(geometry, dtype=object)
    if not shapely.is_valid_input(array).all():
        raise UsageError("transform_geometry takes shapely geometries or a frame of them. For numbers, use transform.")
    mover = Conversion(Reading(start), model).mover
    result = geometries.moved(array.ravel(), mover)
    _finish(mover, "geometry")
    return result.reshape(array.shape)[()]


def _target(zone: int | str | None, county: str | None) -> System | None:
    if zone is None:
        return None if county is None else find_county(county).system
    system = find_system(f"2000/{zone}" if len(str(zone)) <= 2 else zone)
    if not system.is_2000:
        raise UsageError(f"zone cannot be {zone!r}. Use 5, 6, 7 or 8; for other systems, use a Transformer.")
    return system


def _columns(frame: Any) -> list[_Column]:
    import geopandas

    found: list[tuple[int | None, Any]] = []
    if isinstance(frame, geopandas.GeoSeries):
        found = [(None, frame)]
    elif isinstance(frame, geopandas.GeoDataFrame):
        found = [(k, frame.iloc[:, k]) for k, dtype in enumerate(frame.dtypes) if dtype.name == "geometry"]
    if not found:
        raise UsageError(f"Expected a GeoSeries, or a GeoDataFrame with geometry, not this {type(frame).__name__}.")
    columns = []
    for position, series in found:
        crs, sample = series.crs and series.crs.to_wkt(), geometries.sample(series.to_numpy())
        columns.append(
            _Column(position, series, Layer(str(series.name or "geometry"), crs, len(series), sample, unit="row"))
        )
    return columns


def _choose(
    frame: Any, hints: Hints, wanted: Callable[[System], bool]
) -> tuple[list[tuple[_Column, Reading]], list[str]]:
    """The geometry columns to convert, and warnings."""
    chosen, warnings, others = [], [], []
    for column in _columns(frame):
        place = f"column {column.layer.name}"
        try:
            told = hints.expected if not column.layer.crs and not hints.source else None
            identity = identify(column.layer, Hints(told, correction=hints.correction) if told else hints)
        except Unknown as error:
            identity = Identity(None, str(error))
        except Error as error:
            raise type(error)(_as_keywords(f"{place}: {error}")) from None
        if identity.reading and wanted(identity.reading.system):
            chosen.append((column, identity.reading))
            warnings += [f"{place}: {warning}" for warning in identity.warnings]
        else:
            system = identity.reading and identity.reading.system
            what = f"it is {'already ' * system.is_2000}in {system}" if system else identity.evidence
            others.append(f"{place} is left as it is: {what.rstrip('.')}")
    if not chosen:
        raise Error(
            _as_keywords(f"Nothing to convert; {'; '.join(others)}. To convert from another system, name it as --from.")
        )
    return chosen, warnings + others


def _converted(frame: Any, conversions: list[tuple[_Column, Conversion]], warnings: list[str]) -> Any:
    import geopandas

    result = frame.copy() if conversions[0][0].position is not None else None
    for column, conversion in conversions:
        mover = conversion.mover
        moved = geometries.moved(column.series.to_numpy(), mover)
        with naming(f"column {column.layer.name}"):
            _finish(mover, "row", frame.index)
        warnings += [f"column {column.layer.name}: {warning}" for warning in conversion.warnings()]
        array = geopandas.array.GeometryArray(moved, crs=mover.target.epsg or None)
        if result is None:
            return geopandas.GeoSeries(array, index=frame.index, name=frame.name).__finalize__(frame)
        result.isetitem(column.position, array)
    return result


def _finish(mover: Mover, unit: str, labels: Any = None) -> None:
    mover.finish(unit, remedy="Mend or drop it, or check the source system.", labels=labels)


def _as_keywords(message: str) -> str:
    """Messages name the command's options, and here those are keywords."""
    for option, keyword in (("--from ", "source="), ("--from", "source="), ("--county", "county="), ("--to", "zone=")):
        message = message.replace(option, keyword)
    swap, digits = " (after swapping X and Y)", " (after restoring the first digits)"
    return message.replace(" --swap-xy", swap).replace(" --restore-digits", digits)
