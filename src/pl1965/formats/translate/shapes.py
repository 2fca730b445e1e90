"""Geometry types: the one that a new layer declares, and what becomes of those that its format lacks."""

import struct
from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools
from ...errors import Error, at
from ...messages import Message
from ..binary.geometry_types import (
    ANY,
    CIRCULAR_STRING,
    COLLECTION,
    CURVES,
    LINE,
    MULTILINE,
    MULTIPOINT,
    MULTIPOLYGON,
    NEAREST_SIMPLE,
    POINT,
    SURFACES,
)
from ..binary.wkb import Geometries
from ..gdal.batch import FeatureBatch
from ..gdal.columns import bytes_and_bounds, with_nulls
from ..gdal.curves import as_simple
from ..gdal.driver import Driver
from ..gdal.findings import FeatureFindings
from ..layer import Unit

_Z, _M = 1, 2  # in a code's thousands
_HEAD, _COUNT = 5, 4  # bytes of WKB
_TO_MULTIPLE = MULTIPOINT - POINT
_NAMES = ("Geometry", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon")


def layer_type(found: Collection[int], old: Driver, new: Driver) -> int:
    """The type to declare for geometries of the types found."""
    kinds = {kind if kind in new.shapes else NEAREST_SIMPLE.get(kind, kind) for kind in (code % 1000 for code in found)}
    families = {kind - _TO_MULTIPLE if MULTIPOINT <= kind <= MULTIPOLYGON else kind for kind in kinds}
    dimensions = {code // 1000 & (_Z * new.z | _M * new.m) for code in found}
    thousands = 1000 * int(np.bitwise_or.reduce([0, *dimensions]))
    if new.one_family and (len(families) > 1 or COLLECTION in families):
        raise Error(Message("gdal.mixed_geometries", types=[_name(kind) for kind in sorted(kinds)]))
    alike = len(dimensions) == 1 and (len(kinds) == 1 or not old.tells_multiple)
    if len(families) == 1 and (alike or new.one_family):
        return max(kinds) + thousands
    return ANY if new.mixes_dimensions else ANY + thousands


def _name(kind: int) -> str:
    return _NAMES[kind] if kind < COLLECTION else "GeometryCollection"


def fitted(
    batch: FeatureBatch, geometries: Geometries, declared: int, driver: Driver, findings: FeatureFindings
) -> pa.Array:
    """The batch's WKB as the format can take it. GDAL itself drops Z and M."""
    rows, ids, wkb = batch.present, geometries.vertices.ids, batch.wkb
    dimensions, kinds = np.divmod(batch.types(), 1000)

    def among(choices: Collection[int]) -> Bools:
        return np.isin(kinds, list(choices))

    def of_rows(chosen: Bools) -> Bools:
        return np.isin(np.arange(len(wkb)), rows[chosen])

    sizes = np.diff(geometries.vertices.starts)
    empty = (sizes == 0) & ~among(driver.empty_shapes)
    if empty.any():
        findings.add(Message("gdal.empty_geometry"), ids[empty])
        wkb = with_nulls(wkb, of_rows(empty))
        rows, ids, dimensions, kinds = rows[~empty], ids[~empty], dimensions[~empty], kinds[~empty]
    if MULTIPOINT not in driver.shapes and (kinds == MULTIPOINT).any():
        size = 2 * _HEAD + _COUNT + 8 * (2 + (dimensions & _Z) + (dimensions & _M) // _M)  # of a multipoint of one
        lone = (kinds == MULTIPOINT) & (np.diff(bytes_and_bounds(wkb)[1])[rows] == size)
        findings.add(Message("gdal.points_made_single"), ids[lone])
        wkb = pc.if_else(pa.array(of_rows(lone)), pc.binary_replace_slice(wkb, 0, _HEAD + _COUNT, b""), wkb)
        kinds = np.where(lone, POINT, kinds)
    if not driver.lines_of_one_vertex and (stubs := among({LINE, MULTILINE}) & (sizes[~empty] == 1)).any():
        raise Error(at(Unit.FEATURE.named(ids[stubs][0]), Message("gdal.line_of_one_vertex")))
    if (alien := ~among(driver.shapes | NEAREST_SIMPLE.keys())).any():
        cause = Message("gdal.geometry_not_held", type=_name(kinds[alien][0]))
        raise Error(at(Unit.FEATURE.named(ids[alien][0]), cause))

    for flag, held, letter in ((_Z, driver.z, "Z"), (_M, driver.m, "M")):
        if not held:
            findings.add(Message("gdal.dimension_lost", letter=letter), ids[dimensions & flag > 0])
        elif declared // 1000 & flag and not driver.mixes_dimensions:
            findings.add(Message("gdal.dimension_gained", letter=letter), ids[dimensions & flag == 0])
    lacking = (CURVES | SURFACES) - driver.shapes
    if (nested := among(lacking | {COLLECTION} if lacking >= CURVES else lacking)).any():
        blobs = wkb.to_numpy(zero_copy_only=False)
        flat, met = zip(*map(as_simple, blobs[rows[nested]]), strict=True)
        blobs[rows[nested]] = np.array(flat, dtype=object)
        findings.add(Message("gdal.curves_lost"), ids[nested][[bool(each & CURVES) for each in met]])
        if driver.m:
            on_arcs = (dimensions[nested] & _M > 0) & [CIRCULAR_STRING in each for each in met]
            findings.add(Message("gdal.dimension_lost", letter="M"), ids[nested][on_arcs])
        findings.add(Message("gdal.surfaces_lost"), ids[nested][[bool(each & SURFACES) for each in met]])
        wkb = pa.array(blobs, pa.binary())

    if MULTIPOINT <= declared % 1000 <= MULTIPOLYGON and (single := kinds == declared % 1000 - _TO_MULTIPLE).any():
        if declared % 1000 == MULTIPOINT:
            findings.add(Message("gdal.points_made_multiple"), ids[single])
        heads = pc.if_else(pa.array(of_rows(single)), struct.pack("<BII", 1, declared, 1), b"")
        wkb = pc.binary_join_element_wise(heads, wkb, b"")
    return wkb
