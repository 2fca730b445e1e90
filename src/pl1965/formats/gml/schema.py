"""The .xsd that GDAL writes beside a GML file. No other schema is ever opened."""

import re
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from ...errors import Error
from ...geodesy.systems import System
from . import vocabulary
from .source import Source, new_parser
from .srs import with_code

MAX_BYTES = 16_000_000
_TYPE_OR_SYSTEM = re.compile(rb'complexType name="([^"<]*)_Type"|<!-- srsName="([^"<]*)" -->')
_WHOLE = ("integer", "int", "long", "short", "nonNegativeInteger", "positiveInteger")


class FieldType(NamedTuple):
    base: str = "string"  # as XML Schema calls it
    width: int = 0
    decimals: int | None = None  # the most that it holds


def field_types(path: Path | None) -> dict[str, dict[str, FieldType]]:
    """By layer and field. What cannot be understood is left out, and such a field is text."""
    if not path or path.stat().st_size > MAX_BYTES:
        return {}
    type_names: dict[str, str] = {}
    types: dict[str, dict[str, FieldType]] = {}
    open_tags: list[tuple[str, str]] = []

    def start(tag: str, given: dict[str, str]) -> None:
        tag, value = tag.rpartition(" ")[2], given.get("value", "")
        kind = (given.get("type") or given.get("base", "")).rpartition(":")[2]
        open_tags.append((tag, given.get("name", "")))
        if len(open_tags) == 2 and tag == "element":
            type_names[given.get("name", "")] = kind
        names = [name for opened, name in open_tags[2:12] if opened == "element"]
        if len(names) != 1 or open_tags[1][0] != "complexType":
            return
        fields = types.setdefault(open_tags[1][1], {})
        known = fields.get(names[0])
        if tag == "element" or (known and tag == "restriction"):
            fields[names[0]] = FieldType(kind or "string", decimals=0 if kind in _WHOLE else None)
        elif known and value.isdecimal() and len(value) < 9 and tag in ("maxLength", "totalDigits"):
            fields[names[0]] = known._replace(width=int(value))
        elif known and value.isdecimal() and len(value) < 9 and tag == "fractionDigits":
            fields[names[0]] = known._replace(decimals=int(value))

    parser = new_parser()
    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_tags.pop()
    with suppress(expat.ExpatError, Error):
        for block in Source.of(path).blocks():
            parser.Parse(block)
    return {layer: types.get(name, {}) for layer, name in type_names.items() if not vocabulary.is_collection(layer)}


def copy_schema(source: Path, path: Path, layers: Collection[str], target: System) -> None:
    """GDAL notes each layer's system in a comment, and then believes that rather than the data."""
    layer = ""

    def replaced(match: re.Match[bytes]) -> bytes:
        nonlocal layer
        if match[1] is not None:
            layer = match[1].decode(errors="replace")
        elif layer in layers:
            name = with_code(match[2].decode(errors="replace"), target)
            return f'<!-- srsName="{name}" -->'.encode() if name else b""
        return match[0]

    if source.stat().st_size > MAX_BYTES:
        shutil.copyfile(source, path)
    else:
        path.write_bytes(_TYPE_OR_SYSTEM.sub(replaced, source.read_bytes()))
