"""GeoJSON."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from ...messages import Message
from ..binary.geometry_types import ANY, COLLECTION
from ..dataset import CHUNK_BYTES, Dataset, ForGdal, NotAMap
from ..gdal.dataset import is_small, survey_layer
from ..layer import Layer

if TYPE_CHECKING:
    from .skim import Contents

_OPTIONS = {"driver": "GeoJSON", "DATE_AS_STRING": "YES"}  # or the parcel number 1234/11/12 becomes a date
_KNOWN = {"type", "name", "crs", "bbox", "features", "geometry", "properties", "id", "coordinates", "geometries"}
_DERIVED = {"xy_coordinate_resolution", "z_coordinate_resolution"}
_MEASURED = 2000  # the codes of geometry types with M begin here
_ENOUGH_POINTS = 256
_FEATURES = re.compile(r'"type"\s*+:\s*+"Feature')
_CODE = re.compile(r"(?i)\b(epsg|esri|ogc)(?:\.xml#|[:/](?:[\d.]{0,9}[:/])?)(\d{4,6}|crs84)\b")


class GeoJson(Dataset):
    def layers(self) -> list[Layer]:
        contents = self._contents
        fields = {name: found - {type(None)} <= {int, float} and found != {type(None)} for name, found in self._types}
        layer = Layer(self.path.stem, self._crs(), contents.count, contents.sample, fields=fields)
        if len(layer.sample.points) < _ENOUGH_POINTS:  # too few features for their first vertices to show the extent
            with self.for_gdal() as source:
                layer = replace(survey_layer(source, layer.name), crs=layer.crs)
        return [layer]

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        own_ids = self._contents.id_types == {int}
        if (encoding := self._contents.encoding) == "utf-8":
            yield ForGdal(self.path, _OPTIONS, own_ids=own_ids)
            return
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "utf8.geojson")
            with self.path.open(encoding=encoding) as file, path.open("w", encoding="utf-8") as copy:
                shutil.copyfileobj(file, copy)
            is_guess = not self.encoding and not encoding.startswith("utf")
            yield ForGdal(path, _OPTIONS, encoding if is_guess else None, own_ids=own_ids)

    def shapes(self, layer: str, declared: int) -> set[int] | None:
        found = self._contents.shapes
        plain = all(ANY < code % 1000 < COLLECTION for code in found) and {code // 1000 for code in found} in ({0}, {1})
        return found if plain and (declared % 1000 == ANY or found == {declared}) else None

    def extras(self) -> list[Message]:
        contents = self._contents
        foreign = (contents.document.keys() | contents.members) - _KNOWN - _DERIVED
        extras = [Message("geojson.member", name=name) for name in sorted(foreign)]
        if contents.id_hidden:
            extras.append(Message("geojson.id_hidden"))
        elif contents.id_types - {int}:
            extras.append(Message("geojson.id_as_property"))
        elif contents.id_types and not contents.ids_are_keys:
            extras.append(Message("geojson.ids_repeated"))
        return extras

    def beyond_gdal(self, layer: str) -> list[Message]:
        kinds = {name: {float if each is int else each for each in found} - {type(None)} for name, found in self._types}
        lost = [Message("geojson.mixed_types", name=name) for name, found in kinds.items() if len(found) > 1]
        for name, largest in self._contents.long_integers.items():
            if largest >= 2**63 or float in self._contents.types[name]:
                lost.append(Message("geojson.long_integers", name=name))
        if any(code > _MEASURED for code in self._contents.shapes):
            lost.append(Message("geojson.measures"))
        return lost

    @property
    def _types(self) -> list[tuple[str, set[type]]]:
        return list(self._contents.types.items())

    def _crs(self) -> str | None:
        """By the 2008 specification. A link is never followed, though its address may show a code."""
        member = self._contents.document.get("crs")
        said = member.get("properties") if isinstance(member, dict) else {"name": member}
        if not isinstance(said, dict):
            return None
        name = str(said.get("name") or said.get("urn") or (f"EPSG:{said['code']}" if "code" in said else ""))
        if "[" in name or not (code := _CODE.search(name or str(said.get("href")))):
            return name if name and "://" not in name else None
        import pyproj

        with suppress(pyproj.exceptions.CRSError):
            return pyproj.CRS.from_authority(code[1].upper(), code[2].upper()).to_wkt("WKT1_GDAL")
        return f"{code[1]}:{code[2]}"

    @cached_property
    def _contents(self) -> "Contents":
        status = self.path.stat()
        read = _skimmed if is_small(self) else _remembered
        return read(self.path.absolute(), self.encoding, (status.st_size, status.st_mtime_ns))


def _skimmed(path: Path, given: str | None, _version: tuple[int, int]) -> "Contents":
    from .skim import skim

    with path.open("rb") as raw:
        known = marked_encoding(raw.read(4000)) or given
    with path.open(encoding=known or "utf-8", errors="replace") as file:
        chunks = iter(lambda: file.read(CHUNK_BYTES), "")
        if path.suffix.lower() == ".json" and not any(map(_FEATURES.search, chunks)):
            raise NotAMap(Message("geojson.other_json"))
    encoding = known or "utf-8"
    with suppress(UnicodeError):
        return skim(path, encoding)
    if not known:
        with path.open("rb") as raw, suppress(UnicodeError):
            encoding = guess_encoding(iter(lambda: raw.read(CHUNK_BYTES), b"")) or encoding
            return skim(path, encoding)
    raise Error(Message("geojson.undecodable", encoding=encoding))


_remembered = lru_cache(maxsize=8)(_skimmed)  # a file is opened once to be looked at, and again to be converted
