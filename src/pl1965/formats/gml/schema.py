"""The .xsd that GDAL writes beside a GML file, with the types of its fields. No other schema is ever opened."""

import re
import shutil
from collections.abc import Collection
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...errors import Error
from ...geodesy.systems import System
from . import vocabulary
from .srs import with_code
from .xml_file import XmlFile, new_parser

_MAX_BYTES = 16_000_000  # a larger schema is copied without being read
_DEEPEST_FIELD = 12  # levels of nesting; it keeps the time for a very deep schema linear
_MOST_DIGITS = 8  # of a width or a count of decimals
_TYPE_OR_SYSTEM = re.compile(rb'complexType name="(?P<layer>[^"<]*)_Type"|<!-- srsName="(?P<srs>[^"<]*)" -->')
_WHOLE_NUMBERS = ("integer", "int", "long", "short", "nonNegativeInteger", "positiveInteger")


class FieldType(NamedTuple):
    """What the schema declares of one field. A field that it does not declare is text."""

    base: str = "string"  # as XML Schema calls it
    width: int = 0
    decimals: int | None = None  # the most that it holds


FieldTypes = dict[str, dict[str, FieldType]]  # by layer, and then by field


def field_types(path: Path | None) -> FieldTypes:
    """Read the types of a schema's fields. What cannot be understood is left out."""
    if not path or path.stat().st_size > _MAX_BYTES:
        return {}
    reader, parser = _SchemaReader(), new_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    with suppress(expat.ExpatError, Error), closing(XmlFile.of(path).blocks()) as blocks:
        for block in blocks:
            parser.Parse(block)
    return {
        layer: reader.fields_by_type.get(type_name, {})
        for layer, type_name in reader.type_by_layer.items()
        if not vocabulary.is_collection(layer)
    }


def declared_decimals(types: FieldTypes, layer: str, element_name: str) -> int | None:
    """The most decimals that the schema allows a field, if it sets a limit."""
    return types.get(layer, {}).get(element_name, FieldType()).decimals


def copy_schema(source: Path, path: Path, layers: Collection[str], target: System) -> None:
    """Copy a schema, and name the target as the system of the layers that have moved.

    GDAL notes each layer's system in a comment, and then believes that comment rather than the data.
    """
    current_layer = ""

    def replacement(match: re.Match[bytes]) -> bytes:
        nonlocal current_layer
        if match["layer"] is not None:
            current_layer = match["layer"].decode(errors="replace")
        elif current_layer in layers:
            name = with_code(match["srs"].decode(errors="replace"), target)
            return f'<!-- srsName="{name}" -->'.encode() if name else b""
        return match[0]

    if source.stat().st_size > _MAX_BYTES:
        shutil.copyfile(source, path)
    else:
        path.write_bytes(_TYPE_OR_SYSTEM.sub(replacement, source.read_bytes()))


class _OpenTag(NamedTuple):
    tag: str
    name: str  # its attribute `name`


class _SchemaReader:
    """The handlers for expat. A layer is an `element` under the root, and a field is an `element` in a type there."""

    def __init__(self) -> None:
        self.type_by_layer: dict[str, str] = {}
        self.fields_by_type: FieldTypes = {}
        self._open: list[_OpenTag] = []

    def start(self, qualified_tag: str, attributes: dict[str, str]) -> None:
        tag, name = qualified_tag.rpartition(" ")[2], attributes.get("name", "")
        type_name = (attributes.get("type") or attributes.get("base", "")).rpartition(":")[2]
        self._open.append(_OpenTag(tag, name))
        if len(self._open) == 2 and tag == "element":
            self.type_by_layer[name] = type_name
        open_fields = [each.name for each in self._open[2:_DEEPEST_FIELD] if each.tag == "element"]
        if len(open_fields) == 1 and self._open[1].tag == "complexType":
            fields = self.fields_by_type.setdefault(self._open[1].name, {})
            if field_type := _refined(fields.get(open_fields[0]), tag, type_name, attributes.get("value", "")):
                fields[open_fields[0]] = field_type

    def end(self, _tag: str) -> None:
        self._open.pop()


def _refined(known: FieldType | None, tag: str, type_name: str, value: str) -> FieldType | None:
    """A field's type, with what one more tag of its declaration says."""
    if tag == "element" or (known and tag == "restriction"):
        return FieldType(type_name or "string", decimals=0 if type_name in _WHOLE_NUMBERS else None)
    if known and value.isdecimal() and len(value) <= _MOST_DIGITS:
        if tag in ("maxLength", "totalDigits"):
            return known._replace(width=int(value))
        if tag == "fractionDigits":
            return known._replace(decimals=int(value))
    return known
