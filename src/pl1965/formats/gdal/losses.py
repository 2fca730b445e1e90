"""What a layer lost in another format, found by reading it back."""

import math
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ...errors import Error
from ...messages import listing
from ..catalog import GML, format_of, open_dataset
from ..dataset import ForGdal
from . import reading as ogr
from .schema import Column, as_text


def read_back(source: ForGdal, layer: str, path: Path, columns: list[Column]) -> list[str]:
    """How the written layer differs from its source, coordinates aside."""
    changed: dict[str, list[int]] = {}
    with open_dataset(path).for_gdal() as written:
        name = ogr.layer_names(written)[0] if format_of(path) is GML and ogr.layer_names(written) else layer
        if not any(True for _ in ogr.features(source, layer)):
            return _schema_changes(columns, {column.name: column.type for column in columns})
        new_fields = ogr.fields(written, name)
        for old, new in zip_longest(ogr.features(source, layer), ogr.features(written, name)):
            if old is None or new is None:
                raise Error("the new format does not keep every feature. Choose another, such as gpkg.")
            differences = _geometry_changes(old, new) + [
                f"values of the field {column.old_name} changed"
                for column in columns
                if not same_value(old.properties.get(column.old_name), new.properties.get(column.name))
            ]
            if any(isinstance(value, str) and "\ufffd" in value for value in old.properties.values()):
                differences.append("letters that could not be read became \ufffd; if there are many, give --encoding")
            for difference in differences:
                changed.setdefault(difference, []).append(old.id)
    return _schema_changes(columns, new_fields) + [
        f"{what} (feature {listing(ids, 5)})" for what, ids in changed.items()
    ]


def _geometry_changes(old: ogr.Feature, new: ogr.Feature) -> list[str]:
    before, after = ogr.vertices(old.geometry), ogr.vertices(new.geometry)
    if old.geometry and not before:
        return ["empty geometries became null"]
    if len(before) != len(after):
        return ["the number of vertices changed"]
    return ["lost: Z values"] * (any(len(v) > 2 for v in before) and not any(len(v) > 2 for v in after))


def _schema_changes(columns: list[Column], new_fields: dict[str, str]) -> list[str]:
    def family(field_type: str) -> str:
        return field_type.partition(":")[0].rstrip("0123456789")

    renamed = [f"{column.old_name} to {column.name}" for column in columns if column.name != column.old_name]
    retyped, unsized = [], []
    for column in columns:
        new_type = new_fields.get(column.name, column.type)
        if family(new_type) != family(column.old_type):
            retyped.append(f"{column.old_name} from {column.old_type} to {new_type}")
        elif ":" in column.old_type and new_type.partition(":")[2] != column.old_type.partition(":")[2]:
            unsized.append(column.old_name)
    found = (("fields renamed", renamed), ("field types changed", retyped), ("declared field widths not kept", unsized))
    return [f"{what}: {listing(items, 50)}" for what, items in found if items]


def same_value(old: Any, new: Any) -> bool:
    """Whether an attribute says the same after a change of format."""
    if isinstance(old, int | float) and isinstance(new, int | float):
        both_nan = old != old and new != new
        return old == new or both_nan or (isinstance(old, float) and math.isclose(old, new, rel_tol=1e-13))
    if old in (None, "") or new in (None, ""):  # shapefiles and MapInfo do not tell these apart
        return old in (None, "") and new in (None, "")
    if isinstance(old, str) and isinstance(new, str) and old != new and old[:1] in "[{":
        return "".join(old.split()) == "".join(new.split())  # JSON, spaced anew
    return bool(old == new or as_text(old) == new)
