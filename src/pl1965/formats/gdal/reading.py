"""Reading any layer through fiona, with GDAL's complaints turned into errors."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import Error
from ..dataset import ForGdal

_SETTINGS = {
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_FIELDTYPES": "ALWAYS_STRING",  # with no schema, GDAL would make 214 of 0214
    "USE_OSR_FIND_MATCHES": "NO",  # matching a .prj to an EPSG code is slow, and relabels
}
_GML_BOX = ("lowerCorner", "upperCorner")  # old coordinates, which GDAL can take for fields
_MISREAD = re.compile(r"Skipping field|.*(parsed incompletely|Invalid content|clamped|overflow)")
_MOST_NOTES = 5
_FEATURES_AT_ONCE = 2000
_VERTICES_AT_ONCE = 200_000


class Feature(NamedTuple):
    id: int
    geometry: dict[str, Any] | None  # as in GeoJSON
    properties: dict[str, Any]


class _Complaints(logging.Handler):
    """GDAL reports a feature that it cannot read in the log, and carries on without it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.thread = threading.get_ident()
        self.errors: list[str] = []
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread != self.thread:
            return
        message = " ".join(record.getMessage().split())[:200]
        if message.startswith("Failed to decode"):
            self.errors.append(f"{message}; give the right --encoding")
        elif _MISREAD.match(message):
            if message not in self.notes and len(self.notes) < _MOST_NOTES:
                self.notes.append(message)
        elif record.levelno >= logging.ERROR and not message.startswith("PROJ"):
            self.errors.append(message)


@contextmanager
def through_gdal() -> Iterator[list[str]]:
    """Yields a list that fills with notes on values that GDAL or fiona could not read as they are."""
    import fiona

    complaints, log = _Complaints(), logging.getLogger("fiona")
    log.addHandler(complaints)
    try:
        with fiona.Env(**_SETTINGS), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield complaints.notes
    except (Error, MemoryError):
        raise
    except Exception as error:  # fiona raises nearly every kind on a damaged file
        if isinstance(error, OSError) and error.errno:
            raise
        complaints.errors.append(" ".join(str(error).split())[:200] or type(error).__name__)
    finally:
        log.removeHandler(complaints)
    if complaints.errors:
        cause = re.sub(r"\s*\.$", "", complaints.errors[0])
        raise Error(f"GDAL failed on it: {cause}. Check that the file opens in a GIS, and that the disk has room.")


def layer_names(source: ForGdal) -> list[str]:
    import fiona

    options = {key: value for key, value in source.options.items() if key.isupper()}
    return list(fiona.listlayers(source.path, **options))


def open_layer(source: ForGdal, layer: str, **options: Any) -> Any:
    import fiona

    only_one = source.options["driver"] not in ("GPKG", "GML")
    return fiona.open(source.path, layer=None if only_one else layer, **source.options, **options)


def fields(source: ForGdal, layer: str) -> dict[str, str]:
    """Each field's name and type."""
    return _readable(source, _stored_fields(source, layer))


def _stored_fields(source: ForGdal, layer: str) -> dict[str, str]:
    with open_layer(source, layer) as collection:
        collection.ignore_geometry = True  # fiona has no name for some geometry types
        return dict(collection.schema["properties"])


def features(source: ForGdal, layer: str, *, properties: bool = True, geometry: bool = True) -> Iterator[Feature]:
    options: dict[str, Any] = {}
    if source.options["driver"] in ("ESRI Shapefile", "GPKG"):  # only these can leave things unread
        options = {
            "ignore_geometry": not geometry,
            "ignore_fields": None if properties else list(_stored_fields(source, layer)),
        }
    with open_layer(source, layer, **options) as collection:
        last = None
        try:
            for feature in collection:
                last = int(feature.id)
                yield Feature(last, _plain(feature.geometry), _readable(source, dict(feature.properties)))
        except ValueError as error:
            which = "the first feature" if last is None else f"the feature after {last}"
            raise Error(f"{which} has a value that cannot be read ({error}). Mend it, or keep the format.") from None


def _readable(source: ForGdal, row: dict[str, Any]) -> dict[str, Any]:
    def decoded(text: Any) -> Any:
        if not source.true_encoding or not isinstance(text, str) or text.isascii():
            return text
        return text.encode("latin-1").decode(source.true_encoding, "replace")

    dropped = _GML_BOX if source.options["driver"] == "GML" else ()
    return {decoded(name): decoded(value) for name, value in row.items() if name not in dropped}


def geometries(source: ForGdal, layer: str, ids: list[int]) -> list[dict[str, Any] | None]:
    with open_layer(source, layer) as collection:
        return [_plain(collection.get(number).geometry) for number in ids]


def _plain(geometry: Any) -> dict[str, Any] | None:
    if geometry is None:
        return None
    if geometry.type == "GeometryCollection":
        return {"type": geometry.type, "geometries": [_plain(part) for part in geometry.geometries if part]}
    return {"type": geometry.type, "coordinates": geometry.coordinates}


def paths(geometry: dict[str, Any] | None) -> list[list[tuple[float, ...]]]:
    """Every ring, line or set of points in a geometry."""

    def descend(coordinates: Any) -> list[Any]:
        if not coordinates:
            return []
        if isinstance(coordinates[0], tuple):
            return [coordinates]
        return [path for part in coordinates for path in descend(part)]

    if geometry is None:
        return []
    if "geometries" in geometry:
        return [path for part in geometry["geometries"] for path in paths(part)]
    coordinates = geometry["coordinates"]
    return descend([tuple(coordinates)] if geometry["type"] == "Point" and coordinates else coordinates)


def vertices(geometry: dict[str, Any] | None) -> list[tuple[float, ...]]:
    return [vertex for path in paths(geometry) for vertex in path]


def with_vertices(geometry: dict[str, Any] | None, new: Iterator[tuple[float, float]]) -> dict[str, Any] | None:
    """The same geometry with each X and Y taken in turn from `new`."""

    def replaced(coordinates: Any) -> Any:
        if coordinates and isinstance(coordinates[0], float):
            return (*next(new), *coordinates[2:])
        return [replaced(part) for part in coordinates]

    if geometry is None:
        return None
    if "geometries" in geometry:
        return {**geometry, "geometries": [with_vertices(part, new) for part in geometry["geometries"]]}
    return {**geometry, "coordinates": replaced(geometry["coordinates"])}


def arrays_of(batch: list[Feature]) -> tuple[Floats, Floats, Ints, Ints]:
    """Easting, northing, where each feature's vertices start, and the features' ids."""
    each = [vertices(feature.geometry) for feature in batch]
    easting, northing = (np.array([vertex[axis] for found in each for vertex in found], float) for axis in (0, 1))
    return easting, northing, np.cumsum([0, *map(len, each)]), np.array([f.id for f in batch], dtype=np.int64)


def batches(stream: Iterator[Feature]) -> Iterator[list[Feature]]:
    wanted = 16
    while batch := list(islice(stream, wanted)):
        size = sum(len(path) for feature in batch for path in paths(feature.geometry))
        wanted = min(_FEATURES_AT_ONCE, 4 * wanted, max(1, len(batch) * _VERTICES_AT_ONCE // (size + 1)))
        yield batch
