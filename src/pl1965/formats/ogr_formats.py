"""The formats that are only ever read through fiona: MapInfo, GML, GeoJSON and FlatGeobuf."""

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from ..errors import Error
from . import crs, ogr
from .layer import Dataset, ForGdal, Layer, NotAMap, Sample, tidy_copy
from .text_encoding import guess_encoding

_CURVES = "curves (they become short straight segments)"


def _holds(path: Path, pattern: bytes) -> bool:
    if not path.stat().st_size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        return re.search(pattern, content) is not None  # type: ignore[call-overload]


def read_layer(source: ForGdal, name: str) -> Layer:
    count, samples = 0, []
    for batch in ogr.batches(ogr.features(source, name)):
        count += len(batch)
        samples.append(Sample.of(*ogr.arrays_of(batch)))
    with ogr.open_layer(source, name) as collection:
        return Layer(name, collection.crs_wkt or None, count, Sample.merge(samples))


class _OgrFile(Dataset):
    def layers(self) -> list[Layer]:
        with self.for_gdal() as source, ogr.through_gdal():
            names = ogr.layer_names(source) if source.options["driver"] == "GML" else [self.path.stem]
            layers = [read_layer(source, name) for name in names]
        return [replace(layer, crs=self._crs(layer.crs)) for layer in layers]

    def _crs(self, reported: str | None) -> str | None:
        return reported


class MapInfo(_OgrFile):
    PARTS = (".dat", ".map", ".id", ".ind", ".mid", ".dbf")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        if self.path.suffix.lower() == ".tab" and not _holds(self.path, rb'(?i)\bType\s+"?(NATIVE|LINKED|DBF)'):
            raise NotAMap("is not a MapInfo table of vector features. Export it as one.")
        # Polish text often sits under a Latin-1 or neutral charset. GDAL trusts the former.
        trusted = not self.encoding and not _holds(self.path, rb'(?i)charset\s+"?(neutral|windowslatin1|iso8859_1\b)')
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

    def beyond_fiona(self, layer: str) -> list[str]:
        return ["MapInfo's pens, brushes, symbols and text labels", "any arcs and ellipses (they become segments)"]


class Gml(_OgrFile):
    PARTS = (".xsd", ".gfs")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        # Left to itself, GDAL writes a .gfs beside the source and fetches schemas from the network.
        yield ForGdal(self.path, {"driver": "GML", "WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"})

    def extras(self) -> list[str]:
        own = _holds(self.path, rb"ogr\.maptools\.org")
        return [] if own else ["its application schema (nested elements and links are flattened or dropped)"]

    def beyond_fiona(self, layer: str) -> list[str]:
        return [_CURVES] * _holds(self.path, rb"<(\w+:)?(Arc|Circle)(String|By\w+)?[\s>]")


class GeoJson(_OgrFile):
    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        if self.path.suffix.lower() == ".json" and not _holds(self.path, rb'"type"\s*:\s*"Feature'):
            raise NotAMap("is JSON, but not GeoJSON. Give a map layer.")
        yield ForGdal(self.path, {"driver": "GeoJSON"})

    def _crs(self, reported: str | None) -> str | None:
        """GDAL reports WGS 84 for a file that names no system."""
        return None if crs.recognise(reported).geographic and not _holds(self.path, rb'"crs"\s*:\s*\{') else reported

    def beyond_fiona(self, layer: str) -> list[str]:
        return ["M values"] * _holds(self.path, rb"\[\s*\d{5,}[\d.]*(\s*,\s*[-+\d.eE]+){3}\s*\](?=\s*[,\]}])")


class FlatGeobuf(_OgrFile):
    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        yield ForGdal(self.path, {"driver": "FlatGeobuf"})

    def beyond_fiona(self, layer: str) -> list[str]:
        kind, has_m = self._header_bytes(2, 4)
        return ["M values"] * bool(has_m) + [_CURVES] * (8 <= kind <= 14) + [f"any {_CURVES}"] * (kind == 0)

    def _header_bytes(self, *numbers: int) -> list[int]:
        """One-byte fields of the header, which is a FlatBuffers table (header.fbs)."""
        with self.path.open("rb") as file:
            header = file.read(struct.unpack("<8xI", file.read(12))[0])
        (table,) = struct.unpack_from("<I", header)
        directory = table - struct.unpack_from("<i", header, table)[0]
        size, _, *slots = struct.unpack_from("<7H", header.ljust(directory + 14), directory)
        return [header[table + slots[n]] if 4 + 2 * n < size and slots[n] else 0 for n in numbers]
