"""The SQL functions that a GeoPackage's schema may call, and that plain SQLite lacks (OGC 12-128, annex F).

Each takes one geometry blob, which has a GeoPackage header. As in GDAL, it gives null for any other value.
"""

import sqlite3
import struct
from collections.abc import Callable
from functools import partial

import numpy as np

from ...errors import Error
from .geometry_types import NAMES, base_type, standard_code
from .vertices import EAST, NORTH, SOUTH, WEST, has_box
from .wkb import (
    EMPTY_FLAG,
    ENVELOPE_AT,
    ENVELOPE_SIDES,
    FLAGS_AT,
    LITTLE_ENDIAN_FLAG,
    SRS_ID_AT,
    TYPE_BYTES,
    Geometries,
    envelope_bytes,
)

_GeometryFunction = Callable[[bytes], float | str | None]


def define_functions(database: sqlite3.Connection) -> None:
    functions: dict[str, _GeometryFunction] = {
        "ST_MinX": partial(_side_of_box, WEST),
        "ST_MaxX": partial(_side_of_box, EAST),
        "ST_MinY": partial(_side_of_box, SOUTH),
        "ST_MaxY": partial(_side_of_box, NORTH),
        "ST_IsEmpty": _is_empty,
        "ST_SRID": srs_id_of,
        "ST_GeometryType": _type_name,
    }
    for name, function in functions.items():
        database.create_function(name, 1, partial(_or_null, function), deterministic=True)


def is_geometry(value: object) -> bool:
    return isinstance(value, bytes) and len(value) >= ENVELOPE_AT and value.startswith(b"GP\0")


def srs_id_of(blob: bytes) -> int:
    is_little_endian = blob[FLAGS_AT] & LITTLE_ENDIAN_FLAG
    return int.from_bytes(blob[SRS_ID_AT:ENVELOPE_AT], "little" if is_little_endian else "big", signed=True)


def _or_null(function: _GeometryFunction, value: bytes) -> float | str | None:
    try:
        return function(value) if is_geometry(value) else None
    except (Error, IndexError, ValueError, struct.error):
        return None


def _is_empty(blob: bytes) -> bool:
    return bool(blob[FLAGS_AT] & EMPTY_FLAG)


def _side_of_box(side: int, blob: bytes) -> float | None:
    """It is taken from the envelope if there is one, as in GDAL: an index on the result must find its old entries."""
    if _is_empty(blob):
        return None
    if _wkb_start(blob) > ENVELOPE_AT:
        envelope = struct.unpack_from("<4d" if blob[FLAGS_AT] & LITTLE_ENDIAN_FLAG else ">4d", blob, ENVELOPE_AT)
        return float(envelope[ENVELOPE_SIDES.index(side)])
    if _type_name(blob) == "POINT":
        x, y = struct.unpack_from("<2d" if blob[ENVELOPE_AT] else ">2d", blob, ENVELOPE_AT + TYPE_BYTES)
        return float(x if side in (WEST, EAST) else y)
    (box,) = Geometries.of([blob], np.zeros(1, dtype=np.int64), geopackage=True).put_back()
    return float(box[side]) if has_box(box) else None


def _type_name(blob: bytes) -> str:
    start = _wkb_start(blob)
    (code,) = struct.unpack_from("<I" if blob[start] else ">I", blob, start + 1)
    return NAMES[base_type(standard_code(int(code)))].upper()


def _wkb_start(blob: bytes) -> int:
    if (size := envelope_bytes(blob[FLAGS_AT])) < 0:
        raise ValueError("invalid flags")
    return ENVELOPE_AT + size
