"""GeoJSON."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from .. import crs
from ..dataset import ForGdal, NotAMap
from ..gdal.dataset import OgrFile

_OPTIONS = {"driver": "GeoJSON", "DATE_AS_STRING": "YES"}  # or the parcel number 1234/11/12 becomes a date
_KNOWN = {"type", "name", "crs", "bbox", "features", "geometry", "properties", "id"}


class _Contents(NamedTuple):
    """What GDAL's view of the file does not tell."""

    encoding: str
    names_crs: bool
    measured: bool
    irregular: set[str]  # properties of several types, or nested
    foreign: set[str]  # members that GDAL passes over


class GeoJson(OgrFile):
    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        encoding, _, _, irregular, _ = self._contents
        if encoding == "utf-8" and not irregular:
            yield ForGdal(self.path, _OPTIONS)
            return
        # fiona fails on irregular properties, so it gets them as text. GDAL writes nested ones back as JSON.
        document = self._parse(encoding, None)
        for feature in _features(document):
            for name in irregular & (properties := feature.get("properties") or {}).keys():
                if not isinstance(properties[name], str | None):
                    properties[name] = json.dumps(properties[name], ensure_ascii=False)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            (path := Path(folder, self.path.name)).write_text(json.dumps(document), encoding="ascii")
            yield ForGdal(path, _OPTIONS, None if self.encoding else encoding)

    def extras(self) -> list[str]:
        return [f"the member {name}" for name in sorted(self._contents.foreign)]

    def beyond_gdal(self, layer: str) -> list[str]:
        types = [f"the types within {name} (it is read as text)" for name in sorted(self._contents.irregular)]
        return ["M values"] * self._contents.measured + types

    def _crs(self, reported: str | None) -> str | None:
        """GDAL reports WGS 84 for a file that names no system."""
        return reported if self._contents.names_crs or not crs.recognise(reported).geographic else None

    @cached_property
    def _contents(self) -> _Contents:
        with self.path.open("rb") as file:
            marked = marked_encoding(file.read(4000))
            file.seek(0)
            encoding = marked or self.encoding or guess_encoding(iter(lambda: file.read(2**20), b"")) or "utf-8"
        if self.path.suffix.lower() == ".json" and not marked and not self.holds(rb'"type"\s*:\s*"Feature'):
            raise NotAMap("is JSON, but not GeoJSON. Give a map layer.")
        sizes = set()

        def without_coordinates(members: dict[str, Any]) -> dict[str, Any]:
            if "type" in members and isinstance(position := members.pop("coordinates", None), list):
                while position and isinstance(position[0], list):
                    position = position[0]
                sizes.add(len(position))
            return members

        document = self._parse(encoding, without_coordinates)
        foreign, kinds = set(document) - _KNOWN, dict[str, set[type]]()
        for feature in _features(document):
            properties = feature.get("properties") or {}
            foreign |= set(feature) - _KNOWN
            if "id" in feature and properties.get("id", feature["id"]) != feature["id"]:
                foreign.add("id (a property of that name takes its place)")
            elif isinstance(feature.get("id"), str):
                foreign.add("id (it becomes a property)")
            for name, value in properties.items():
                kinds.setdefault(name, set()).add(float if type(value) is int else type(value))
        irregular = {name for name, found in kinds.items() if len(found - {type(None)}) > 1 or found & {dict, list}}
        return _Contents(encoding, bool(document.get("crs")), max(sizes, default=0) > 3, irregular, foreign)

    def _parse(self, encoding: str, hook: Any) -> dict[str, Any]:
        try:
            document = json.loads(self.path.read_bytes().decode(encoding).lstrip("\ufeff"), object_hook=hook)
            if all(isinstance(feature.get("properties") or {}, dict) for feature in _features(document)):
                return dict(document)
            cause = "its properties are not objects"
        except (ValueError, RecursionError, AttributeError, TypeError) as error:
            cause = str(error)
        raise Error(f"is truncated, or is not GeoJSON ({cause}). Restore it from a copy.")


def _features(document: dict[str, Any]) -> list[dict[str, Any]]:
    return list(document.get("features", [document]))
