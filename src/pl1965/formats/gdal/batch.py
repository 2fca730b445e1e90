"""A run of a layer's features, held by the column."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import shapely

from ...arrays import Ints
from ..binary.geometry_types import COLLECTION, base_type, standard_code
from ..binary.wkb import BIG_ENDIAN_MARK, TYPE_BYTES, Geometries
from .columns import bytes_and_bounds, with_bytes
from .curves import as_simple


class FeatureBatch(NamedTuple):
    """Some features. Each has a row in every column."""

    ids: Ints
    wkb: pa.Array  # each geometry as ISO WKB, or null
    columns: dict[str, pa.Array]  # by the fields' names

    @property
    def present(self) -> Ints:
        """The rows that have a geometry."""
        return np.flatnonzero(self.wkb.is_valid().to_numpy(zero_copy_only=False))

    def geometries(self) -> Geometries:
        """A copy of the geometries that are present, with their vertices found. A corrupt one raises an `Error`."""
        data, bounds = bytes_and_bounds(self.wkb)
        present = self.present
        return Geometries(data.copy(), np.append(bounds[present], bounds[-1]), self.ids[present], geopackage=False)

    def with_geometries(self, moved: Geometries) -> "FeatureBatch":
        """The batch with the result of `geometries` in place of its own, once their vertices have been put back."""
        _, bounds = bytes_and_bounds(self.wkb)
        return self._replace(wkb=with_bytes(self.wkb, moved.vertices.buffer, bounds))

    def types(self) -> Ints:
        """ISO's code of each geometry that is present."""
        data, bounds = bytes_and_bounds(self.wkb)
        starts = bounds[self.present]
        code_bytes = data[np.minimum(starts[:, None] + np.arange(1, TYPE_BYTES), len(data) - 1)]
        codes = np.where(data[starts] == BIG_ENDIAN_MARK, code_bytes.view(">u4")[:, 0], code_bytes.view("<u4")[:, 0])
        return standard_code(codes.astype(np.int64))

    def shapes(self) -> np.ndarray:
        """A shapely geometry or None for each row. Curves become segments, surfaces polygons, and rings are closed."""
        blobs = self.wkb.to_numpy(zero_copy_only=False)
        may_be_curved = self.present[base_type(self.types()) >= COLLECTION]
        if len(may_be_curved):
            self.geometries()  # refuses a corrupt one, which `as_simple` must not be given
            for row in may_be_curved.tolist():
                blobs[row], _ = as_simple(blobs[row])
        return np.asarray(shapely.from_wkb(blobs, on_invalid="fix"))
