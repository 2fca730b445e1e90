"""Which field of the output is which of the source, and whether it is declared as it should be."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ....formats.gdal.driver import Driver
from ....formats.gdal.fields import INTEGERS, LISTS, NUMBERS, REALS, TEXTS, FieldKind, LayerField
from ....messages import Message, listing
from ..findings import Findings

_OWN_FIELDS = ("gml_id",)  # GDAL shows a format's ids as a field
_TOO_MANY_DIGITS = (19, 20)  # for a .dbf's field to be read as whole numbers


class Pair(NamedTuple):
    old: LayerField
    new: LayerField
    old_place: int
    new_place: int


def family(kind: FieldKind) -> object:
    return next((kinds for kinds in (INTEGERS, REALS, TEXTS, LISTS) if kind in kinds), kind)


def pair_copied(old: list[LayerField], new: list[LayerField], findings: Findings) -> list[Pair]:
    if old != new:
        names = sorted({field.name for field in {*old} ^ {*new}})
        findings.fault(Message("check.fields_differ", names=listing(names)) if names else Message("check.field_order"))
    return _by_name(old, new)


def pair_translated(
    old: list[LayerField], new: list[LayerField], driver: Driver, findings: Findings, untyped: Callable[[str], bool]
) -> list[Pair]:
    """`untyped` tells a field whose values are not all of its declared type."""
    names, twins = {field.name for field in old}, Counter(field.name.casefold() for field in old)
    unfit = {name for name in names if twins[name.casefold()] > 1 or not _holds_name(driver, name)}
    places = [k for k, field in enumerate(new) if field.name in names or field.name not in _OWN_FIELDS]
    pairs = _by_name(old, new)
    if unfit and len(pairs) < len(old):  # a format keeps their order, and a name cut short may displace another
        if len(places) == len(old):
            pairs = [
                Pair(field, new[place], k, place) for k, (field, place) in enumerate(zip(old, places, strict=True))
            ]
        else:
            taken, paired = {pair.new_place for pair in pairs}, {pair.old_place for pair in pairs}
            left = (k for k, field in enumerate(old) if k not in paired and field.name in unfit)
            free = (place for place in places if place not in taken)
            pairs += [Pair(old[k], new[place], k, place) for k, place in zip(left, free, strict=False)]

    if missing := sorted(set(range(len(old))) - {pair.old_place for pair in pairs}):
        findings.fault(Message("check.fields_missing", names=listing([old[k].name for k in missing])))
    added = sorted(set(places) - {pair.new_place for pair in pairs})
    if added and (old or len(added) > 1):  # some formats need a field
        findings.fault(Message("check.fields_added", names=listing([new[k].name for k in added])))
    if renamed := [pair.old.name for pair in pairs if pair.old.name != pair.new.name]:
        findings.lose(Message("check.fields_renamed", names=listing(renamed, 50)), excused=True)
    if driver.has_schema:
        for pair in pairs:
            if pair.old.kind is pair.new.kind or not untyped(pair.old.name):
                _judge_type(pair.old, pair.new, driver, findings)
    return pairs


def judge_guessed_type(pair: Pair, findings: Findings, untyped: Callable[[str], bool]) -> None:
    """With no schema, a field's values show its type: a number must not be in quotes, nor `true` be 1."""
    old, new = pair.old, pair.new
    if old.kind in NUMBERS | {FieldKind.Boolean} and family(old.kind) != family(new.kind) and not untyped(old.name):
        findings.fault(Message("check.field_type", name=old.name, old=old.type, new=new.type))


def _by_name(old: list[LayerField], new: list[LayerField]) -> list[Pair]:
    places = {field.name: k for k, field in enumerate(new)}
    return [Pair(f, new[places[f.name]], k, places[f.name]) for k, f in enumerate(old) if f.name in places]


def _holds_name(driver: Driver, name: str) -> bool:
    if len(name.encode(errors="replace")) > driver.longest_name or not name or name != name.strip():
        return False
    return not (driver.bad_in_name and re.search(driver.bad_in_name, name))


def _judge_type(old: LayerField, new: LayerField, driver: Driver, findings: Findings) -> None:
    change = Message("check.field_type", name=old.name, old=old.type, new=new.type)
    lacked = old.kind in driver.stand_ins
    if family(old.kind) != family(new.kind):
        stands_in = lacked and (
            family(driver.stand_ins[old.kind]) == family(new.kind) or old.kind is FieldKind.Integer64
        )
        too_long = driver.numbers_as_text and old.kind is FieldKind.Integer64 and new.width in _TOO_MANY_DIGITS
        findings.lose(change, excused=stands_in or too_long)
    elif old.kind != new.kind and old.kind not in TEXTS and not lacked and driver.constraints:
        findings.fault(change)
    elif old.kind in TEXTS and old.width and not new.width >= old.width:
        findings.lose(change, excused=old.width > (driver.longest_text or old.width))
    elif old.kind in REALS and driver.numbers_as_text and new.precision < old.precision:
        findings.lose(change, excused=new.width > old.width)
