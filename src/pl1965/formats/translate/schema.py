"""Choosing the nearest fields that the new format can hold, and telling how they differ from the source's."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...messages import Message
from ..gdal.driver import Driver
from ..gdal.fields import EXACT_IN_A_FLOAT, INTEGERS, NUMBERS, REALS, TEXTS, FieldKind, LayerField
from .profile import ValueRange
from .values import USUAL_DECIMALS

_WITHOUT_DIACRITICS = str.maketrans("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ", "acelnoszzACELNOSZZ")
_HAVE_A_WIDTH = NUMBERS | TEXTS
# What GDAL gives a shapefile's field that declares no width.
_USUAL_WIDTHS = {FieldKind.Integer: 9, FieldKind.Integer64: 18, FieldKind.Real: 24, FieldKind.String: 80}
_LONGEST_INTEGER = 20  # characters of a 64-bit one, with its sign
_MOST_DECIMALS = 40


def must_be_measured(field: LayerField, old: Driver, new: Driver) -> bool:
    """Whether the field's values must be read before the new field can be sized."""
    has_width = bool(new.longest_text) and new.stand_ins.get(field.kind, field.kind) in _HAVE_A_WIDTH
    is_known_to_fit = old == new and old.true_to_width
    return has_width and not is_known_to_fit


def fields_for(driver: Driver, fields: Sequence[LayerField], ranges: Mapping[str, ValueRange]) -> list[LayerField]:
    """The field of the new format that stands for each of these."""
    new_fields = []
    for field, name in zip(fields, _new_names(driver, [field.name for field in fields]), strict=True):
        new = _sized(driver, field, ranges[field.name])
        if driver.constraints:
            # An impossible date becomes null.
            nullable = field.nullable or field.kind in (FieldKind.Date, FieldKind.DateTime)
            new = replace(field, kind=new.kind, width=new.width, precision=new.precision, nullable=nullable)
        new_fields.append(replace(new, name=name))
    return new_fields


def _new_names(driver: Driver, names: list[str]) -> list[str]:
    """Names that the format allows, and that differ by more than letter case. One that can stay has the first claim."""
    staying = {name.casefold(): name for name in reversed(names) if _allowed_name(driver, name) == name}
    taken, new_names = set(staying), []
    for name in names:
        new_name = name
        if staying.get(name.casefold()) != name:
            candidates = (_allowed_name(driver, name, f"_{k}" if k else "") for k in range(len(names) + 1))
            new_name = next(candidate for candidate in candidates if candidate.casefold() not in taken)
            taken.add(new_name.casefold())
        new_names.append(new_name)
    return new_names


def _allowed_name(driver: Driver, name: str, suffix: str = "") -> str:
    if driver.ascii_names:
        name = name.translate(_WITHOUT_DIACRITICS)
    if driver.bad_in_name:
        name = re.sub(driver.bad_in_name, "_", name)
    shortened = name.encode()[: driver.longest_name - len(suffix)].decode(errors="ignore").rstrip()
    return (shortened or "_") + suffix


def _sized(driver: Driver, field: LayerField, values: ValueRange) -> LayerField:
    """A field of a kind that the format has, with room for the values."""
    kind, width, precision = driver.stand_ins.get(field.kind, field.kind), field.width, field.precision
    if (kind in NUMBERS) != (field.kind in NUMBERS):
        width = precision = 0
    if field.kind not in _HAVE_A_WIDTH:
        width = 0
    new = LayerField(field.name, kind, width, precision)
    if not driver.longest_text or kind not in _HAVE_A_WIDTH:  # no width is enforced
        return new
    if kind in TEXTS:
        width = max(width or _USUAL_WIDTHS[kind], values.longest)
        return LayerField(field.name, kind, min(width, driver.longest_text))
    return _sized_number(driver, new, values, driver.longest_text)


def _sized_number(driver: Driver, field: LayerField, values: ValueRange, widest: int) -> LayerField:
    kind, width, precision = field.kind, field.width, field.precision
    extremes = [value for value in (values.least, values.most) if math.isfinite(value)] or [0]
    if kind in REALS and not width and driver.numbers_as_text:
        leading_zeros = -math.floor(math.log10(min(values.finest, 1)))  # after the point, in the finest value
        width, precision = _USUAL_WIDTHS[kind], min(USUAL_DECIMALS + leading_zeros, _MOST_DECIMALS)
    needed_width = max(len(str(value) if kind in INTEGERS else f"{value:.{precision}f}") for value in extremes)

    if kind is FieldKind.Integer and not all(-(2**31) <= value < 2**31 for value in extremes):
        fits_a_float = max(map(abs, extremes)) <= EXACT_IN_A_FLOAT
        return LayerField(field.name, FieldKind.Real if fits_a_float else FieldKind.String, _LONGEST_INTEGER)
    if kind is FieldKind.Integer64 and needed_width > _USUAL_WIDTHS[kind]:  # GDAL reads a wider field as a float
        return LayerField(field.name, FieldKind.String, _LONGEST_INTEGER)

    if width or driver.numbers_as_text:
        width = min(max(width or _USUAL_WIDTHS[kind], needed_width), widest)
    if driver.widest_decimal:
        greatest_width, greatest_precision = driver.widest_decimal
        if width > greatest_width or precision > greatest_precision:
            width = precision = 0  # a plain float
    return LayerField(field.name, kind, width, precision)


def changes(old_fields: Sequence[LayerField], new_fields: Sequence[LayerField]) -> list[Message]:
    """A warning for each kind of change. It names every field that has that change, however many there are."""
    renamed, retyped, resized, stripped = [], [], [], []
    for old, new in zip(old_fields, new_fields, strict=True):
        if new.name != old.name:
            renamed.append(Message("gdal.new_name", old=old.name, new=new.name))
        new_type = Message("gdal.new_type", name=old.name, old=old.type, new=new.type)
        if new.kind is not old.kind:
            retyped.append(new_type)
        elif old.width and old.kind in _HAVE_A_WIDTH and new.type != old.type:
            resized.append(new_type)
        if any(rule and rule != new_rule for rule, new_rule in zip(_rules(old), _rules(new), strict=True)):
            stripped.append(old.name)
    fields_by_code = {
        "gdal.fields_renamed": renamed,
        "gdal.types_changed": retyped,
        "gdal.widths_changed": resized,
        "gdal.rules_lost": stripped,
    }
    return [Message(code, fields=fields) for code, fields in fields_by_code.items() if fields]


def _rules(field: LayerField) -> list[bool | str]:
    """What a field declares besides its name and type. Each is false or empty if it is not declared."""
    return [not field.nullable, field.unique, field.default, field.alias, field.comment]
