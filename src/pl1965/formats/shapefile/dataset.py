"""Shapefiles: coordinates and boxes are patched in a copy, and the attribute table is copied as it is."""

import shutil
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Bytes, Floats, Ints, Points
from ...compute.threads import parallel_map
from ...errors import Error
from ...files.text_encoding import decode
from ...messages import Message
from .. import crs
from ..binary import dbf
from ..binary.vertices import NO_BOX, enclose, has_box
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, beside, probes, tidy_copy
from ..gdal.fields import distinct_names
from ..layer import Layer, Sample
from ..mover import Mover
from .driver import DRIVER
from .index import FILE_CODE, HEADER, Index, declared_size, rebuild
from .records import LINE, MULTIPATCH, POLYGON, SHAPE_TYPES, Records

_TABLE = (".dbf", ".cpg", ".cst", ".dbt", ".fpt", ".shp.xml")  # GDAL reads long field names from the last
_STYLES = (".qml", ".sld")
_CARRIED = (*_TABLE, *_STYLES)
# These describe the old coordinates, and a stale index silently hides features.
_STALE = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".ind", ".qpj")
# Styles are not among them: one with the same name may be the user's own, or another layer's.
COMPANIONS = (".shx", ".prj", *_TABLE, *_STALE)

_MAX_PRJ_BYTES = 100_000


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
            raise Error(Message("shapefile.header_corrupt"))
        self.index = Index(shx or rebuild(shp, size), size)

    def stretch(self, offsets: Ints, ends: Ints, ids: Ints) -> _Stretch:
        position = int(offsets[0])
        buffer = np.empty(ends[-1] - position, dtype=np.uint8)
        self.shp.seek(position)
        if self.shp.readinto(buffer.data) != len(buffer):  # type: ignore[attr-defined]
            raise Error(Message("shapefile.changed_meanwhile"))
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
            raise Error(Message("shapefile.only_header"))

    def records(self, stretch: _Stretch) -> Records:
        return Records(*stretch[1:], self.shape_type)

    def sample(self) -> Sample:
        if self.size > CHUNK_BYTES:
            probed = self._sample_of(self.stretch(*self.index.entries(k, 1)) for k in probes(self.index.count))
            if len(probed.points):
                return probed
        return self._sample_of(self.stretches())

    def _sample_of(self, stretches: Iterator[_Stretch]) -> Sample:
        return Sample.merge(self.records(stretch).vertices.sample() for stretch in stretches)


class Shapefile(Dataset):
    PARTS = (".shx", ".prj", *_CARRIED)

    def layers(self) -> list[Layer]:
        with self._reading() as reader:
            count, sample = reader.index.count, reader.sample()
        fields = {}
        if file := self.companion(".dbf"):
            if (table := dbf.DbfTable.of(file)).records != count:
                raise Error(Message("shapefile.rows_differ", shapes=count, name=file.name, rows=table.records))
            fields = {name: column.is_numeric for name, column in self._columns(file, table).items()}
        return [Layer(self.path.stem, self._crs(), count, sample, fields=fields)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        (mover,) = movers.values()
        with self._reading() as reader, path.open("wb") as shp, beside(path, ".shx").open("wb") as shx:
            anchors = np.full((reader.index.count, 2), np.nan) if mover.rotations else None

            def patch(stretch: _Stretch) -> tuple[_Stretch, Floats]:
                return stretch, reader.records(stretch).move(mover, anchors)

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
        warnings = [] if self.companion(".shx") else [Message("shapefile.index_rebuilt")]
        if anchors is not None and (attributes := self.companion(".dbf")):
            from .rotation import turn_column

            columns = self._columns(attributes, table := dbf.DbfTable.of(attributes))
            for rotation in mover.rotations:
                warnings += turn_column(beside(path, ".dbf"), table, columns[rotation.field], rotation, mover, anchors)
        return warnings

    def parts(self, feature: int) -> list[Points]:
        with self._reading() as reader:
            return reader.records(reader.stretch(*reader.index.entries(feature, 1))).parts()

    def shapes(self, layer: str, declared: int) -> set[int] | None:
        """A line or a polygon of several parts may be a multiple one."""
        with self._reading() as reader:
            if reader.shape_type == MULTIPATCH:
                return None
            has_parts = reader.shape_type % 10 in (LINE, POLYGON)
            if has_parts and any(reader.records(stretch).most_parts() > 1 for stretch in reader.stretches()):
                return None
        return {declared}

    def beyond_gdal(self, layer: str) -> list[Message]:
        with self._reading() as reader:
            lost = [Message("shapefile.multipatch")] if reader.shape_type == MULTIPATCH else []
        if file := self.companion(".dbf"):
            columns = self._columns(file, dbf.DbfTable.of(file)).items()
            lost += [Message("shapefile.odd_field", name=name) for name, each in columns if each.type not in "CNFDL"]
            if deleted := dbf.deleted_count(file):
                lost.append(Message("shapefile.deleted_records", count=deleted))
        return lost

    def extras(self) -> list[Message]:
        files = map(self.companion, (*_STYLES, ".shp.xml"))
        return [Message("common.verbatim", text=file.name) for file in files if file]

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
            options = {"driver": DRIVER.name, **DRIVER.open_options}
            yield ForGdal(path, options, encoding if guessed else None, encoding)

    @contextmanager
    def _reading(self) -> Iterator[_Reader]:
        size, index = self.path.stat().st_size, self.companion(".shx")
        with self.path.open("rb") as shp:
            if not index:
                yield _Reader(shp, None, size)
                return
            with index.open("rb") as shx:
                yield _Reader(shp, shx, size)

    def _columns(self, file: Path, table: dbf.DbfTable) -> dict[str, dbf.DbfColumn]:
        encoding = self.encoding or "cp1250"
        if not self.encoding and not all(column.name.isascii() for column in table.columns):
            with suppress(Error):  # text that cannot be read can still be copied
                encoding, _ = dbf.encoding_of(file, self.companion(".cpg"))
        names = distinct_names([column.name.decode(encoding, "replace") for column in table.columns])
        return dict(zip(names, table.columns, strict=True))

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
