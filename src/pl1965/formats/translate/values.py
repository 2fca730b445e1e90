"""Fitting a column's values to a field of the new format, and reporting each feature whose value changes."""

import json
from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Bools, Floats, Ints
from ...messages import Message
from ..gdal.columns import mask, with_nulls
from ..gdal.driver import Driver
from ..gdal.fields import LISTS, NUMBERS, REALS, TEXTS, FieldKind, LayerField
from ..gdal.findings import FeatureFindings

USUAL_DECIMALS = 15  # of a real number in a shapefile that GDAL writes

_NOISE = 1e-13  # a relative change that does not count, as formats that store digits keep only 15 of them
_MOST_WHOLE_DIGITS = 300  # so that ten to this power is still a float
_STAND_IN_TYPES = {FieldKind.Integer: pa.int32(), FieldKind.Real: pa.float64()}
_TIME_ZONE = r"(Z|[-+]\d\d:\d\d)$"

_Report = Callable[[str, Bools], None]  # takes a message's code, and which rows it applies to


def numbers_of(column: pa.Array) -> Floats:
    """A copy of a numeric column, with NaN for null."""
    return np.array(column.to_numpy(zero_copy_only=False), dtype=float)


def rounding_changes(values: Floats, decimals: int) -> Bools:
    with np.errstate(all="ignore"):
        fractions = np.modf(values)[0]
        return np.abs(np.round(fractions, decimals) - fractions) > _NOISE * np.abs(values)


def as_text(column: pa.Array, kind: FieldKind) -> pa.Array:
    """The values as text. A blob becomes hexadecimal digits, and a list becomes JSON."""
    if kind is FieldKind.Binary:
        return pa.array([None if value is None else value.hex() for value in column.to_pylist()], pa.utf8())
    if kind in LISTS:
        texts = [None if value is None else json.dumps(value, ensure_ascii=False) for value in column.to_pylist()]
        return pa.array(texts, pa.utf8())
    if kind is FieldKind.Time:
        return pc.replace_substring(column.cast(pa.utf8()), ".000", "")
    return column.cast(pa.utf8())


def encoded_lengths(texts: pa.Array, encoding: str) -> pa.Array:
    """The size in bytes of each text, in UTF-8 or in a code page, where each character takes one."""
    return pc.binary_length(texts) if encoding == "utf-8" else pc.utf8_length(texts)


def fitted(
    column: pa.Array, ids: Ints, old: LayerField, new: LayerField, driver: Driver, findings: FeatureFindings
) -> pa.Array:
    """The values of the old field, as the new one can take them. Changes that GDAL will make are reported too."""

    def report(code: str, changed: Bools) -> None:
        if changed.any():
            findings.add(Message(code, name=old.name), ids[changed])

    if new.kind in TEXTS:
        column = _fitted_text(as_text(column, old.kind), new, driver, report)
    elif new.kind is not old.kind:
        column = column.cast(_STAND_IN_TYPES[new.kind])
    if new.kind in REALS and not driver.infinities:
        column = _fitted_reals(column, new, driver, report)
    if new.kind is FieldKind.DateTime and not driver.time_zones:
        report("gdal.time_zone_lost", mask(pc.match_substring_regex(column, _TIME_ZONE)))
    if column.null_count and not driver.nulls and new.kind in NUMBERS | TEXTS | {FieldKind.Boolean}:
        report("gdal.nulls_lost", mask(column.is_null()))
    return column


def _fitted_text(column: pa.Array, field: LayerField, driver: Driver, report: _Report) -> pa.Array:
    if driver.encoding != "utf-8":
        foreign_letter = _any_letter_outside(driver.encoding)
        has_foreign_letter = mask(pc.match_substring_regex(column, foreign_letter))
        report("gdal.letters_lost", has_foreign_letter)
        if has_foreign_letter.any():
            column = pc.replace_substring_regex(column, foreign_letter, "?")
    if driver.longest_text:
        too_long = mask(pc.greater(encoded_lengths(column, driver.encoding), field.width))
        report("gdal.text_cut", too_long)
        if too_long.any():
            column = _cut(column, field.width, driver.encoding)
    if driver.spoils_text:
        report("gdal.blanks_changed", mask(pc.match_substring_regex(column, driver.spoils_text)))
    if not driver.empty_text:
        report("gdal.empty_text", mask(pc.equal(column, "")))
    return column


def _fitted_reals(column: pa.Array, field: LayerField, driver: Driver, report: _Report) -> pa.Array:
    """A number that is not finite, or is too large for the field, becomes null."""
    values, limit = numbers_of(column), np.inf
    width_is_enforced = field.width and driver.longest_text
    if width_is_enforced:
        whole_digits = field.width - field.precision - bool(field.precision)  # the decimal point takes a place
        limit = 10.0 ** min(whole_digits, _MOST_WHOLE_DIGITS)
    fits = (values < limit) & (values > -limit / 10)  # and so does a minus sign
    unfit = mask(column.is_valid()) & ~fits
    report("gdal.number_not_held", unfit)
    if width_is_enforced:
        report("gdal.number_rounded", rounding_changes(values, field.precision) & ~unfit)
    return with_nulls(column, unfit)


def _cut(column: pa.Array, size: int, encoding: str) -> pa.Array:
    """Each text cut to at most `size` bytes, between two characters."""
    texts = [text and text.encode(encoding)[:size].decode(encoding, "ignore") for text in column.to_pylist()]
    return pa.array(texts, pa.utf8())


@cache
def _any_letter_outside(code_page: str) -> str:
    """A pattern that matches any character that the code page lacks."""
    upper_half = bytes(range(128, 256)).decode(code_page, "ignore")
    return rf"[^\x00-\x7f{upper_half}]"
