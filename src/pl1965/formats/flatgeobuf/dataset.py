"""FlatGeobuf."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager

from ..dataset import CURVES, ForGdal
from ..gdal.dataset import OgrFile


class FlatGeobuf(OgrFile):
    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        yield ForGdal(self.path, {"driver": "FlatGeobuf"})

    def beyond_gdal(self, layer: str) -> list[str]:
        kind, has_m = self._header_bytes(2, 4)
        return ["M values"] * bool(has_m) + [CURVES] * (8 <= kind <= 14) + [f"any {CURVES}"] * (kind == 0)

    def _header_bytes(self, *numbers: int) -> list[int]:
        """One-byte fields of the header, which is a FlatBuffers table (header.fbs)."""
        with self.path.open("rb") as file:
            header = file.read(struct.unpack("<8xI", file.read(12))[0])
        (table,) = struct.unpack_from("<I", header)
        directory = table - struct.unpack_from("<i", header, table)[0]
        size, _, *slots = struct.unpack_from("<7H", header.ljust(directory + 14), directory)
        return [header[table + slots[n]] if 4 + 2 * n < size and slots[n] else 0 for n in numbers]
