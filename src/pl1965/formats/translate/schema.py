"""The nearest fields that another format can hold, and the account of how they differ."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...messages import Message
from ..gdal.driver import Driver
from ..gdal.fields import INTEGERS, NUMBERS, REALS, TEXTS, FieldKind, LayerField
from .profile import ValueRange
from .values import USUAL_DECIMALS

_PLAIN_LETTERS = str.maketrans("ąćęłńóśźżĄĆĘŁŃÓŚŹŻ", "acelnoszzACELNOSZZ")
_USUAL_WIDTHS = {FieldKind.Integer: 9, FieldKind.Integer64: 18, FieldKind.Real: 24, FieldKind.String: 80}
_MOST_DECIMALS = 40
_EXACT_IN_A_FLOAT = 2**53


def is_measured(field: LayerField, old: Driver, new: Driver) -> bool:
    """Whether its values must be seen before the new field can be sized."""
    kind = new.stand_ins.get(field.kind, field.kind)
    return bool(new.longest_text) and kind in NUMBERS | TEXTS and not (old == new and old.true_to_width)


def fields_for(driver: Driver, fields: Sequence[LayerField], extents: Mapping[str, ValueRange]) -> list[LayerField]:
    # Names that can stay have the first claim.
    names = {field.name.casefold(): field.name for field in reversed(fields) if _name(driver, field.name) == field.name}
    taken, made = set(names), []
    for field in fields:
        name = field.name
        if names.get(name.casefold()) != name:
            candidates = (_name(driver, name, f"_{k}" if k else "") for k in range(len(fields) + 1))
            name = next(each for each in candidates if each.casefold() not in taken)
            taken.add(name.casefold())
        new = _sized(driver, field, extents[field.name])
        if driver.constraints:
            nullable = field.nullable or field.kind in (FieldKind.Date, FieldKind.DateTime)
            new = replace(field, kind=new.kind, width=new.width, precision=new.precision, nullable=nullable)
        made.append(replace(new, name=name))
    return made


def _name(driver: Driver, name: str, suffix: str = "") -> str:
    if driver.ascii_names:
        name = name.translate(_PLAIN_LETTERS)
    if driver.bad_in_name:
        name = re.sub(driver.bad_in_name, "_", name)
    return (name.encode()[: driver.longest_name - len(suffix)].decode(errors="ignore").rstrip() or "_") + suffix


def _sized(driver: Driver, field: LayerField, extent: ValueRange) -> LayerField:
    kind = driver.stand_ins.get(field.kind, field.kind)
    width, precision = (field.width, field.precision) if (kind in NUMBERS) == (field.kind in NUMBERS) else (0, 0)
    if field.kind not in NUMBERS | TEXTS:
        width = 0
    if not driver.longest_text or kind not in NUMBERS | TEXTS:
        return LayerField(field.name, kind, width, precision)
    if kind in TEXTS:
        return LayerField(field.name, kind, min(max(width or _USUAL_WIDTHS[kind], extent.longest), driver.longest_text))

    ends = [end for end in (extent.least, extent.most) if math.isfinite(end)] or [0]
    if kind in REALS and not width and driver.numbers_as_text:
        fine = USUAL_DECIMALS - math.floor(math.log10(min(extent.finest, 1)))
        width, precision = _USUAL_WIDTHS[kind], min(fine, _MOST_DECIMALS)
    needed = max(len(str(end) if kind in INTEGERS else f"{end:.{precision}f}") for end in ends)
    if kind is FieldKind.Integer and not all(-(2**31) <= end < 2**31 for end in ends):
        exact = max(map(abs, ends)) <= _EXACT_IN_A_FLOAT
        return LayerField(field.name, FieldKind.Real if exact else FieldKind.String, 20)
    if kind is FieldKind.Integer64 and needed > _USUAL_WIDTHS[kind]:  # a wider field is read as a float
        return LayerField(field.name, FieldKind.String, 20)
    if width or driver.numbers_as_text:
        width = min(max(width or _USUAL_WIDTHS[kind], needed), driver.longest_text)
    if driver.widest_decimal and (width > driver.widest_decimal[0] or precision > driver.widest_decimal[1]):
        width = precision = 0
    return LayerField(field.name, kind, width, precision)


def changes(old: Sequence[LayerField], new: Sequence[LayerField]) -> list[Message]:
    """Every field is named, however many there are."""
    renamed, retyped, resized, stripped = [], [], [], []
    for before, after in zip(old, new, strict=True):
        if after.name != before.name:
            renamed.append(Message("gdal.new_name", old=before.name, new=after.name))
        change = Message("gdal.new_type", name=before.name, old=before.type, new=after.type)
        if after.kind is not before.kind:
            retyped.append(change)
        elif before.width and before.kind in NUMBERS | TEXTS and after.type != before.type:
            resized.append(change)
        if _rules(before) - _rules(after):
            stripped.append(before.name)
    found = {
        "gdal.fields_renamed": renamed,
        "gdal.types_changed": retyped,
        "gdal.widths_changed": resized,
        "gdal.rules_lost": stripped,
    }
    return [Message(code, fields=fields) for code, fields in found.items() if fields]


def _rules(field: LayerField) -> set[tuple[int, object]]:
    rules = (not field.nullable, field.unique, field.default, field.alias, field.comment)
    return {(position, rule) for position, rule in enumerate(rules) if rule}
