"""Shapefiles: coordinates and boxes are patched in a copy, and the attribute table is copied as it is."""

import shutil
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Bytes, Floats, Ints, Points
from ...compute.threads import parallel_map
from ...errors import Error
from ...files.text_encoding import decode
from .. import crs
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, beside, tidy_copy
from ..layer import Layer, Sample
from ..mover import Mover
from ..vertices import NO_BOX, enclose, has_box
from . import dbf
from .index import FILE_CODE, HEADER, Index, declared_size, rebuild
from .records import SHAPE_TYPES, Records

_TABLE = (".dbf", ".cpg", ".cst", ".dbt", ".fpt", ".shp.xml")  # GDAL reads long field names from the last
_STYLES = (".qml", ".sld")
_CARRIED = (*_TABLE, *_STYLES)
# These describe the old coordinates, and a stale index silently hides features.
_STALE = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".ind", ".qpj")
# Styles are not among them: one with the same name may be the user's own, or another layer's.
COMPANIONS = (".shx", ".prj", *_TABLE, *_STALE)

_MAX_PRJ_BYTES = 100_000
_PROBES = 256


class _Stretch(NamedTuple):
    position: int
    buffer: Bytes
    offsets: Ints
    ends: Ints
    ids: Ints


class _Reader:
    def __init__(self, shp: BinaryIO, shx: BinaryIO | None, size: int) -> None:
        self.shp, self.size, self.header = shp, size, shp.read(HEADER)
        self.shape_type = int.from_bytes(self.header[32:36], "little")
        if len(self.header) < HEADER or not self.header.startswith(FILE_CODE) or self.shape_type not in SHAPE_TYPES:
            raise Error("is not a shapefile, or its header is corrupt. Restore it from a copy.")
        self.index = Index(shx or rebuild(shp, size), size)

    def stretch(self, offsets: Ints, ends: Ints, ids: Ints) -> _Stretch:
        position = int(offsets[0])
        buffer = np.empty(ends[-1] - position, dtype=np.uint8)
        self.shp.seek(position)
        if self.shp.readinto(buffer.data) != len(buffer):  # type: ignore[attr-defined]
            raise Error("changed while it was being read. Close the program that is writing it.")
        return _Stretch(position, buffer, offsets - position, ends - position, ids)

    def stretches(self) -> Iterator[_Stretch]:
        last = HEADER
        for offsets, ends, ids in self.index.in_file_order():
            first = 0
            while first < len(ids):
                stop = max(first + 1, int(np.searchsorted(ends, offsets[first] + CHUNK_BYTES)))
                yield self.stretch(offsets[first:stop], ends[first:stop], ids[first:stop])
                first, last = stop, int(ends[stop - 1])
        self.shp.seek(last)
        self.index.require_complete(self.shp.read(4))
        if declared_size(self.header) > self.size == last and not self.index.count:
            raise Error("is truncated: only its header is left. Restore it from a copy.")

    def records(self, stretch: _Stretch) -> Records:
        return Records(*stretch[1:], self.shape_type)

    def sample(self) -> Sample:
        if self.size <= CHUNK_BYTES:
            stretches = self.stretches()
        else:
            probes = np.unique(np.linspace(0, self.index.count - 1, min(self.index.count, _PROBES)).astype(int))
            stretches = (self.stretch(*self.index.entries(probe, 1)) for probe in probes.tolist())
        return Sample.merge(self.records(stretch).vertices.sample() for stretch in stretches)


class Shapefile(Dataset):
    PARTS = (".shx", ".prj", *_CARRIED)

    def layers(self) -> list[Layer]:
        with self._reading() as reader:
            count, sample = reader.index.count, reader.sample()
        table = self.companion(".dbf")
        if table and (rows := dbf.record_count(table)) != count:
            raise Error(f"has {count:,} shapes, but {table.name} has {rows:,} rows. Restore the layer from a copy.")
        return [Layer(self.path.stem, self._crs(), count, sample)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[str]:
        (mover,) = movers.values()
        with self._reading() as reader, path.open("wb") as shp, beside(path, ".shx").open("wb") as shx:

            def patch(stretch: _Stretch) -> tuple[_Stretch, Floats]:
                return stretch, reader.records(stretch).move(mover)

            box = NO_BOX
            for stretch, its_box in parallel_map(patch, reader.stretches()):
                _copy_up_to(stretch.position, reader.shp, shp)
                shp.write(stretch.buffer.data)
                box = enclose(box, its_box)
            mover.finish()
            _copy_up_to(reader.size, reader.shp, shp)
            reader.index.copy_to(shx)
            for file in (shp, shx):
                file.seek(36)
                file.write(struct.pack("<4d", *(box if has_box(box) else np.zeros(4))))
        beside(path, ".prj").write_text(crs.definition(mover.target).esri, encoding="ascii")
        for suffix in _CARRIED:
            if companion := self.companion(suffix):
                shutil.copyfile(companion, beside(path, suffix))
        return [] if self.companion(".shx") else ["its .shx was missing, and has been rebuilt"]

    def parts(self, feature: int) -> list[Points]:
        with self._reading() as reader:
            return reader.records(reader.stretch(*reader.index.entries(feature, 1))).parts()

    def beyond_gdal(self, layer: str) -> list[str]:
        with self._reading() as reader:
            lost = ["multipatch structure (it becomes polygons)"] * (reader.shape_type == 31)
            if reader.shape_type > 10 and any(reader.records(part).has_measures() for part in reader.stretches()):
                lost.append("M values")
        return lost

    def extras(self) -> list[str]:
        return [file.name for file in map(self.companion, (*_STYLES, ".shp.xml")) if file]

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        encoding, guessed = self.encoding or "utf-8", False
        if not self.encoding and (table := self.companion(".dbf")):
            encoding, guessed = dbf.encoding_of(table, self.companion(".cpg"))
        ready = self.tidily_named and self.companion(".shx")
        with nullcontext(self.path) if ready else tidy_copy(self) as path:
            if not self.companion(".shx"):
                with self._reading() as reader, beside(path, ".shx").open("wb") as shx:
                    reader.index.copy_to(shx)
            yield ForGdal(
                path, {"driver": "ESRI Shapefile", "encoding": "ISO-8859-1"}, encoding if guessed else None, encoding
            )

    @contextmanager
    def _reading(self) -> Iterator[_Reader]:
        size, index = self.path.stat().st_size, self.companion(".shx")
        with self.path.open("rb") as shp:
            if not index:
                yield _Reader(shp, None, size)
                return
            with index.open("rb") as shx:
                yield _Reader(shp, shx, size)

    def _crs(self) -> str | None:
        if not (prj := self.companion(".prj") or self.companion(".qpj")):
            return None
        with prj.open("rb") as file:
            return decode(file.read(_MAX_PRJ_BYTES)).strip() or None


def _copy_up_to(position: int, source: BinaryIO, copy: BinaryIO) -> None:
    """Carry over what lies between records: the header, and the dead space that editing leaves."""
    source.seek(copy.tell())
    while (missing := position - copy.tell()) > 0 and (data := source.read(min(missing, CHUNK_BYTES))):
        copy.write(data)
