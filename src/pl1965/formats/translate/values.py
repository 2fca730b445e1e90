"""A column's values as another format can hold them. Each one that changes is taken down."""

import json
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

USUAL_DECIMALS = 15
_NOISE = 1e-13  # of a number: formats that store digits keep 15 of them
_TYPES = {FieldKind.Integer: pa.int32(), FieldKind.Real: pa.float64()}
_ZONE = r"(Z|[-+]\d\d:\d\d)$"


def numbers_of(column: pa.Array) -> Floats:
    """Null becomes NaN."""
    return np.array(column.to_numpy(zero_copy_only=False), dtype=float)


def rounding_changes(values: Floats, decimals: int) -> Bools:
    with np.errstate(all="ignore"):
        fractions = np.modf(values)[0]
        return np.abs(np.round(fractions, decimals) - fractions) > _NOISE * np.abs(values)


def as_text(column: pa.Array, kind: FieldKind) -> pa.Array:
    if kind is FieldKind.Binary:
        return pa.array([value if value is None else value.hex() for value in column.to_pylist()], pa.utf8())
    if kind in LISTS:
        texts = [value if value is None else json.dumps(value, ensure_ascii=False) for value in column.to_pylist()]
        return pa.array(texts, pa.utf8())
    if kind is FieldKind.Time:
        return pc.replace_substring(column.cast(pa.utf8()), ".000", "")
    return column.cast(pa.utf8())


def fitted(
    column: pa.Array, ids: Ints, old: LayerField, new: LayerField, driver: Driver, findings: FeatureFindings
) -> pa.Array:
    def tell(code: str, changed: Bools) -> None:
        if changed.any():
            findings.add(Message(code, name=old.name), ids[changed])

    if new.kind in TEXTS:
        column = as_text(column, old.kind)
        if driver.encoding != "utf-8":
            tell("gdal.letters_lost", foreign := mask(pc.match_substring_regex(column, _beyond(driver.encoding))))
            if foreign.any():
                column = pc.replace_substring_regex(column, _beyond(driver.encoding), "?")
        if driver.longest_text:
            lengths = (pc.binary_length if driver.encoding == "utf-8" else pc.utf8_length)(column)
            tell("gdal.text_cut", long := mask(pc.greater(lengths, new.width)))
            if long.any():
                column = _cut(column, new.width, driver.encoding)
        if driver.spoils_text:
            tell("gdal.blanks_changed", mask(pc.match_substring_regex(column, driver.spoils_text)))
        if not driver.empty_text:
            tell("gdal.empty_text", mask(pc.equal(column, "")))
    elif new.kind is not old.kind:
        column = column.cast(_TYPES[new.kind])
    if new.kind in REALS and not driver.infinities:
        values, valid = numbers_of(column), mask(column.is_valid())
        cramped = new.width and driver.longest_text  # other formats do not hold a number to its width
        room = 10.0 ** min(new.width - new.precision - bool(new.precision), 300) if cramped else np.inf
        tell("gdal.number_not_held", unfit := valid & ~((values < room) & (values > -room / 10)))
        if cramped:
            tell("gdal.number_rounded", rounding_changes(values, new.precision) & ~unfit)
        column = with_nulls(column, unfit)
    if new.kind is FieldKind.DateTime and not driver.time_zones:
        tell("gdal.time_zone_lost", mask(pc.match_substring_regex(column, _ZONE)))
    if column.null_count and not driver.nulls and new.kind in NUMBERS | TEXTS | {FieldKind.Boolean}:
        tell("gdal.nulls_lost", mask(column.is_null()))
    return column


def _cut(column: pa.Array, size: int, encoding: str) -> pa.Array:
    texts = [text and text.encode(encoding)[:size].decode(encoding, "ignore") for text in column.to_pylist()]
    return pa.array(texts, pa.utf8())


@cache
def _beyond(code_page: str) -> str:
    """A pattern of any character that it lacks."""
    return rf"[^\x00-\x7f{bytes(range(128, 256)).decode(code_page, 'ignore')}]"
