"""The comparison of one attribute value with its source.

In a rewritten copy the two must be identical. After a change of format a value must mean the same, and if it does not,
the question is whether that format left any choice.
"""

import base64
import json
import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time
from enum import Enum, auto

import numpy as np

from ....formats.gdal.driver import Driver
from ....formats.gdal.fields import LISTS, NUMBERS, FieldKind, LayerField

_TEXT_PRECISION = 1e-14  # text formats write 15 significant digits
_LARGEST_EXACT_INTEGER = 2**53  # in a float
_USUAL_DECIMALS = 15  # that a field of fixed decimals is given, unless its format allows fewer
_WIDE_FIELD = 20  # characters. A wider field has given up decimals for the whole parts of its numbers
_LONGEST_CHARACTER = 4  # bytes of UTF-8, by which a text that is cut may fall short of the limit
_MICROSECONDS_LOST = 1000  # GDAL keeps milliseconds

_Moment = datetime | time
_MOMENT_TYPES: dict[FieldKind, type[datetime] | type[time]] = {
    FieldKind.Date: datetime,
    FieldKind.DateTime: datetime,
    FieldKind.Time: time,
}


class ValueVerdict(Enum):
    SAME = auto()
    CHANGED = auto()  # a fault
    BEYOND_FORMAT = auto()  # changed, but only as far as the output's format demands
    MALFORMED = auto()  # in the source already, such as an impossible date or a word among numbers


def identical(old: object, new: object) -> ValueVerdict:
    """Judge a value of a rewritten copy."""
    return _same_if(type(old) is type(new) and (old == new or _both_nan(old, new)))


@dataclass(frozen=True)
class FieldTranslation:
    """The judge of one field's values after a change of format."""

    old: LayerField
    new: LayerField
    driver: Driver  # of the output

    def verdict(self, old: object, new: object) -> ValueVerdict:
        kind = self.old.kind
        if old == new:
            return ValueVerdict.SAME
        if old is None:
            return _beyond_format_if(not self.driver.nulls and new in (0, ""))
        if kind in _MOMENT_TYPES:
            return self._moment(old, new)
        if kind in NUMBERS or kind is FieldKind.Boolean:
            return self._number(old, new)
        if isinstance(old, bytes) and kind is FieldKind.Binary:
            return self._text(old.hex(), new, old.hex().upper(), base64.b64encode(old).decode())
        if kind in LISTS or FieldKind.JSON in (kind, self.new.kind):
            return self._list_or_json(old, new)
        if not isinstance(old, str):  # SQLite lets a field of text hold anything
            return ValueVerdict.SAME if _as_number(new) == old else ValueVerdict.MALFORMED
        return self._text(old, new)

    def _number(self, old: object, new: object) -> ValueVerdict:
        if not isinstance(old, int | float):
            return self._word_among_numbers(old, new)
        if not math.isfinite(old):
            return self._infinity_or_nan(old, new)
        if new == str(old) or (self.old.kind is FieldKind.Boolean and new in (("T", "1") if old else ("F", "0"))):
            return ValueVerdict.SAME
        if (number := _as_number(new)) is None:
            return _beyond_format_if(new is None and self._is_too_long_for_any_field(old))
        if isinstance(old, int) and (self.old.kind is not FieldKind.Real or abs(old) > _LARGEST_EXACT_INTEGER):
            if number == old:
                return ValueVerdict.SAME
            is_nearest_float = abs(old) > _LARGEST_EXACT_INTEGER and isinstance(new, float) and number == float(old)
            return _beyond_format_if(is_nearest_float)
        return self._real(old, number)

    def _word_among_numbers(self, old: object, new: object) -> ValueVerdict:
        """It may become the number that it spells, or null. No other number may be made up for it."""
        if new is not None and _as_number(old) == new:
            return ValueVerdict.SAME
        return _malformed_if(new is None or (new == 0 and not self.driver.nulls))

    def _infinity_or_nan(self, old: float, new: object) -> ValueVerdict:
        if _both_nan(old, new):
            return ValueVerdict.SAME
        could_be_kept = self.driver.infinities and math.isinf(old)  # even SQLite takes NaN for null
        return _beyond_format_if(not could_be_kept and new in (None, 0))

    def _is_too_long_for_any_field(self, number: float) -> bool:
        is_widest = self.new.width >= (self.driver.longest_text or math.inf)
        return is_widest and len(f"{number:.{self.new.precision}f}") > self.new.width

    def _real(self, old: float, new: float) -> ValueVerdict:
        with np.errstate(over="ignore"):
            if self.old.kind is FieldKind.Float32 and np.float32(old) == np.float32(new):
                return ValueVerdict.SAME
        # The formats that have constraints store binary floats, and must keep every bit.
        if math.isclose(old, new, rel_tol=0 if self.driver.constraints else _TEXT_PRECISION):
            return ValueVerdict.SAME
        # Rounding to a field's decimals is excused only if the field has as many as such a format gives.
        most_decimals = self.driver.widest_decimal[1] if self.driver.widest_decimal else _USUAL_DECIMALS
        has_no_more_room = self.new.width > 0 and (self.new.precision >= most_decimals or self.new.width > _WIDE_FIELD)
        return _beyond_format_if(has_no_more_room and abs(old - new) <= 10.0**-self.new.precision)

    def _text(self, old: str, new: object, *other_spellings: str) -> ValueVerdict:
        if new in other_spellings or new == old:
            return ValueVerdict.SAME
        if not isinstance(new, str | None):  # with no schema, a reader may take the text [1] for a list
            return _same_if(not self.driver.has_schema and isinstance(new, list) and _parsed(old) == new)
        if not old:
            return _beyond_format_if(new is None and not self.driver.empty_text)
        has_undecodable_bytes = old.encode(errors="surrogateescape").decode(errors="replace") != old
        if has_undecodable_bytes or "\0" in old:
            return ValueVerdict.MALFORMED
        return _beyond_format_if(any(self._is_what_fits(text, new or "") for text in (old, *other_spellings)))

    def _is_what_fits(self, old: str, new: str) -> bool:
        """Tell whether the new text is all of the old that the format's length limit and code page can hold."""
        driver = self.driver
        stored = old.encode(driver.encoding, "replace")
        if driver.longest_text and len(stored) > driver.longest_text:
            stored = stored[: driver.longest_text]
        fitting = stored.decode(driver.encoding, "ignore")
        if fitting != old[: len(fitting)]:  # what stands for a letter that the code page lacks is the writer's choice
            fitting, new = (re.sub("[?_\ufffd]", "", text) for text in (fitting, new))
        if driver.spoils_text and re.search(driver.spoils_text, fitting):  # control characters, or spaces at the ends
            fitting, new = (re.sub(r"[\x00-\x1f]|\\n", "", text).strip() for text in (fitting, new))
        return fitting == new

    def _list_or_json(self, old: object, new: object) -> ValueVerdict:
        before, after = _parsed(old), _parsed(new)
        if before == after or (before == [] and new is None and not self.driver.empty_text):
            return ValueVerdict.SAME
        if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
            return _same_if(self._are_same_numbers(before, after))
        surely_uncut_bytes = (self.driver.longest_text or math.inf) - _LONGEST_CHARACTER
        if isinstance(new, str) and len(new.encode(errors="replace")) > surely_uncut_bytes:
            # It has been cut at the format's limit. Writers space JSON differently, so spaces do not count.
            whole = old if isinstance(old, str) else json.dumps(old, ensure_ascii=False)
            return _beyond_format_if("".join(whole.split()).startswith("".join(new.split())))
        return self._text(old, new) if isinstance(old, str) else ValueVerdict.CHANGED

    def _are_same_numbers(self, old: list[object], new: list[object]) -> bool:
        kind = FieldKind.Float32 if self.old.kind is FieldKind.Float32List else FieldKind.Real
        item = LayerField(self.old.name, kind)
        of_items = FieldTranslation(item, item, self.driver)
        return all(of_items.verdict(*pair) is ValueVerdict.SAME for pair in zip(old, new, strict=True))

    def _moment(self, old: object, new: object) -> ValueVerdict:
        """Judge a date, a time, or a date with a time."""
        moment_type = _MOMENT_TYPES[self.old.kind]
        if (before := _as_moment(old, moment_type)) is None:
            # An impossible date may become null, but not another date, as GDAL would make 2 March of 30 February.
            looks_like_date = re.match(r"\d{4}-\d\d-\d\d$", str(old))
            return _malformed_if(new is None or not looks_like_date)
        if (after := _as_moment(new, moment_type)) is None:
            return ValueVerdict.CHANGED
        if self.old.kind is FieldKind.Date and isinstance(before, datetime) and before.time() != time():
            return ValueVerdict.MALFORMED  # a field of dates holds a time of day
        if _wall_clock(before) != _wall_clock(after):
            return _beyond_format_if(not self.driver.time_zones and before == after)
        same_zone = before.utcoffset() == after.utcoffset()
        if same_zone and before.microsecond == after.microsecond:
            return ValueVerdict.SAME
        zone_is_excused = same_zone or not self.driver.time_zones or moment_type is time
        return _beyond_format_if(zone_is_excused and abs(before.microsecond - after.microsecond) < _MICROSECONDS_LOST)


def _same_if(condition: bool) -> ValueVerdict:
    return ValueVerdict.SAME if condition else ValueVerdict.CHANGED


def _beyond_format_if(condition: bool) -> ValueVerdict:
    return ValueVerdict.BEYOND_FORMAT if condition else ValueVerdict.CHANGED


def _malformed_if(condition: bool) -> ValueVerdict:
    return ValueVerdict.MALFORMED if condition else ValueVerdict.CHANGED


def _both_nan(old: object, new: object) -> bool:
    return old != old and new != new


def _as_number(value: object) -> float | None:
    """Return a number as it is, and a text as the number that it spells. Anything else gives None."""
    if isinstance(value, int | float):
        return value
    try:
        return float(value) if isinstance(value, str) else None
    except ValueError:
        return None


def _parsed(value: object) -> object:
    """Return what a text means as JSON. Anything else comes back as it is."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return value


def _as_moment(value: object, moment_type: type[datetime] | type[time]) -> _Moment | None:
    if not isinstance(value, str | date):
        return None
    try:
        return moment_type.fromisoformat(str(value).replace("/", "-").strip())
    except ValueError:
        return None


def _wall_clock(moment: _Moment) -> _Moment:
    """Drop the time zone and the fraction of a second."""
    return moment.replace(microsecond=0, tzinfo=None)
