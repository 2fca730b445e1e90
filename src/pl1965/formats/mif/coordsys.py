"""Reading and writing MapInfo's CoordSys clause. The numbers of methods and datums are those that GDAL uses.

The clause of a plane system runs: CoordSys Earth Projection method, datum, unit, meridian, latitude, scale, false
easting, false northing. It may end with Bounds.
"""

import re

from ...geodesy.ellipsoids import KRASOVSKY
from ...geodesy.gauss_krueger import GaussKrueger
from ...geodesy.systems import LOCAL, System

_DEGREES, _TRANSVERSE_MERCATOR, _STEREOGRAPHIC, _DOUBLE_STEREOGRAPHIC = 1, 8, 20, 31
_PROJ_METHODS = {_TRANSVERSE_MERCATOR: "tmerc", _STEREOGRAPHIC: "sterea", _DOUBLE_STEREOGRAPHIC: "sterea"}
_ELLIPSOID_BY_DATUM = {"1001": "krass", "115": "GRS80", "33": "GRS80"}
# These two datums are spelled out: the number of an ellipsoid follows, and then the parameters of a shift.
_WORDS_OF_CUSTOM_DATUM = {"999": 5, "9999": 10}
_ELLIPSOID_BY_NUMBER = {"3": "krass", "0": "GRS80"}
_METRES = ("m", "7")
_ETRS89 = "115"
# Krasovsky's ellipsoid with the EPSG's shift of Pulkovo 1942(58), whose rotations MapInfo signs the other way.
_PULKOVO_1958 = "9999, 3, 33.4, -146.6, -76.3, 0.359, 0.053, -0.844, -0.84, 0"
_HALF_BOUNDS = 1_000_000  # metres: MapInfo divides the bounds into two billion steps, so each is 1 mm


def crs_of(clause: str) -> str | None:
    """The CRS that a clause names, as `Layer.crs` has it.

    That is a PROJ string, or None for a local system, or the clause itself if it cannot be one of our systems.
    """
    words = re.findall(r'[^\s,"()]+', clause.lower().partition("bounds")[0])
    foreign = " ".join(clause.replace('"', "").split())
    if "affine" in words:
        return foreign
    if not words or words[0] == "nonearth":
        return None  # its units are often just MapInfo's default, so only the coordinates can tell
    if words[:2] != ["earth", "projection"] or len(words) < 4 or not words[2].isdecimal():
        return foreign

    method = int(words[2][-3:])  # the thousands only say that bounds or an affine part follow
    ellipsoid, after_datum = _read_datum(words[3:])
    ellipsoid_option = f" +ellps={ellipsoid}" if ellipsoid else ""
    if method == _DEGREES:
        return f"+proj=longlat{ellipsoid_option}"
    if method not in _PROJ_METHODS or len(after_datum) < 6 or after_datum[0] not in _METRES:
        return foreign
    meridian, latitude, scale, false_easting, false_northing = after_datum[1:6]
    return (
        f"+proj={_PROJ_METHODS[method]} +lon_0={meridian} +lat_0={latitude} +k={scale} "
        f"+x_0={false_easting} +y_0={false_northing}{ellipsoid_option}"
    )


def clause_for(system: System, centre: complex, *, bounded: bool) -> str:
    """The clause that names a system.

    A local system always gets Bounds, and another plane one gets them if `bounded`. They lie around `centre`, which is
    some place in the data, as northing + i·easting.
    """
    datum, projection = _PULKOVO_1958 if system.ellipsoid == KRASOVSKY else _ETRS89, system.projection
    if system.in_degrees:
        return f"CoordSys Earth Projection {_DEGREES}, {datum}"
    if system is LOCAL or not projection:
        return f'CoordSys NonEarth Units "m" {_bounds_around(centre)}'
    method = _TRANSVERSE_MERCATOR if isinstance(projection, GaussKrueger) else _DOUBLE_STEREOGRAPHIC
    origin = complex(projection.origin)
    values = (projection.meridian, projection.latitude, projection.scale, origin.imag, origin.real)
    clause = f'CoordSys Earth Projection {method}, {datum}, "m", ' + ", ".join(f"{value:.15g}" for value in values)
    return f"{clause} {_bounds_around(centre)}" if bounded else clause


def _read_datum(words: list[str]) -> tuple[str | None, list[str]]:
    """PROJ's name for the ellipsoid of the datum that these words begin with, and the words after that datum."""
    if length := _WORDS_OF_CUSTOM_DATUM.get(words[0]):
        return _ELLIPSOID_BY_NUMBER.get(words[1]) if len(words) > 1 else None, words[length:]
    return _ELLIPSOID_BY_DATUM.get(words[0]), words[1:]


def _bounds_around(centre: complex) -> str:
    x, y = (int(round(value, -5)) for value in (centre.imag, centre.real))  # to 100 km
    return f"Bounds ({x - _HALF_BOUNDS}, {y - _HALF_BOUNDS}) ({x + _HALF_BOUNDS}, {y + _HALF_BOUNDS})"
