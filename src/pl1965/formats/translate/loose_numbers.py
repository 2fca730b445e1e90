"""A .dbf keeps numbers as text, and GDAL reads only as much as suits the field: 12,75 becomes 12, and a word 0."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...arrays import Bytes, Ints
from ...messages import Message
from ..binary.dbf import DELETED, DbfColumn, DbfTable
from ..gdal.batch import FeatureBatch
from ..gdal.fields import INTEGERS, NUMBERS, FieldKind, LayerField
from ..gdal.findings import FeatureFindings
from ..gdal.streams import LayerStream

_TYPES = {
    FieldKind.Integer: pa.int32(),
    FieldKind.Integer64: pa.int64(),
    FieldKind.Real: pa.float64(),
    FieldKind.String: pa.utf8(),
}
_IN_WHOLE_NUMBERS = b" 0123456789-+*\0"
_DIGITS_ALIKE = bytes.maketrans(b"123456789", b"0" * 9)
_PAST_A_FLOAT = b"0" * 16  # digits


class DbaseLayer:
    """A shapefile's layer, with each such field read from the table's bytes, in a type that holds its values."""

    def __init__(self, stream: LayerStream, path: Path) -> None:
        self._stream, self._path, self._table, self._findings = stream, path, DbfTable.of(path), FeatureFindings()
        self.geometry_names, self.geometry_type = stream.geometry_names, stream.geometry_type
        self.id_name = stream.id_name
        pairs = zip(stream.fields, self._table.columns, strict=False)
        numeric = {field: column for field, column in pairs if field.kind in NUMBERS}
        odd = {field for records in self._records() for field in numeric if _is_odd(records, numeric[field], field)}
        self._columns = {field.name: numeric[field] for field in odd}
        self.fields = [self._widened(field) if field in odd else field for field in stream.fields]
        self._notes = [
            Message("gdal.loose_type", name=old.name, declared=old.type, type=new.type)
            for old, new in zip(stream.fields, self.fields, strict=True)
            if old != new
        ]

    def batches(self, fields: Collection[str] | None = None, *, geometry: bool | str = True) -> Iterator[FeatureBatch]:
        wanted = [field for field in self.fields if fields is None or field.name in fields]
        plain = [field.name for field in wanted if field.name not in self._columns]
        self._findings = FeatureFindings()
        for batch in self._stream.batches(plain, geometry=geometry):
            for field in wanted:
                if field.name in self._columns:
                    batch.columns[field.name] = self._read(field, batch.ids)
            yield batch

    def notes(self) -> list[Message]:
        return self._notes + self._findings.messages() + self._stream.notes()

    def _records(self) -> Iterator[Bytes]:
        with self._path.open("rb") as file:
            for _, records in self._table.chunks(file):
                deleted = records[:, 0] == DELETED
                yield records[~deleted] if deleted.any() else records

    def _widened(self, field: LayerField) -> LayerField:
        whole, exact, largest = True, True, 0.0
        for records in self._records():
            for number in filter(None, map(_number, _texts(records, self._columns[field.name]))):
                whole, exact = whole and number % 1 == 0, exact and number == float(number)
                largest = max(largest, abs(number))
        if field.kind in INTEGERS and not (whole and largest < 2 ** (_TYPES[field.kind].bit_width - 1)):
            return replace(field, kind=FieldKind.Real, width=0)
        if field.kind is FieldKind.Real and whole and not exact:
            return replace(field, kind=FieldKind.Integer64 if largest < 2**63 else FieldKind.String)
        return field

    def _read(self, field: LayerField, ids: Ints) -> pa.Array:
        first, size = int(ids[0]), self._table.record_size
        data = np.fromfile(self._path, np.uint8, (ids[-1] + 1 - first) * size, offset=self._table.start + first * size)
        texts = _texts(data.reshape(-1, size)[ids - first], self._columns[field.name])
        numbers = list(map(_number, texts))
        words = [bool(text) and number is None for text, number in zip(texts, numbers, strict=True)]
        self._findings.add(Message("gdal.not_numeric", name=field.name), ids[words])
        convert = {FieldKind.Real: float, FieldKind.String: str}.get(field.kind, int)
        return pa.array([None if number is None else convert(number) for number in numbers], _TYPES[field.kind])


def _is_odd(records: Bytes, column: DbfColumn, field: LayerField) -> bool:
    """Whether GDAL may misread any of these."""
    cells = np.full((len(records), column.width + 1), ord("*"), np.uint8)  # the last keeps them apart
    cells[:, :-1] = records[:, column.offset : column.offset + column.width]
    text, flat = cells.tobytes(), cells.ravel()
    if text.translate(None, _IN_WHOLE_NUMBERS if field.kind in INTEGERS else _IN_WHOLE_NUMBERS + b".eE"):
        return True
    digits = flat >= ord("0")
    if (digits[:-2] & (flat[1:-1] == ord(" ")) & digits[2:]).any():  # as in 1 000
        return True
    return field.kind is FieldKind.Real and not field.precision and _PAST_A_FLOAT in text.translate(_DIGITS_ALIKE)


def _texts(records: Bytes, column: DbfColumn) -> list[bytes]:
    cells = records[:, column.offset : column.offset + column.width]
    return [cell.tobytes().partition(b"\0")[0].strip(b" *") for cell in cells]


def _number(text: bytes) -> float | None:
    """With a decimal comma, or with spaces between thousands."""
    text = text.replace(b",", b".").translate(None, b" \xa0")
    try:
        return int(text) if text.lstrip(b"-").isdigit() else float(text)
    except ValueError:
        return None
