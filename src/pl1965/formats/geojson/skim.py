"""One quick pass over a GeoJSON file, in flat memory, for what GDAL's view of it does not tell."""

import json
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ...errors import Error
from ...messages import Message
from ..dataset import CHUNK_BYTES
from ..layer import SAMPLE_SIZE, Sample

# Parsing every number would take ten times as long, so all positions but a geometry's first are cut out.
_COORDINATES = re.compile(r'"coordinates"\s*+:\s*+\[[\[\s]*+([^\[\]"{}]*+)[^"{}]*\]')
_BLANKS = re.compile(r"[\s\ufeff]*")
_NEXT_OBJECT = re.compile(r"\s*+,\s*+(?={)")
_TYPES = ("Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection")
_CODES = {name: code for code, name in enumerate(_TYPES, 1)}
_DIMENSIONS = (0, 0, 0, 1000, 3000)  # by the length of a position
_EXACT_IN_A_FLOAT = 2**53

Json = dict[str, Any]


@dataclass
class Contents:
    encoding: str
    document: Json = field(default_factory=dict)  # without its features
    count: int = 0
    members: set[str] = field(default_factory=set)  # of the features
    types: dict[str, set[type]] = field(default_factory=lambda: defaultdict(set))  # of each property's values
    shapes: set[int] = field(default_factory=set)  # ISO's codes, by each geometry's first position; 0 if it has none
    id_types: set[type] = field(default_factory=set)
    id_hidden: bool = False  # by a property of that name
    long_integers: dict[str, int] = field(default_factory=dict)  # each property's largest that a float would round
    _layouts: set[tuple[object, ...]] = field(default_factory=set)
    _firsts: list[tuple[int, complex]] = field(default_factory=list)
    _stride: int = 1
    _ids: "array[int]" = field(default_factory=lambda: array("q"))

    @property
    def sample(self) -> Sample:
        features, points = ([first[k] for first in self._firsts] for k in (0, 1))
        return Sample.merge([Sample(np.array(points, dtype=complex), np.array(features, dtype=np.int64))])

    @property
    def ids_are_keys(self) -> bool:
        """Whether each feature has a whole number of its own."""
        return len(np.unique(self._ids)) == self.count

    def take_in(self, feature: Json) -> None:
        properties = feature.get("properties") or {}
        if (layout := (*feature, None, *properties, *map(type, properties.values()))) not in self._layouts:
            if len(self._layouts) < SAMPLE_SIZE:
                self._layouts.add(layout)
            self.members.update(feature)
            for name, value in properties.items():
                self.types[name].add(type(value))
        for name, value in properties.items():
            if type(value) is int and abs(value) > _EXACT_IN_A_FLOAT:
                self.long_integers[name] = max(abs(value), self.long_integers.get(name, 0))
        if (number := feature.get("id")) is not None:
            self.id_types.add(type(number))
            if type(number) is int and 0 <= number < 2**63:
                self._ids.append(number)
            self.id_hidden |= properties.get("id", number) != number
        if geometry := feature.get("geometry"):
            position = geometry.get("coordinates") or []
            self.shapes.add((_CODES.get(geometry["type"], 0) if position else 0) + _DIMENSIONS[min(len(position), 4)])
            if len(position) > 1 and self.count % self._stride == 0:
                self._firsts.append((self.count, complex(position[1], position[0])))
                if len(self._firsts) > 2 * SAMPLE_SIZE:
                    self._firsts, self._stride = self._firsts[::2], 2 * self._stride
        self.count += 1


def skim(path: Path, encoding: str) -> Contents:
    """Raises UnicodeError if the encoding is wrong."""
    contents = Contents(encoding)
    with path.open(encoding=encoding) as file:
        try:
            _walk(_Text(file), contents)
        except UnicodeError:
            raise
        except (ValueError, RecursionError, AttributeError, TypeError, KeyError, OverflowError):
            raise Error(Message("geojson.malformed", count=contents.count)) from None
    return contents


def _walk(text: "_Text", contents: Contents) -> None:
    for _ in text.items("{", "}"):
        name = text.value()
        text.take(":")
        if name == "features":
            for _ in text.items("[", "]"):
                contents.take_in(text.value())
        else:
            contents.document[name] = text.value()
    if text.peek():
        raise ValueError
    if contents.document.get("type") == "Feature":
        contents.take_in(contents.document)


class _Text:
    """A window on the file. It ends after a closing brace, and so never inside a number or a list of positions."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._at, self._held = file, "", 0, ""
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def peek(self) -> str:
        while True:
            self._at = _BLANKS.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._widen():
                return self._text[self._at : self._at + 1]

    def take(self, mark: str) -> None:
        if self.peek() != mark:
            raise ValueError
        self._at += 1
        self.peek()

    def items(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each item of a list or an object, for the caller to read."""
        self.take(opening)
        while self.peek() != closing:
            yield
            while comma := _NEXT_OBJECT.match(self._text, self._at):  # the usual case, made quick
                self._at = comma.end()
                yield
            if self.peek() != closing:
                self.take(",")
        self.take(closing)

    def value(self) -> Any:
        while True:
            try:
                value, self._at = self._decode(self._text, self._at)
            except json.JSONDecodeError as error:
                unfinished = error.pos >= len(self._text) or error.msg.startswith("Unterminated")
                if not unfinished or not self._widen():
                    raise
            else:
                return value

    def _widen(self) -> bool:
        """It at least doubles what is unread, so that a long value is not parsed many times."""
        rest, pieces = self._text[self._at :], [self._held]
        while (more := self._file.read(max(CHUNK_BYTES, len(rest)))) and "}" not in more:
            pieces.append(more)
        end = more.rfind("}") + 1
        new, self._held = "".join([*pieces, more[:end]]), more[end:]
        self._text, self._at = rest + _COORDINATES.sub(r'"coordinates":[\1]', new), 0
        return bool(new)
