"""Whether a value says the same in another format, and if not, whether that format left any choice."""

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

_DIGITS = 1e-14  # text formats write 15 significant digits
_WHOLE_FLOATS = 2**53
_CLOCKS: dict[FieldKind, type[datetime] | type[time]] = {
    FieldKind.Date: datetime,
    FieldKind.DateTime: datetime,
    FieldKind.Time: time,
}


class Verdict(Enum):
    SAME = auto()
    CHANGED = auto()
    BEYOND_FORMAT = auto()
    MALFORMED = auto()  # in the source: an impossible date, or text among numbers


def identical(old: object, new: object) -> Verdict:
    return _unless_changed(type(old) is type(new) and (old == new or (old != old and new != new)))


def _unless_changed(holds: bool, verdict: Verdict = Verdict.SAME) -> Verdict:
    return verdict if holds else Verdict.CHANGED


@dataclass(frozen=True)
class Translation:
    """Of one field."""

    old: LayerField
    new: LayerField
    driver: Driver

    def verdict(self, old: object, new: object) -> Verdict:
        if old == new:
            return Verdict.SAME
        if old is None:
            return _unless_changed(not self.driver.nulls and new in (0, ""), Verdict.BEYOND_FORMAT)
        if self.old.kind in _CLOCKS:
            return self._moment(old, new)
        if self.old.kind in NUMBERS or self.old.kind is FieldKind.Boolean:
            return self._number(old, new)
        if isinstance(old, bytes) and self.old.kind is FieldKind.Binary:
            return self._text(old.hex(), new, old.hex().upper(), base64.b64encode(old).decode())
        if self.old.kind in LISTS or FieldKind.JSON in (self.old.kind, self.new.kind):
            return self._structure(old, new)
        if not isinstance(old, str):
            return Verdict.SAME if _as_float(new) == old else Verdict.MALFORMED
        return self._text(old, new)

    def _number(self, old: object, new: object) -> Verdict:
        if not isinstance(old, int | float):  # it may go, but no number may be made up for it
            if new is not None and _as_float(old) == new:
                return Verdict.SAME
            return _unless_changed(new is None or (new == 0 and not self.driver.nulls), Verdict.MALFORMED)
        if not math.isfinite(old):
            if old != old and new != new:
                return Verdict.SAME
            held = self.driver.infinities and old == old  # SQLite takes NaN for null
            return _unless_changed(not held and new in (None, 0), Verdict.BEYOND_FORMAT)
        if new == str(old) or (self.old.kind is FieldKind.Boolean and new in (("T", "1") if old else ("F", "0"))):
            return Verdict.SAME
        if (number := _as_float(new)) is None:
            widest = self.new.width >= (self.driver.longest_text or math.inf)
            too_large = widest and len(f"{old:.{self.new.precision}f}") > self.new.width
            return _unless_changed(new is None and too_large, Verdict.BEYOND_FORMAT)
        if isinstance(old, int) and (self.old.kind is not FieldKind.Real or abs(old) > _WHOLE_FLOATS):
            inexact = abs(old) > _WHOLE_FLOATS and isinstance(new, float) and number == float(old)
            return Verdict.SAME if number == old else _unless_changed(inexact, Verdict.BEYOND_FORMAT)
        with np.errstate(over="ignore"):
            if self.old.kind is FieldKind.Float32 and np.float32(old) == np.float32(number):
                return Verdict.SAME
        if math.isclose(old, number, rel_tol=0 if self.driver.constraints else _DIGITS):
            return Verdict.SAME
        # A field of fixed decimals is excused only if it has as many as such a format gives.
        most = self.driver.widest_decimal[1] if self.driver.widest_decimal else 15
        cramped = self.new.width and (self.new.precision >= most or self.new.width > 20)
        return _unless_changed(bool(cramped) and abs(old - number) <= 10.0**-self.new.precision, Verdict.BEYOND_FORMAT)

    def _text(self, old: str, new: object, *spellings: str) -> Verdict:
        driver = self.driver
        if new in spellings or new == old:
            return Verdict.SAME
        if not isinstance(new, str | None):  # a reader has guessed its type
            return _unless_changed(not driver.has_schema and isinstance(new, list) and _parsed(old) == new)
        if not old:
            return _unless_changed(new is None and not driver.empty_text, Verdict.BEYOND_FORMAT)
        if (readable := old.encode(errors="surrogateescape").decode(errors="replace")) != old or "\0" in old:
            return Verdict.MALFORMED
        kept = any(self._is_what_fits(text, new or "") for text in (readable, *spellings))
        return _unless_changed(kept, Verdict.BEYOND_FORMAT)

    def _is_what_fits(self, old: str, new: str) -> bool:
        driver = self.driver
        stored = old.encode(driver.encoding, "replace")
        if driver.longest_text and len(stored) > driver.longest_text:
            stored = stored[: driver.longest_text]
        fitting = stored.decode(driver.encoding, "ignore")
        if fitting != old[: len(fitting)]:  # what stands for a letter that the code page lacks is the writer's choice
            fitting, new = (re.sub("[?_\ufffd]", "", text) for text in (fitting, new))
        if driver.spoils_text and re.search(driver.spoils_text, fitting):
            fitting, new = (re.sub(r"[\x00-\x1f]|\\n", "", text).strip() for text in (fitting, new))
        return fitting == new

    def _structure(self, old: object, new: object) -> Verdict:
        """A list, or JSON."""
        before, after = _parsed(old), _parsed(new)
        if before == after or (before == [] and new is None and not self.driver.empty_text):
            return Verdict.SAME
        if isinstance(before, list) and isinstance(after, list) and len(before) == len(after):
            single = self.old.kind is FieldKind.Float32List
            item = LayerField(self.old.name, FieldKind.Float32 if single else FieldKind.Real)
            items = Translation(item, item, self.driver)
            return _unless_changed(
                all(items.verdict(*pair) is Verdict.SAME for pair in zip(before, after, strict=True))
            )
        if isinstance(new, str) and len(new.encode()) > (self.driver.longest_text or math.inf) - 4:
            whole = old if isinstance(old, str) else json.dumps(old, ensure_ascii=False)
            return _unless_changed("".join(whole.split()).startswith("".join(new.split())), Verdict.BEYOND_FORMAT)
        return self._text(old, new) if isinstance(old, str) else Verdict.CHANGED

    def _moment(self, old: object, new: object) -> Verdict:
        clock = _CLOCKS[self.old.kind]
        if (before := _moment(old, clock)) is None:  # GDAL would make 2 March of 30 February
            return _unless_changed(new is None or not re.match(r"\d{4}-\d\d-\d\d$", str(old)), Verdict.MALFORMED)
        if (after := _moment(new, clock)) is None:
            return Verdict.CHANGED
        if self.old.kind is FieldKind.Date and isinstance(before, datetime) and before.time() != time():
            return Verdict.MALFORMED
        if _clock_face(before) != _clock_face(after):
            return _unless_changed(not self.driver.time_zones and before == after, Verdict.BEYOND_FORMAT)
        if before.utcoffset() == after.utcoffset() and before.microsecond == after.microsecond:
            return Verdict.SAME
        zone_fits = before.utcoffset() == after.utcoffset() or not self.driver.time_zones or clock is time
        return _unless_changed(zone_fits and abs(before.microsecond - after.microsecond) < 1000, Verdict.BEYOND_FORMAT)


def _as_float(value: object) -> float | None:
    try:
        return float(value) if isinstance(value, str) else value if isinstance(value, int | float) else None
    except ValueError:
        return None


def _parsed(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return value


def _moment(value: object, clock: type[datetime] | type[time]) -> datetime | time | None:
    try:
        return clock.fromisoformat(str(value).replace("/", "-").strip()) if isinstance(value, str | date) else None
    except ValueError:
        return None


def _clock_face(moment: datetime | time) -> datetime | time:
    return moment.replace(microsecond=0, tzinfo=None)
