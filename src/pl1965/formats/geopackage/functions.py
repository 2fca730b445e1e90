"""The SQL functions that a GeoPackage's schema may call, and that plain SQLite lacks (OGC 12-128, annex F)."""

import sqlite3
import struct
from collections.abc import Callable
from functools import partial

import numpy as np

from ...errors import Error
from ..binary.vertices import has_box
from ..binary.wkb import Geometries

_TYPES = (
    "GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON",
    "GEOMETRYCOLLECTION", "CIRCULARSTRING", "COMPOUNDCURVE", "CURVEPOLYGON", "MULTICURVE", "MULTISURFACE", "CURVE",
    "SURFACE", "POLYHEDRALSURFACE", "TIN", "TRIANGLE",
)  # fmt: skip
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_EMPTY = 0x10


def define_functions(database: sqlite3.Connection) -> None:
    functions: dict[str, Callable[[bytes], float | str | None]] = {
        "ST_MinX": partial(_side, 0),
        "ST_MaxX": partial(_side, 1),
        "ST_MinY": partial(_side, 2),
        "ST_MaxY": partial(_side, 3),
        "ST_IsEmpty": lambda blob: bool(blob[3] & _EMPTY),
        "ST_SRID": srs_id_of,
        "ST_GeometryType": _type_name,
    }
    for name, function in functions.items():
        database.create_function(name, 1, partial(_of_geometry, function), deterministic=True)


def is_geometry(value: object) -> bool:
    return isinstance(value, bytes) and len(value) >= 8 and value.startswith(b"GP\0")


def srs_id_of(blob: bytes) -> int:
    return int.from_bytes(blob[4:8], "little" if blob[3] & 1 else "big", signed=True)


def _of_geometry(function: Callable[[bytes], float | str | None], value: bytes) -> float | str | None:
    """Null for what is no geometry, as in GDAL."""
    try:
        return function(value) if is_geometry(value) else None
    except (Error, IndexError, struct.error):
        return None


def _side(side: int, blob: bytes) -> float | None:
    """From the envelope where there is one, as in GDAL: an index on it must find its old entries."""
    if blob[3] & _EMPTY:
        return None
    if _envelope_bytes(blob):
        return float(struct.unpack_from("<4d" if blob[3] & 1 else ">4d", blob, 8)[side])
    if _type_name(blob) == "POINT":
        return float(struct.unpack_from("<2d" if blob[8] else ">2d", blob, 13)[side // 2])
    (box,) = Geometries.of([blob], np.zeros(1, dtype=np.int64), geopackage=True).put_back()
    return float(box[(0, 2, 1, 3)[side]]) if has_box(box) else None


def _type_name(blob: bytes) -> str:
    at = 8 + _envelope_bytes(blob)
    (code,) = struct.unpack_from("<I" if blob[at] else ">I", blob, at + 1)
    return _TYPES[(code & 0xFFFF) % 1000]


def _envelope_bytes(blob: bytes) -> int:
    return _ENVELOPE_BYTES[blob[3] >> 1 & 7]
