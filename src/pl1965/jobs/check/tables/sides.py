"""Opening a layer as directly as its files allow: a database by SQLite, a .dbf by its bytes, the rest by GDAL."""

import filecmp
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from ....errors import Error
from ....formats.dataset import Dataset, ForGdal
from ....formats.gdal import streams
from ....formats.gdal.fields import FieldKind
from ....messages import Message, listing
from ..findings import Findings
from ..geometry.shapes import Blobs
from . import database, dbase
from .table import Column, Rows, Table


@dataclass
class Side:
    dataset: Dataset
    files: ForGdal
    is_copied: bool
    is_output: bool

    @property
    def is_database(self) -> bool:
        return database.is_database(self.files.path)

    def table(
        self, name: str, findings: Findings, cleanup: ExitStack, unread: Collection[str], *, values: bool
    ) -> Table:
        """`values` is whether to read the attributes' values."""
        if self.is_database:
            connection = cleanup.enter_context(database.opened(self.files.path))
            table = database.StoredLayer(connection, name, unread, findings if self.is_output else None).table()
            if self.is_copied:
                table.batches = database.undecoded(connection, table.batches)
            return table
        stream = cleanup.enter_context(streams.open_layer(self.files, name))
        if len(stream.geometry_names) > 1:
            raise Error(Message("check.several_geometries", names=listing(stream.geometry_names)))
        index, attributes = part(self.dataset, ".shx"), part(self.dataset, ".dbf")
        if not attributes:
            table = Table(stream.fields, self._through_gdal(stream, findings))
        else:
            stored = dbase.Dbase(attributes, self.files.true_encoding or "utf-8")
            if len(stored.places) != len(stream.fields):
                raise Error(Message("check.fields_unreadable", file=attributes.name))
            batches = (
                Rows(batch.ids, _blobs(batch.wkb), stored.columns(batch.ids) if values else [])
                for batch in stream.batches(())
            )
            whole = {field.name: k for k, field in enumerate(stream.fields) if not field.precision}
            table = Table(stream.fields, batches, untyped=lambda name: name in whole and stored.defies(whole[name]))
        if index and self.is_output:
            path = self.dataset.path
            boxed = (rows._replace(boxes=dbase.record_boxes(path, index, rows.ids)) for rows in table.batches)
            return Table(table.fields, boxed, dbase.declared_extent(path))
        return table

    def _through_gdal(self, stream: streams.LayerStream, findings: Findings) -> Iterator[Rows]:
        for batch in stream.batches():
            columns = [_values(batch.columns[field.name], field.kind) for field in stream.fields]
            yield Rows(batch.ids, _blobs(batch.wkb), columns)
        for note in stream.notes():
            findings.note(note)


def part(dataset: Dataset, suffix: str) -> Path | None:
    """A file of a dataset that has a .shx. Beside any other, it is another layer's, or is GDAL's to read."""
    return dataset.companion(suffix) if ".shx" in dataset.PARTS else None


def same_bytes(old: Dataset, new: Dataset, suffix: str) -> bool:
    one, other = old.companion(suffix), new.companion(suffix)
    filecmp.clear_cache()
    return filecmp.cmp(one, other, shallow=False) if one and other else one == other


def _blobs(wkb: pa.Array) -> Blobs:
    wkb = wkb.cast(pa.large_binary())
    _, offsets, data = wkb.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(wkb) + 1, 8 * wkb.offset)
    ends = np.where(wkb.is_valid().to_numpy(zero_copy_only=False), bounds[1:], bounds[:-1])
    return Blobs(np.frombuffer(data or b"", np.uint8), bounds[:-1].copy(), ends)


def _values(column: pa.Array, kind: FieldKind) -> Column:
    if kind in (FieldKind.Date, FieldKind.Time):
        column = column.cast(pa.utf8())
    if pa.types.is_nested(column.type) or (column.null_count and pa.types.is_primitive(column.type)):
        return list(column.to_pylist())
    return list(column.to_numpy(zero_copy_only=False).tolist())
