"""The little that we need to know of a .dbf: that it is whole, where its fields are, and how its text is encoded."""

import codecs
import re
import struct
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...arrays import Bytes
from ...errors import Error
from ...files.text_encoding import guess_encoding
from ...messages import Message
from ..dataset import CHUNK_BYTES

# Language driver ids, as GDAL's shapefile driver reads them. Polish programs write the Latin-1 ids
# over any code page, so only these are believed.
_CODE_PAGES = {0x1F: "cp852", 0x22: "cp852", 0x23: "cp852", 0x40: "cp852", 0x64: "cp852", 0x87: "cp852", 0xC8: "cp1250"}
_MAZOVIA = 0x69
DELETED = ord("*")  # the first byte of such a record


class Column(NamedTuple):
    name: bytes
    type: str
    offset: int  # in a record
    width: int
    decimals: int

    @property
    def is_numeric(self) -> bool:
        return self.type in "NF"


class Table(NamedTuple):
    records: int
    start: int  # of the first record
    record_size: int
    columns: list[Column]

    @classmethod
    def of(cls, path: Path) -> "Table":
        with path.open("rb") as file:
            count, start, record_size = struct.unpack("<4xIHH20x", file.read(32).ljust(32, b"\xff"))
            described = file.read(max(0, start - 32))
        if path.stat().st_size < start + count * record_size:
            raise Error(Message("shapefile.table_corrupt", name=path.name))
        columns, offset = [], 1  # after the mark of a deleted record
        for name, kind, width, decimals in struct.iter_unpack("<11sc4xBB14x", described[: len(described) // 32 * 32]):
            if name.startswith(b"\r"):
                break
            columns.append(Column(name.split(b"\0")[0].rstrip(), kind.decode("latin-1"), offset, width, decimals))
            offset += width
        return cls(count, start, record_size, columns)

    def chunks(self, file: BinaryIO) -> Iterator[tuple[int, Bytes]]:
        """The number of a first record, and the bytes of some, a row for each."""
        at_once = CHUNK_BYTES // max(self.record_size, 1)
        for first in range(0, self.records if self.record_size else 0, at_once):
            file.seek(self.start + first * self.record_size)
            data = bytearray(file.read(min(at_once, self.records - first) * self.record_size))
            yield first, np.frombuffer(data, np.uint8).reshape(-1, self.record_size)


def deleted_count(path: Path) -> int:
    with path.open("rb") as file:
        return sum(int((records[:, 0] == DELETED).sum()) for _, records in Table.of(path).chunks(file))


def encoding_of(dbf: Path, cpg: Path | None) -> tuple[str, bool]:
    """The text's encoding, and whether that is a guess."""
    if cpg and (named := _named(cpg.read_bytes()[:100].decode("ascii", "ignore"))):
        return named, False
    with dbf.open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        if marked := _CODE_PAGES.get(header[29]):
            return marked, False
        fields = file.read(max(0, int.from_bytes(header[8:10], "little") - 32))
        names = b" ".join(fields[at : at + 11].split(b"\0")[0] for at in range(0, len(fields) - 31, 32))
        record_size = int.from_bytes(header[10:12], "little") or 1
        records = iter(lambda: file.read(record_size * 1000), b"")
        encoding = guess_encoding(chain([names], records))
    if encoding and header[29] == _MAZOVIA:
        raise Error(Message("shapefile.mazovia"))
    return encoding or "utf-8", encoding is not None


def _named(text: str) -> str | None:
    """The codec for what a .cpg says: UTF-8, 1250, ANSI 1250, 88592 and so on."""
    name = re.sub(r"^(ANSI|OEM)\s*", "", text.strip("\0 \r\n\t").upper())
    name = re.sub(r"^8859-?", "ISO-8859-", name).replace("65001", "UTF-8")
    try:
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
    return None if codec in ("cp1252", "iso8859-1", "ascii") else codec
