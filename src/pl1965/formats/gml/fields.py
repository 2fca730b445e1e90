"""The names of a feature's fields, and which of them hold angles.

A field is an element that holds only text, at any depth in a feature. It goes by its local name. The angle of a label
or a symbol is the exception: its meaning depends on its parent, so it is named as in `Etykieta/katObrotu`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..angles import ColumnSummary, Rotation

ANGLE = "katObrotu"
LABEL = "Etykieta"

_ROTATIONS_IN_SCHEMAS = {  # those of 2021
    f"{LABEL}/{ANGLE}": Rotation(ANGLE, "rad", clockwise=False),
    f"PrezentacjaGraficzna/{ANGLE}": Rotation(ANGLE, "rad", clockwise=True),
}
_MOST_RADIANS = 2 * math.tau  # larger values are in some other unit, whatever the schema says


def field_name(element: str, parent: str) -> str:
    return f"{parent}/{element}" if element == ANGLE else element


def element_name(field: str) -> str:
    return field.rpartition("/")[2]


def is_angle(field: str) -> bool:
    """Whether the field is a katObrotu, under any parent."""
    return field.endswith(f"/{ANGLE}")


def rotations_of(columns: Mapping[str, ColumnSummary], asked: Sequence[Rotation]) -> dict[str, Rotation]:
    """The fields of a layer that are to be turned, each with its unit and sense.

    What --rotate says of a field by its full name comes first, and the schemas come next. What it says of a bare
    katObrotu decides only where the schemas do not.
    """
    asked_by_field = {rotation.field: rotation for rotation in asked}
    rotations = {}
    for field, summary in columns.items():
        may_be_radians = max(-summary.least, summary.most) <= _MOST_RADIANS
        by_schema = _ROTATIONS_IN_SCHEMAS.get(field) if may_be_radians else None
        by_bare_name = asked_by_field.get(ANGLE) if is_angle(field) else None
        if rotation := asked_by_field.get(field) or by_schema or by_bare_name:
            rotations[field] = replace(rotation, field=field)
    return rotations
