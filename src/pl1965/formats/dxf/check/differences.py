"""For the check: whether a record differs from its copy only in numbers that a conversion may change."""

import math
from itertools import dropwhile

from .records import Record, Tag

_COORDINATES = {*range(10, 18), *range(20, 28), 110, 111, 112, 120, 121, 122, *range(210, 214), *range(220, 224)}
_OF_ENTITIES = _COORDINATES | {50, 1011, 1012, 1013, 1021, 1022, 1023}
_SCALES = {41, 42, 44, 45}
_HATCH = {40, 43, 44, 45, 46, 51, 52, 53, 460}
_FURTHER = {
    **dict.fromkeys(("INSERT", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"), _SCALES),
    **dict.fromkeys(("LWPOLYLINE", "VERTEX"), frozenset({42})),
    **dict.fromkeys(("HATCH", "MPOLYGON"), _HATCH),
    **dict.fromkeys(("MULTILEADER", "MLEADER"), frozenset({40, 42, 46, 47})),
    **dict.fromkeys(("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION"), frozenset({53})),
    "ARC": {40, 51},
    "CIRCLE": {40},
}
_UCS = {110, 111, 112, 120, 121, 122}
VIEWS = {
    "SECTION": {10, 20},
    "LAYOUT": {10, 11, 13, 14, 15, 16, 17, 20, 21, 23, 24, 25, 26, 27},
    "UCS": {10, 11, 12, 20, 21, 22},
    "VPORT": {12, 22, 17, 27, 40, 45} | _UCS,
    "VIEW": {10, 20, 12, 22} | _UCS,
    "VIEWPORT": {12, 22, 17, 27, 51, 1010, 1020, 1040} | _UCS,
}
_VARIABLES = {"$EXTMIN", "$EXTMAX", "$LIMMIN", "$LIMMAX", "$INSBASE", "$UCSORG", "$UCSXDIR", "$UCSYDIR"}
_ADDED = {11, 21, 31, 41, 42, 50, 211, 221, 231}  # left out where they had their defaults


def differs_rightly(old: Record, new: Record, *, is_entity: bool, is_turned: bool = False) -> bool:
    """`is_turned` is for an attribute whose value is an angle."""
    free = VIEWS.get(old.kind, set())
    if is_entity and not free:
        free = _OF_ENTITIES.union(_FURTHER.get(old.kind, ()), [1] if is_turned else ())
    if is_entity and old.kind in ("MULTILEADER", "MLEADER", "ACAD_TABLE"):
        old = old._replace(tags=_without_preview(old.tags))
    position, variable = 0, ""
    for tag in new.tags:
        before = old.tags[position] if position < len(old.tags) else None
        if tag.code == 9:
            variable = tag.value.strip()
        may_change = tag.code in free and (old.kind != "SECTION" or variable in _VARIABLES) and _is_number(tag)
        if before and before.frame == tag.frame and (before.value == tag.value or may_change):
            position += 1
        elif not (is_entity and tag.code in _ADDED and _is_number(tag) and (tag.code in free or tag.code in (31, 231))):
            return False
    return position == len(old.tags)


def _without_preview(tags: list[Tag]) -> list[Tag]:
    start = next((k for k, tag in enumerate(tags) if tag.code == 310), 0)
    is_own_data = sum(tag.code == 100 for tag in tags[:start]) > 1
    if not start or is_own_data or tags[start - 1].code not in (92, 160):
        return tags
    return [*tags[: start - 1], *dropwhile(lambda tag: tag.code == 310, tags[start:])]


def _is_number(tag: Tag) -> bool:
    try:
        return math.isfinite(float(tag.value.replace(",", ".") if tag.code == 1 else tag.value))
    except ValueError:
        return False
