"""MapInfo TAB."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain

from ...files.text_encoding import guess_encoding
from ...messages import Message
from ..dataset import CHUNK_BYTES, ForGdal, NotAMap, tidy_copy
from ..gdal.dataset import OgrFile, read_layer
from ..layer import Layer

# A .dat holds binary numbers too, so only what stands by letters counts as text.
_WORD = re.compile(rb"[A-Za-z]{2}[\x80-\xff]++|(?<![\x80-\xff])[\x80-\xff]++[A-Za-z]{2}")


class MapInfo(OgrFile):
    PARTS = (".dat", ".map", ".id", ".ind", ".mid", ".dbf")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        is_table = self.holds(rb'(?i)\bType\s+"?(NATIVE|LINKED|DBF)') and not self.holds(
            rb'(?i)IsSeamless"\s*=\s*"TRUE'
        )
        if self.path.suffix.lower() == ".tab" and not is_table:
            raise NotAMap(Message("tab.not_a_table"))
        # Polish text often sits under a Latin-1 or neutral charset. GDAL trusts the former.
        trusted = not self.encoding and not self.holds(rb'(?i)charset\s+"?(neutral|windowslatin1|iso8859_1\b)')
        with nullcontext(self.path) if trusted and self.tidily_named else tidy_copy(self) as path:
            guessed = None
            if not trusted:
                header = re.sub(rb'(?i)(charset\s+"?)\w+', rb"\1Neutral", path.read_bytes(), count=2)
                path.write_bytes(header)
                guessed = None if self.encoding else self._guess(header)
            encoding = None if trusted else self.encoding or guessed or "cp1250"
            yield ForGdal(
                path, {"driver": "MapInfo File"} | ({"encoding": "ISO-8859-1"} if encoding else {}), guessed, encoding
            )

    def layers(self) -> list[Layer]:
        with self.for_gdal() as source:
            return [read_layer(source, self.path.stem, None if self.is_small else 1)]

    def beyond_gdal(self, layer: str) -> list[Message]:
        return [Message("tab.styles"), Message("tab.arcs")]

    def _guess(self, header: bytes) -> str | None:
        if not (table := self.companion(".dat") or self.companion(".dbf") or self.companion(".mid")):
            return guess_encoding([header])
        with table.open("rb") as file:
            chunks = iter(lambda: file.read(CHUNK_BYTES), b"")
            return guess_encoding(chain([header], (b" ".join(_WORD.findall(chunk)) for chunk in chunks)))
