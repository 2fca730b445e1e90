"""Which tags a conversion may change, add or remove. Every other tag must be the same, byte for byte.

Whether the new numbers are right is a question for `judging.py`.
"""

import math
from itertools import dropwhile

from . import codes
from .records import DxfRecord, WrittenTag


def _points(*x_codes: int) -> set[int]:
    """The codes of the x and the y of these points."""
    return {*x_codes, *map(codes.y_of, x_codes)}


_USER_AXES = _points(110, 111, 112)
_FREE_IN_ANY_ENTITY = {
    *_points(*range(10, 18)),
    *_USER_AXES,
    *_points(210, 211, 212, 213),  # the extrusion, and a leader's vectors
    *_points(codes.EXTENDED_POSITION, codes.EXTENDED_DISPLACEMENT, codes.EXTENDED_DIRECTION),
    codes.ANGLE,
}
_FREE_IN_SOME_ENTITIES = {
    # The scales, and the spacings of an array.
    **{name: {41, 42, 44, 45} for name in ("INSERT", "PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY")},
    # The bulge.
    **{name: {42} for name in ("LWPOLYLINE", "VERTEX")},
    # An edge's radius and end angle; the pattern's origin, offset and angles; the gradient's angle.
    **{name: {40, 51, 43, 44, 45, 46, 52, 53, 460} for name in ("HATCH", "MPOLYGON")},
    # The dogleg's length, the angles of the text and of the block, and the block's matrix.
    **{name: {40, 42, 46, 47} for name in ("MULTILEADER", "MLEADER")},
    # The text's angle.
    **{name: {53} for name in ("DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION")},
    "ARC": {40, 51},  # the radius, and the end angle
    "CIRCLE": {40},
}
FREE_IN_VIEWS = {
    "SECTION": _points(10),  # only in the header's `_MOVED_VARIABLES`
    "LAYOUT": _points(10, 11, 13, 14, 15, 16, 17),  # the limits, the extents and the user axes
    "UCS": _points(10, 11, 12),
    "VPORT": _points(12, 17) | _USER_AXES | {40, 45},  # the centre, the target and the height
    "VIEW": _points(10, 12) | _USER_AXES,  # the centre and the target
    "VIEWPORT": _points(12, 17, 1010) | _USER_AXES | {51, 1040},  # and the twist; R12 has them in extended data
}
_MOVED_VARIABLES = {"$EXTMIN", "$EXTMAX", "$LIMMIN", "$LIMMAX", "$INSBASE", "$UCSORG", "$UCSXDIR", "$UCSYDIR"}

# These are left out where they have their defaults: a text's or a leader's direction, the scales and the angle.
_MAY_BE_ADDED = _points(11, 211) | {codes.X_SCALE, codes.Y_SCALE, codes.ANGLE}
_Z_OF_ADDED_DIRECTIONS = {31, 231}
_WITH_PREVIEWS = ("MULTILEADER", "MLEADER", "ACAD_TABLE")


def differs_rightly(old: DxfRecord, new: DxfRecord, *, is_entity: bool, holds_angle: bool) -> bool:
    """Whether two records differ only as a conversion allows. `holds_angle` is for an attribute that is turned."""
    free_codes = _free_codes(old.type, is_entity, holds_angle)
    addable_codes = (_MAY_BE_ADDED & free_codes) | _Z_OF_ADDED_DIRECTIONS if is_entity else set()
    old_tags = iter(_without_preview(old.tags) if is_entity and old.type in _WITH_PREVIEWS else old.tags)
    awaited, variable = next(old_tags, None), ""
    for tag in new.tags:
        if tag.code == codes.VARIABLE:
            variable = tag.value.strip()
        is_free = tag.code in free_codes and (old.type != "SECTION" or variable in _MOVED_VARIABLES)
        if awaited and awaited.layout == tag.layout and (awaited.value == tag.value or (is_free and _is_number(tag))):
            awaited = next(old_tags, None)
        elif not (tag.code in addable_codes and _is_number(tag)):
            return False
    return awaited is None


def _free_codes(record_type: str, is_entity: bool, holds_angle: bool) -> set[int]:
    """The codes whose numbers may change in a record."""
    if record_type in FREE_IN_VIEWS:
        return FREE_IN_VIEWS[record_type]
    if not is_entity:
        return set()
    return _FREE_IN_ANY_ENTITY.union(_FREE_IN_SOME_ENTITIES.get(record_type, ()), [codes.TEXT] if holds_angle else ())


def _without_preview(tags: list[WrittenTag]) -> list[WrittenTag]:
    """A preview is a size and then binary tags, in an entity's first subclass. Later binary data are its own."""
    start = next((index for index, tag in enumerate(tags) if tag.code == codes.BINARY_DATA), 0)
    is_own_data = sum(tag.code == codes.SUBCLASS for tag in tags[:start]) > 1
    if not start or is_own_data or tags[start - 1].code not in codes.PREVIEW_SIZES:
        return tags
    return [*tags[: start - 1], *dropwhile(lambda tag: tag.code == codes.BINARY_DATA, tags[start:])]


def _is_number(tag: WrittenTag) -> bool:
    """Only an attribute's text may have a decimal comma."""
    try:
        return math.isfinite(float(tag.value.replace(",", ".") if tag.code == codes.TEXT else tag.value))
    except ValueError:
        return False
