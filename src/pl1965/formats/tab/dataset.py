"""MapInfo TAB and MIF."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from ...errors import Error
from ...files.text_encoding import guess_encoding
from ..dataset import ForGdal, NotAMap, tidy_copy
from ..gdal.dataset import OgrFile
from ..layer import Layer


class MapInfo(OgrFile):
    PARTS = (".dat", ".map", ".id", ".ind", ".mid", ".dbf")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        if self.path.suffix.lower() == ".tab" and not self.holds(rb'(?i)\bType\s+"?(NATIVE|LINKED|DBF)'):
            raise NotAMap("is not a MapInfo table of vector features. Export it as one.")
        # Polish text often sits under a Latin-1 or neutral charset. GDAL trusts the former.
        trusted = not self.encoding and not self.holds(rb'(?i)charset\s+"?(neutral|windowslatin1|iso8859_1\b)')
        with nullcontext(self.path) if trusted and self.tidily_named else tidy_copy(self) as path:
            guessed = None
            if not trusted:
                header = re.sub(rb'(?i)(charset\s+"?)\w+', rb"\1Neutral", path.read_bytes(), count=2)
                path.write_bytes(header)
                guessed = None if self.encoding else self._guess(header)
            options = {} if trusted else {"encoding": self.encoding or guessed or "cp1250"}
            yield ForGdal(path, {"driver": "MapInfo File", **options}, guessed)

    def layers(self) -> list[Layer]:
        (layer,) = super().layers()
        if table := self.companion(".mid"):  # GDAL stops without a word where a .mif is cut short
            with table.open(encoding="latin-1") as file:
                rows = sum(1 for line in file if line.strip("\r\n\x1a"))
            if rows > layer.features:
                raise Error(
                    f"has {layer.features:,} whole features, but {table.name} has {rows:,} rows. Restore the layer."
                )
        return [layer]

    def _guess(self, header: bytes) -> str | None:
        if text := self.companion(".mid"):
            return guess_encoding([header, text.read_bytes()])
        # A .dat holds binary numbers too, so only its runs of printable bytes count.
        table = self.companion(".dat") or self.companion(".dbf")
        words = re.findall(rb"[A-Za-z]{2}[\x80-\xff]+|[\x80-\xff]+[A-Za-z]{2}", table.read_bytes() if table else b"")
        return guess_encoding([header, b" ".join(words)])

    def beyond_gdal(self, layer: str) -> list[str]:
        return ["MapInfo's pens, brushes, symbols and text labels", "any arcs and ellipses (they become segments)"]
