"""Some features of a layer, by the column."""

import ctypes
import struct
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from ...arrays import Ints
from ..binary.wkb import Geometries
from .columns import from_parts, parts_of
from .drivers import CIRCULAR_STRING, COLLECTION, CURVES, LINE, NEAREST_SIMPLE, POINT, POLYGON, SURFACES, TRIANGLE
from .library import calling, required, wkb_of


class Batch(NamedTuple):
    ids: Ints
    wkb: pa.Array  # ISO WKB, or null
    columns: dict[str, pa.Array]

    @property
    def present(self) -> Ints:
        """The rows that have a geometry."""
        return np.flatnonzero(self.wkb.is_valid().to_numpy(zero_copy_only=False))

    def geometries(self) -> Geometries:
        """A copy of those that are present, to look at or to patch."""
        (data, starts), present = parts_of(self.wkb), self.present
        return Geometries(data.copy(), np.append(starts[present], starts[-1]), self.ids[present], geopackage=False)

    def with_geometries(self, patched: Geometries) -> "Batch":
        return self._replace(wkb=from_parts(self.wkb, patched.vertices.buffer, parts_of(self.wkb)[1]))

    def types(self) -> Ints:
        """ISO's code of each geometry that is present."""
        data, starts = parts_of(self.wkb)
        starts = starts[self.present]
        words = data[np.minimum(starts[:, None] + np.arange(1, 5), len(data) - 1)]
        return _iso(np.where(data[starts], words.view("<u4")[:, 0], words.view(">u4")[:, 0]).astype(np.int64))

    def shapes(self) -> np.ndarray:
        """Shapely geometries or None: curves as segments, surfaces as polygons, and rings closed."""
        blobs = self.wkb.to_numpy(zero_copy_only=False)
        if len(unusual := self.present[self.types() % 1000 >= COLLECTION]):
            self.geometries()  # refuses a corrupt one
            for row in unusual.tolist():
                blobs[row], _ = simple(blobs[row])
        return np.asarray(shapely.from_wkb(blobs, on_invalid="fix"))


def _iso(codes: Ints) -> Ints:
    """Some writers flag Z and M in the top bits."""
    return (codes & 0xFFFF) + 1000 * (codes >> 31 & 1) + 2000 * (codes >> 30 & 1)


def simple(wkb: bytes) -> tuple[bytes, set[int]]:
    """With curves as segments and surfaces as polygons; and all the types that it held."""
    wkb, met = _without_surfaces(wkb)
    return _in_segments(wkb) if met & CURVES else wkb, met


def _in_segments(wkb: bytes) -> bytes:
    """GDAL interpolates Z along an arc, but not M."""
    with calling() as library:
        curved = ctypes.c_void_p()
        library.OGR_G_CreateFromWkbEx(wkb, None, ctypes.byref(curved), len(wkb))
        straight = library.OGR_G_GetLinearGeometry(required(curved.value, "OGR_G_CreateFromWkbEx"), 0, None)
        library.OGR_G_DestroyGeometry(curved)
        wkb = wkb_of(required(straight, "OGR_G_GetLinearGeometry"))
        library.OGR_G_DestroyGeometry(straight)
    return wkb


def _without_surfaces(wkb: bytes) -> tuple[bytes, set[int]]:
    """Polyhedral surfaces and triangles are laid out as multipolygons and polygons."""
    blob, met, position, pending = bytearray(wkb), set(), 0, 1
    while pending:
        word = struct.Struct("<I" if blob[position] else ">I")
        dimensions, kind = divmod(int(_iso(*word.unpack_from(blob, position + 1))), 1000)
        met.add(kind)
        if kind in SURFACES:
            word.pack_into(blob, position + 1, 1000 * dimensions + NEAREST_SIMPLE[kind])
        stride, position, pending = 16 + 8 * dimensions.bit_count(), position + 5, pending - 1
        if kind == POINT:
            position += stride
            continue
        (count,), position = word.unpack_from(blob, position), position + 4
        if kind in (POLYGON, TRIANGLE):
            for _ in range(count):
                position += 4 + stride * word.unpack_from(blob, position)[0]
        elif kind in (LINE, CIRCULAR_STRING):
            position += stride * count
        else:
            pending += count
    return bytes(blob), met
