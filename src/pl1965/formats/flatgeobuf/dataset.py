"""FlatGeobuf: a header, an optional index, and features that each begin with their size (header.fbs)."""

import io
import struct
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...errors import Error
from ...messages import Message
from ..binary.geometry_types import ANY
from ..dataset import Dataset, ForGdal, probes
from ..gdal.dataset import is_small, survey_layer
from ..layer import Layer, Sample

_OPTIONS = {"driver": "FlatGeobuf"}
_MAGIC = b"fgb"
_LONGEST_HEADER = 10 * 2**20  # as in GDAL
_COUNT, _NODE_SIZE = 8, 9  # their numbers among the header's fields


class _Header(NamedTuple):
    data: bytes
    features: int  # 0 if it is not known
    indexed: bool

    @classmethod
    def read(cls, file: BinaryIO) -> "_Header":
        """It is a FlatBuffers table."""
        start = file.read(12)
        body = file.read(min(int.from_bytes(start[8:], "little"), _LONGEST_HEADER))

        def value(number: int, code: str, default: int) -> int:
            (table,) = struct.unpack_from("<I", body)
            directory = table - struct.unpack_from("<i", body, table)[0]
            size, slot = (struct.unpack_from("<H", body + bytes(24), directory + at)[0] for at in (0, 4 + 2 * number))
            return int(struct.unpack_from(code, body, table + slot)[0]) if 4 + 2 * number < size and slot else default

        with suppress(struct.error):
            if start.startswith(_MAGIC):
                count = value(_COUNT, "<Q", 0)
                return cls(start + body, count, count > 0 and value(_NODE_SIZE, "<H", 16) > 0)
        raise Error(Message("flatgeobuf.header_corrupt"))


class FlatGeobuf(Dataset):
    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        yield ForGdal(self.path, _OPTIONS)

    def layers(self) -> list[Layer]:
        with self.path.open("rb") as file, self.for_gdal() as source:
            header = _Header.read(file)
            if header.indexed:
                layer = survey_layer(source, self.path.stem, None if is_small(self) else 0)
            else:
                layer = self._thinned(file, header)
                if not len(layer.sample.points):
                    layer = survey_layer(source, self.path.stem)
        if header.features not in (0, layer.features):  # GDAL stops without a word at the end of a file
            raise Error(Message("flatgeobuf.truncated"))
        return [layer]

    def shapes(self, layer: str, declared: int) -> set[int] | None:
        return None if declared % 1000 == ANY else {declared}

    def _thinned(self, file: BinaryIO, header: _Header) -> Layer:
        """With no index GDAL cannot skip features, so it is shown a copy that has only some."""
        size, offsets = self.path.stat().st_size, array("q", [file.tell()])
        while offsets[-1] < size and not 0 < header.features < len(offsets):
            offsets.append(file.seek(int.from_bytes(file.read(4), "little"), io.SEEK_CUR))
        if offsets[-1] != size:
            raise Error(Message("flatgeobuf.truncated"))
        chosen = probes(len(offsets) - 1) if not is_small(self) else list(range(len(offsets) - 1))
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            with (path := Path(folder, "some.fgb")).open("wb") as copy:
                copy.write(header.data)
                for feature in chosen:
                    file.seek(offsets[feature])
                    copy.write(file.read(offsets[feature + 1] - offsets[feature]))
            layer = survey_layer(ForGdal(path, _OPTIONS), self.path.stem)
        sample = Sample(layer.sample.points, np.array(chosen, dtype=np.int64)[layer.sample.features])
        return replace(layer, features=len(offsets) - 1, sample=sample)
