"""MapInfo's CoordSys clause, to and from what the rest of the program speaks. The numbers are those that GDAL uses."""

import re

from ...geodesy.ellipsoids import KRASOVSKY
from ...geodesy.gauss_krueger import GaussKrueger
from ...geodesy.systems import LOCAL, System

_DEGREES, _TRANSVERSE_MERCATOR, _STEREOGRAPHIC, _DOUBLE_STEREOGRAPHIC = 1, 8, 20, 31
_METHODS = {_TRANSVERSE_MERCATOR: "tmerc", _STEREOGRAPHIC: "sterea", _DOUBLE_STEREOGRAPHIC: "sterea"}
_DATUMS = {"1001": "krass", "115": "GRS80", "33": "GRS80"}
_ELLIPSOIDS = {"3": "krass", "0": "GRS80"}  # of a datum that is spelled out
_DATUM_LENGTHS = {"999": 5, "9999": 10}
_METRES = ("m", "7")
_ETRS89 = "115"
# Krasovsky's ellipsoid with the EPSG's shift of Pulkovo 1942(58), whose rotations MapInfo signs the other way.
_PULKOVO_1958 = "9999, 3, 33.4, -146.6, -76.3, 0.359, 0.053, -0.844, -0.84, 0"
_HALF_BOUNDS = 1_000_000  # metres: MapInfo divides the bounds into two billion steps, so each is 1 mm


def crs_of(clause: str) -> str | None:
    """A PROJ string, or the clause itself if that cannot be one of our systems. None for a local one."""
    words = re.findall(r'[^\s,"()]+', clause.lower().partition("bounds")[0])
    foreign = " ".join(clause.replace('"', "").split())
    if words[:1] in (["nonearth"], []) and "affine" not in words:
        return None  # its units are often just MapInfo's default, so only the coordinates can tell
    if words[:2] != ["earth", "projection"] or len(words) < 4 or "affine" in words or not words[2].isdecimal():
        return foreign
    method, datum = int(words[2][-3:]), words[3]
    rest = words[3 + _DATUM_LENGTHS.get(datum, 1) :]
    ellipsoid = _ELLIPSOIDS.get("".join(words[4:5])) if datum in _DATUM_LENGTHS else _DATUMS.get(datum)
    shape = f" +ellps={ellipsoid}" if ellipsoid else ""
    if method == _DEGREES:
        return f"+proj=longlat{shape}"
    if method not in _METHODS or len(rest) < 6 or rest[0] not in _METRES:
        return foreign
    return "+proj={} +lon_0={} +lat_0={} +k={} +x_0={} +y_0={}".format(_METHODS[method], *rest[1:6]) + shape


def clause_for(system: System, centre: complex, *, bounded: bool) -> str:
    """`centre` is some place in the data, as x + iy."""
    datum, projection = _PULKOVO_1958 if system.ellipsoid == KRASOVSKY else _ETRS89, system.projection
    if system.in_degrees:
        return f"CoordSys Earth Projection {_DEGREES}, {datum}"
    x, y = (int(round(value, -5)) for value in (centre.imag, centre.real))
    bounds = f" Bounds ({x - _HALF_BOUNDS}, {y - _HALF_BOUNDS}) ({x + _HALF_BOUNDS}, {y + _HALF_BOUNDS})"
    if system is LOCAL or not projection:
        return f'CoordSys NonEarth Units "m"{bounds}'
    method = _TRANSVERSE_MERCATOR if isinstance(projection, GaussKrueger) else _DOUBLE_STEREOGRAPHIC
    origin = complex(projection.origin)
    values = (projection.meridian, projection.latitude, projection.scale, origin.imag, origin.real)
    clause = f'CoordSys Earth Projection {method}, {datum}, "m", ' + ", ".join(f"{value:.15g}" for value in values)
    return clause + bounds if bounded else clause
