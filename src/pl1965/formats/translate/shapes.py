"""The geometry type that a new layer declares, and what becomes of the geometries that its format cannot hold."""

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
    HAS_M,
    HAS_Z,
    LINE,
    MULTILINE,
    MULTIPLES,
    MULTIPOINT,
    NAMES,
    NEAREST_SIMPLE,
    POINT,
    SURFACES,
    base_type,
    dimensions_of,
    iso_code,
    vertex_bytes,
)
from ..binary.wkb import COUNT_BYTES, LITTLE_ENDIAN_MARK, TYPE_BYTES, Geometries
from ..gdal.batch import FeatureBatch
from ..gdal.columns import bytes_and_bounds, with_nulls
from ..gdal.curves import as_simple
from ..gdal.driver import Driver
from ..gdal.findings import FeatureFindings
from ..layer import Unit

_SINGLE_TO_MULTIPLE = MULTIPOINT - POINT  # the same for lines and polygons
_COLLECTION_HEADER_BYTES = TYPE_BYTES + COUNT_BYTES


def layer_type(codes: Collection[int], old: Driver, new: Driver) -> int:
    """The type to declare for a layer whose geometries have these ISO codes."""
    bases = {base if base in new.shapes else NEAREST_SIMPLE.get(base, base) for base in map(base_type, codes)}
    families = {base - _SINGLE_TO_MULTIPLE if base in MULTIPLES else base for base in bases}
    if new.one_family and (len(families) > 1 or COLLECTION in families):
        raise Error(Message("gdal.mixed_geometries", types=[_name(base) for base in sorted(bases)]))

    dimensions_held = HAS_Z * new.z | HAS_M * new.m
    dimensions = {dimensions_of(code) & dimensions_held for code in codes}
    all_dimensions = int(np.bitwise_or.reduce([0, *dimensions]))
    # If the source does not tell single from multiple, a mixture of the two is only an effect of reading it.
    all_alike = len(dimensions) == 1 and (len(bases) == 1 or not old.tells_multiple)
    if len(families) == 1 and (all_alike or new.one_family):
        return iso_code(max(bases), all_dimensions)
    return ANY if new.mixes_dimensions else iso_code(ANY, all_dimensions)


def fitted(
    batch: FeatureBatch, geometries: Geometries, declared: int, driver: Driver, findings: FeatureFindings
) -> pa.Array:
    """The batch's WKB, as a layer of the `declared` type can take it. `geometries` are those of the batch."""
    fitter = _ShapeFitter(batch, geometries, driver, findings)
    fitter.make_empty_ones_null()
    fitter.unwrap_lone_points()
    fitter.refuse_what_cannot_be_held()
    fitter.note_changed_dimensions(dimensions_of(declared))
    fitter.make_simple()
    fitter.wrap_single_ones(declared)
    return fitter.wkb


class _ShapeFitter:
    """The steps of `fitted`. `wkb` has a row for each feature, and the other arrays have one for each geometry."""

    def __init__(self, batch: FeatureBatch, geometries: Geometries, driver: Driver, findings: FeatureFindings) -> None:
        self.wkb, self._driver, self._findings = batch.wkb, driver, findings
        self._rows, self._ids, self._vertex_counts = batch.present, geometries.vertices.ids, geometries.vertices.counts
        types = batch.types()
        self._bases, self._dimensions = base_type(types), dimensions_of(types)

    def make_empty_ones_null(self) -> None:
        empty = (self._vertex_counts == 0) & ~self._is_among(self._driver.empty_shapes)
        if not empty.any():
            return
        self._findings.add(Message("gdal.empty_geometry"), self._ids[empty])
        self.wkb = with_nulls(self.wkb, self._by_row(empty))
        kept = ~empty
        self._rows, self._ids, self._vertex_counts = self._rows[kept], self._ids[kept], self._vertex_counts[kept]
        self._bases, self._dimensions = self._bases[kept], self._dimensions[kept]

    def unwrap_lone_points(self) -> None:
        """In a format that has no multipoints, one of a single point becomes that point."""
        if MULTIPOINT in self._driver.shapes or not (self._bases == MULTIPOINT).any():
            return
        _, bounds = bytes_and_bounds(self.wkb)
        size_with_one_point = _COLLECTION_HEADER_BYTES + TYPE_BYTES + vertex_bytes(self._dimensions)
        lone = (self._bases == MULTIPOINT) & (np.diff(bounds)[self._rows] == size_with_one_point)
        self._findings.add(Message("gdal.points_made_single"), self._ids[lone])
        unwrapped = pc.binary_replace_slice(self.wkb, 0, _COLLECTION_HEADER_BYTES, b"")
        self.wkb = pc.if_else(pa.array(self._by_row(lone)), unwrapped, self.wkb)
        self._bases = np.where(lone, POINT, self._bases)

    def refuse_what_cannot_be_held(self) -> None:
        if not self._driver.lines_of_one_vertex:
            too_short = self._is_among({LINE, MULTILINE}) & (self._vertex_counts == 1)
            if too_short.any():
                raise Error(at(Unit.FEATURE.named(self._ids[too_short][0]), Message("gdal.line_of_one_vertex")))
        not_held = ~self._is_among(self._driver.shapes | NEAREST_SIMPLE.keys())
        if not_held.any():
            cause = Message("gdal.geometry_not_held", type=_name(self._bases[not_held][0]))
            raise Error(at(Unit.FEATURE.named(self._ids[not_held][0]), cause))

    def note_changed_dimensions(self, declared_dimensions: int) -> None:
        """GDAL itself drops or adds Z and M."""
        for flag, is_held, letter in ((HAS_Z, self._driver.z, "Z"), (HAS_M, self._driver.m, "M")):
            has_it = (self._dimensions & flag) > 0
            if not is_held:
                self._findings.add(Message("gdal.dimension_lost", letter=letter), self._ids[has_it])
            elif declared_dimensions & flag and not self._driver.mixes_dimensions:
                self._findings.add(Message("gdal.dimension_gained", letter=letter), self._ids[~has_it])

    def make_simple(self) -> None:
        """Replace the curves and surfaces that the format lacks."""
        lacking = (CURVES | SURFACES) - self._driver.shapes
        chosen = self._is_among(lacking | {COLLECTION} if lacking >= CURVES else lacking)  # a collection may hide some
        if not chosen.any():
            return
        blobs, rows, ids = self.wkb.to_numpy(zero_copy_only=False), self._rows[chosen], self._ids[chosen]
        simple_blobs, types_met = zip(*map(as_simple, blobs[rows]), strict=True)
        blobs[rows] = np.array(simple_blobs, dtype=object)
        self.wkb = pa.array(blobs, pa.binary())

        def had(bases: Collection[int]) -> Bools:
            return np.array([not types.isdisjoint(bases) for types in types_met])

        self._findings.add(Message("gdal.curves_lost"), ids[had(CURVES)])
        if self._driver.m:  # M is not interpolated along an arc
            has_m = (self._dimensions[chosen] & HAS_M) > 0
            self._findings.add(Message("gdal.dimension_lost", letter="M"), ids[has_m & had({CIRCULAR_STRING})])
        self._findings.add(Message("gdal.surfaces_lost"), ids[had(SURFACES)])

    def wrap_single_ones(self, declared: int) -> None:
        """In a layer of a multiple type, a single geometry becomes a multiple one of one part."""
        single = self._bases == base_type(declared) - _SINGLE_TO_MULTIPLE
        if base_type(declared) not in MULTIPLES or not single.any():
            return
        if base_type(declared) == MULTIPOINT:
            self._findings.add(Message("gdal.points_made_multiple"), self._ids[single])
        header_of_one_part = struct.pack("<BII", LITTLE_ENDIAN_MARK, declared, 1)
        headers = pc.if_else(pa.array(self._by_row(single)), header_of_one_part, b"")
        self.wkb = pc.binary_join_element_wise(headers, self.wkb, b"")

    def _is_among(self, bases: Collection[int]) -> Bools:
        return np.isin(self._bases, list(bases))

    def _by_row(self, chosen: Bools) -> Bools:
        """A mask of geometries as a mask of features."""
        return np.isin(np.arange(len(self.wkb)), self._rows[chosen])


def _name(base: int) -> str:
    """Every type beyond the simple ones is called a collection here."""
    return NAMES[min(base, COLLECTION)]
