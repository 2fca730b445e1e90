"""MapInfo TAB."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ...files.text_encoding import guess_encoding
from ...messages import Message
from ..binary.dbf import deleted_count
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, NotAMap, tidy_copy
from ..gdal.dataset import is_small, survey_layer
from ..layer import Layer

_OPTIONS = {"driver": "MapInfo File"}
_TABLE = re.compile(rb'(?i)\bType\s++"?(NATIVE|LINKED|DBF)')
_SEAMLESS = re.compile(rb'(?i)IsSeamless"\s*+=\s*+"TRUE')  # it only lists other tables
_UNTRUSTED = re.compile(rb'(?i)charset\s++"?(neutral|windowslatin1|iso8859_1\b)')
# A .dat holds binary numbers too, so only what stands by letters counts as text.
_WORD = re.compile(rb"[A-Za-z]{2}[\x80-\xff]++|(?<![\x80-\xff])[\x80-\xff]++[A-Za-z]{2}")


class MapInfo(Dataset):
    PARTS = (".dat", ".map", ".id", ".ind", ".dbf")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        with self.path.open("rb") as file:
            header = file.read(CHUNK_BYTES)
        if not _TABLE.search(header) or _SEAMLESS.search(header):
            raise NotAMap(Message("tab.not_a_table"))
        # Polish text often sits under a Latin-1 or neutral charset. GDAL trusts the former.
        trusted = not self.encoding and not _UNTRUSTED.search(header)
        with nullcontext(self.path) if trusted and self.tidily_named else tidy_copy(self) as path:
            if trusted:
                yield ForGdal(path, _OPTIONS)
                return
            path.write_bytes(re.sub(rb'(?i)(charset\s++"?)\w+', rb"\1Neutral", header, count=2))
            guessed = None if self.encoding else self._guess(header)
            yield ForGdal(path, _OPTIONS, guessed, self.encoding or guessed or "cp1250")

    def layers(self) -> list[Layer]:
        with self.for_gdal() as source:
            layer = survey_layer(source, self.path.stem, None if is_small(self) else 1)
        if not is_small(self) and self._table:  # its count includes deleted records
            layer = replace(layer, features=layer.features - deleted_count(self._table))
        return [layer]

    @property
    def _table(self) -> Path | None:
        return self.companion(".dat") or self.companion(".dbf")

    def beyond_gdal(self, layer: str) -> list[Message]:
        return [Message("tab.styles"), Message("tab.arcs")]

    def _guess(self, header: bytes) -> str | None:
        if not self._table:
            return guess_encoding([header])
        with self._table.open("rb") as file:
            chunks = iter(lambda: file.read(CHUNK_BYTES), b"")
            return guess_encoding(chain([header], (b" ".join(_WORD.findall(chunk)) for chunk in chunks)))
