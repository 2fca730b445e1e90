"""Replacing curves with segments and surfaces with polygons, for a format or a library that has only simple types."""

import ctypes
import struct

from ..binary.geometry_types import (
    CIRCULAR_STRING,
    CURVES,
    LINE,
    NEAREST_SIMPLE,
    POINT,
    POLYGON,
    SURFACES,
    TRIANGLE,
    base_type,
    dimensions_of,
    iso_code,
    standard_code,
    vertex_bytes,
)
from ..binary.wkb import BIG_ENDIAN_MARK, COUNT_BYTES, TYPE_BYTES
from .library import calling, required, wkb_of

_DEFAULT_STEP = 0  # lets GDAL choose the angle that a segment spans


def as_simple(wkb: bytes) -> tuple[bytes, set[int]]:
    """The geometry in simple types alone, and all the base types that it had. The WKB must be known to be sound."""
    wkb, types_met = _without_surfaces(wkb)
    return _in_segments(wkb) if types_met & CURVES else wkb, types_met


def _in_segments(wkb: bytes) -> bytes:
    """GDAL interpolates Z along an arc, but not M."""
    with calling() as library:
        curved = ctypes.c_void_p()
        library.OGR_G_CreateFromWkbEx(wkb, None, ctypes.byref(curved), len(wkb))
        required(curved.value, "OGR_G_CreateFromWkbEx")
        straight = library.OGR_G_GetLinearGeometry(curved, _DEFAULT_STEP, None)
        library.OGR_G_DestroyGeometry(curved)
        wkb = wkb_of(required(straight, "OGR_G_GetLinearGeometry"))
        library.OGR_G_DestroyGeometry(straight)
    return wkb


def _without_surfaces(wkb: bytes) -> tuple[bytes, set[int]]:
    """Surfaces and triangles are laid out as multipolygons and polygons are, so only their type codes change."""
    blob, types_met = bytearray(wkb), set()
    position, geometries_left = 0, 1
    while geometries_left:
        geometries_left -= 1
        word = struct.Struct(">I" if blob[position] == BIG_ENDIAN_MARK else "<I")
        code = standard_code(int(word.unpack_from(blob, position + 1)[0]))
        base, dimensions = base_type(code), dimensions_of(code)
        types_met.add(base)
        if base in SURFACES:
            word.pack_into(blob, position + 1, iso_code(NEAREST_SIMPLE[base], dimensions))
        position += TYPE_BYTES

        stride = vertex_bytes(dimensions)
        if base == POINT:
            position += stride
            continue
        (count,) = word.unpack_from(blob, position)
        position += COUNT_BYTES
        if base in (POLYGON, TRIANGLE):
            for _ in range(count):
                (ring_length,) = word.unpack_from(blob, position)
                position += COUNT_BYTES + stride * ring_length
        elif base in (LINE, CIRCULAR_STRING):
            position += stride * count
        else:
            geometries_left += count
    return bytes(blob), types_met
