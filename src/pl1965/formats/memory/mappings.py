"""Moving GeoJSON-like geometries, features and collections in memory: plain mappings, and fiona's own."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from ...arrays import Points
from ...errors import UsageError
from ...messages import Message
from ..binary.wkb import MAX_DEPTH
from ..layer import Unit
from ..mover import Mover

# How many lists surround a position in each type of geometry, and under which key a container holds its members.
_NESTING = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_MEMBERS = {"Feature": "geometry", "FeatureCollection": "features", "GeometryCollection": "geometries"}

Position = list[Any]


def sample(thing: Mapping[str, Any]) -> Points:
    """The first few vertices."""
    return np.array([complex(position[1], position[0]) for position in islice(_positions(thing, 0), 20)], complex)


def moved(thing: Mapping[str, Any], mover: Mover) -> Any:
    """A copy of the same kind. Z, M, ids and properties are kept, and a `bbox` is renewed."""
    features = _listed(thing.get("features")) if thing.get("type") == "FeatureCollection" else [thing]
    positions_by_feature = [list(_positions(feature, 0)) for feature in features]
    pairs = [position[:2] for positions in positions_by_feature for position in positions]
    easting, northing = np.array(pairs, float).reshape(-1, 2).T.copy()
    starts = np.cumsum([0, *map(len, positions_by_feature)])
    easting, northing, _ = mover.move(easting, northing, starts, np.arange(len(features)))
    names = [feature.get("id") if feature.get("id") is not None else k for k, feature in enumerate(features)]
    mover.finish(Unit.FEATURE if "Feature" in str(_type_of(thing)) else Unit.GEOMETRY, Message("frames.remedy"), names)
    return _rebuilt(thing, zip(easting.tolist(), northing.tolist(), strict=True), mover.target.epsg)


def _type_of(thing: Mapping[str, Any]) -> Any:
    return thing.get("type") or getattr(thing, "type", None)  # fiona's features have it as an attribute alone


def _listed(items: Any) -> Sequence[Any]:
    if not isinstance(items, list | tuple | np.ndarray):
        raise UsageError(Message("frames.bad_mapping", value=repr(items)[:60]))
    return list(items)


def _positions(thing: Any, depth: int) -> Iterator[Position]:
    """Every position of a geometry, feature or collection, in order."""
    kind = _type_of(thing) if isinstance(thing, Mapping) and depth <= MAX_DEPTH else None
    if not isinstance(kind, str) or kind not in _NESTING | _MEMBERS:
        raise UsageError(Message("frames.bad_mapping", value=repr(kind or type(thing).__name__)[:60]))
    if kind in _NESTING:
        yield from _leaves(thing.get("coordinates"), _NESTING[kind])
    elif kind != "Feature":
        for member in _listed(thing.get(_MEMBERS[kind])):
            yield from _positions(member, depth + 1)
    elif thing.get("geometry") is not None:
        yield from _positions(thing["geometry"], depth + 1)


def _leaves(coordinates: Any, nesting: int) -> Iterator[Position]:
    items = list(_listed(coordinates))
    if nesting:
        for item in items:
            yield from _leaves(item, nesting - 1)
    elif len(items) == 1 or not all(isinstance(value, Real) for value in items[:2]):
        raise UsageError(Message("frames.bad_mapping", value=repr(coordinates)[:60]))
    elif items:
        yield items


def _rebuilt(thing: Any, new: Iterator[tuple[float, float]], epsg: int) -> Any:
    """A copy whose positions take their easting and northing from `new`, in the order of `_positions`."""

    def replaced(coordinates: Any, nesting: int) -> Any:
        same_type = tuple if isinstance(coordinates, tuple) else list
        if nesting:
            return same_type(replaced(item, nesting - 1) for item in coordinates)
        return same_type((*next(new), *coordinates[2:]) if len(coordinates) else ())

    if thing is None:
        return None
    kind, members = _type_of(thing), dict(getattr(thing, "__geo_interface__", thing))
    if kind in _NESTING:
        members["coordinates"] = replaced(thing["coordinates"], _NESTING[kind])
    elif kind == "Feature":
        members["geometry"] = _rebuilt(thing.get("geometry"), new, epsg)
    else:
        members[_MEMBERS[kind]] = [_rebuilt(member, new, epsg) for member in thing[_MEMBERS[kind]]]
    if members.get("bbox") is not None and (places := [position[:2] for position in _positions(members, 0)]):
        old, half = list(members["bbox"]), len(members["bbox"]) // 2
        members["bbox"] = [*np.min(places, 0).tolist(), *old[2:half], *np.max(places, 0).tolist(), *old[half + 2 :]]
    if members.get("crs"):
        members["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}} if epsg else None
    return type(thing).from_dict(members) if type(thing).__module__.startswith("fiona.") else members
