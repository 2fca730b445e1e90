"""The first pass over a GeoJSON file. It finds the encoding and a sample, and all that GDAL's reading would hide."""

import re
from array import array
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from types import NoneType

import numpy as np

from ...errors import Error
from ...files.text_encoding import guess_encoding, marked_encoding
from ...messages import Message
from ..binary.geometry_types import ANY, HAS_M, HAS_Z, NAMES, SIMPLE, iso_code
from ..dataset import CHUNK_BYTES, NotAMap
from ..gdal.fields import EXACT_IN_A_FLOAT
from ..layer import SAMPLE_SIZE, Sample
from .scan import JsonObject, features

_BYTES_WITH_A_MARK = 4000  # how much of the file's start is shown to `marked_encoding`
_MOST_LAYOUTS = 2000  # that are remembered, so that memory does not grow with the file
_ANY_FEATURE = re.compile(r'"type"\s*+:\s*+"Feature')
_KNOWN_MEMBERS = {
    *("type", "name", "crs", "bbox", "features", "geometry", "properties", "id", "coordinates", "geometries"),
    *("xy_coordinate_resolution", "z_coordinate_resolution"),  # GDAL's own
}
_BASE_TYPES = {NAMES[base]: base for base in SIMPLE}
# What a position of 0 to 4 numbers adds to the code of its geometry's type.
_CODE_BY_LENGTH = (0, 0, 0, iso_code(ANY, HAS_Z), iso_code(ANY, HAS_Z | HAS_M))
# What bad JSON raises, or good JSON with something else where GeoJSON has an object, a list or a number.
_MALFORMED = (ValueError, RecursionError, AttributeError, TypeError, KeyError, OverflowError)


@dataclass(frozen=True)
class Survey:
    encoding: str
    count: int  # of features
    sample: Sample  # of their first vertices
    crs_member: object
    foreign_members: set[str]  # of the document or of its features, which GeoJSON does not define
    types: dict[str, set[type]]  # of each property's values, apart from null
    long_integers: dict[str, int]  # each property's largest magnitude among the integers that a float would round
    shapes: set[int]  # ISO's codes, judged by each geometry's first position; `ANY` if it has none
    id_types: set[type]
    id_is_hidden: bool  # some feature has a property called id, with another value
    ids_are_keys: bool  # every feature has a whole number of its own as its id


def survey(path: Path, given_encoding: str | None) -> Survey:
    """A byte order mark outranks the given encoding. With neither, UTF-8 is tried, and then a guess."""
    with path.open("rb") as raw:
        known_encoding = marked_encoding(raw.read(_BYTES_WITH_A_MARK)) or given_encoding
    encoding = known_encoding or "utf-8"
    if path.suffix.lower() == ".json" and not _has_features(path, encoding):
        raise NotAMap(Message("geojson.other_json"))
    with suppress(UnicodeError):
        return _survey_as(path, encoding)
    if not known_encoding:
        with path.open("rb") as raw, suppress(UnicodeError):
            encoding = guess_encoding(iter(lambda: raw.read(CHUNK_BYTES), b"")) or encoding
            return _survey_as(path, encoding)
    raise Error(Message("geojson.undecodable", encoding=encoding))


def _has_features(path: Path, encoding: str) -> bool:
    with path.open(encoding=encoding, errors="replace") as file:
        return any(map(_ANY_FEATURE.search, iter(lambda: file.read(CHUNK_BYTES), "")))


def _survey_as(path: Path, encoding: str) -> Survey:
    """Raises `UnicodeError` if the encoding is wrong."""
    tally, document = _FeatureTally(), JsonObject()
    with path.open(encoding=encoding) as file:
        try:
            for feature in features(file, document):
                tally.take_in(feature)
        except UnicodeError:  # which is a ValueError too
            raise
        except _MALFORMED:
            raise Error(Message("geojson.malformed", count=tally.count)) from None
    return tally.result(encoding, document)


class _FeatureTally:
    """What the features so far have shown."""

    def __init__(self) -> None:
        self.count = 0
        self._members: set[str] = set()
        self._types: dict[str, set[type]] = defaultdict(set)
        self._layouts: set[tuple[object, ...]] = set()  # the names and types in some features, to skip their like
        self._long_integers: dict[str, int] = {}
        self._shapes: set[int] = set()
        self._id_types: set[type] = set()
        self._id_is_hidden = False
        self._whole_ids = array("q")
        self._sampled: list[tuple[int, complex]] = []  # a feature's index, and its first vertex
        self._sample_step = 1

    def take_in(self, feature: JsonObject) -> None:
        """This runs for every feature, so it is one function."""
        properties = feature.get("properties") or {}
        layout = (*feature, None, *properties, *map(type, properties.values()))
        if layout not in self._layouts:
            if len(self._layouts) < _MOST_LAYOUTS:
                self._layouts.add(layout)
            self._members.update(feature)
            for name, value in properties.items():
                self._types[name].add(type(value))
        for name, value in properties.items():
            if type(value) is int and abs(value) > EXACT_IN_A_FLOAT:
                self._long_integers[name] = max(abs(value), self._long_integers.get(name, 0))

        if (feature_id := feature.get("id")) is not None:
            self._id_types.add(type(feature_id))
            if type(feature_id) is int and 0 <= feature_id < 2**63:
                self._whole_ids.append(feature_id)
            self._id_is_hidden |= properties.get("id", feature_id) != feature_id

        if geometry := feature.get("geometry"):
            position = geometry.get("coordinates") or []
            base = _BASE_TYPES.get(geometry["type"], ANY) if position else ANY
            self._shapes.add(base + _CODE_BY_LENGTH[min(len(position), 4)])
            if len(position) > 1 and self.count % self._sample_step == 0:
                self._sampled.append((self.count, complex(position[1], position[0])))
                if len(self._sampled) > 2 * SAMPLE_SIZE:  # thin it, so that it stays spread over the whole file
                    self._sampled, self._sample_step = self._sampled[::2], 2 * self._sample_step
        self.count += 1

    def result(self, encoding: str, document: JsonObject) -> Survey:
        indices = np.array([index for index, _ in self._sampled], dtype=np.int64)
        points = np.array([point for _, point in self._sampled], dtype=complex)
        return Survey(
            encoding=encoding,
            count=self.count,
            sample=Sample.merge([Sample(points, indices)]),
            crs_member=document.get("crs"),
            foreign_members=(document.keys() | self._members) - _KNOWN_MEMBERS,
            types={name: types - {NoneType} for name, types in self._types.items()},
            long_integers=self._long_integers,
            shapes=self._shapes,
            id_types=self._id_types,
            id_is_hidden=self._id_is_hidden,
            ids_are_keys=len(np.unique(self._whole_ids)) == self.count,
        )
