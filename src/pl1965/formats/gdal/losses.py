"""Comparing attributes read through fiona."""

import json
import math
from typing import Any


def as_text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def same_value(old: Any, new: Any) -> bool:
    """Whether an attribute says the same after a change of format."""
    if isinstance(old, int | float) and isinstance(new, int | float):
        both_nan = old != old and new != new
        return old == new or both_nan or (isinstance(old, float) and math.isclose(old, new, rel_tol=1e-13))
    if old in (None, "") or new in (None, ""):  # shapefiles and MapInfo do not tell these apart
        return old in (None, "") and new in (None, "")
    if isinstance(old, str) and isinstance(new, str) and old != new and old[:1] in "[{":
        return "".join(old.split()) == "".join(new.split())  # JSON, spaced anew
    return bool(old == new or as_text(old) == new)
