"""A layer's fields, as GDAL describes them."""

from dataclasses import dataclass
from enum import Enum

# OGRFieldType and OGRFieldSubType, from ogr_core.h
_OFT_INTEGER, _OFT_INTEGER_LIST, _OFT_REAL, _OFT_REAL_LIST, _OFT_STRING, _OFT_STRING_LIST = range(6)
_OFT_BINARY, _OFT_DATE, _OFT_TIME, _OFT_DATE_TIME, _OFT_INTEGER64, _OFT_INTEGER64_LIST = range(8, 14)
_OFST_NONE, _OFST_BOOLEAN, _OFST_INT16, _OFST_FLOAT32, _OFST_JSON, _OFST_UUID = range(6)


class FieldKind(Enum):
    """GDAL's type and subtype of a field. The names are those that ogrinfo shows, and they appear in messages."""

    Boolean = _OFT_INTEGER, _OFST_BOOLEAN
    Int16 = _OFT_INTEGER, _OFST_INT16
    Integer = _OFT_INTEGER, _OFST_NONE
    Integer64 = _OFT_INTEGER64, _OFST_NONE
    Float32 = _OFT_REAL, _OFST_FLOAT32
    Real = _OFT_REAL, _OFST_NONE
    String = _OFT_STRING, _OFST_NONE
    JSON = _OFT_STRING, _OFST_JSON
    UUID = _OFT_STRING, _OFST_UUID
    Binary = _OFT_BINARY, _OFST_NONE
    Date = _OFT_DATE, _OFST_NONE
    Time = _OFT_TIME, _OFST_NONE
    DateTime = _OFT_DATE_TIME, _OFST_NONE  # we hold its values as ISO 8601 text, so that each keeps its time zone
    BooleanList = _OFT_INTEGER_LIST, _OFST_BOOLEAN
    Int16List = _OFT_INTEGER_LIST, _OFST_INT16
    IntegerList = _OFT_INTEGER_LIST, _OFST_NONE
    Integer64List = _OFT_INTEGER64_LIST, _OFST_NONE
    Float32List = _OFT_REAL_LIST, _OFST_FLOAT32
    RealList = _OFT_REAL_LIST, _OFST_NONE
    StringList = _OFT_STRING_LIST, _OFST_NONE


INTEGERS = frozenset({FieldKind.Int16, FieldKind.Integer, FieldKind.Integer64})
REALS = frozenset({FieldKind.Float32, FieldKind.Real})
NUMBERS = INTEGERS | REALS
TEXTS = frozenset({FieldKind.String, FieldKind.JSON, FieldKind.UUID})
LISTS = frozenset(kind for kind in FieldKind if kind.name.endswith("List"))

EXACT_IN_A_FLOAT = 2**53  # a double holds every whole number up to this one


@dataclass(frozen=True)
class LayerField:
    """The definition of one attribute."""

    name: str
    kind: FieldKind
    width: int = 0  # 0 if none is declared
    precision: int = 0
    nullable: bool = True
    unique: bool = False
    default: str = ""  # as SQL spells it
    alias: str = ""
    comment: str = ""

    @property
    def type(self) -> str:
        """The type as a message gives it, such as Real(12.3)."""
        if not self.width:
            return self.kind.name
        size = f"{self.width}.{self.precision}" if self.precision else self.width
        return f"{self.kind.name}({size})"

    @property
    def decimals(self) -> int | None:
        """How many decimals its numbers may have, or None if there is no limit."""
        if self.kind in INTEGERS:
            return 0
        return self.precision if self.width else None


def distinct_names(names: list[str]) -> list[str]:
    """The names, with _1, _2 and so on added to repeats. Cutting names to ten letters leaves repeats in many a .dbf."""
    taken, distinct = set(names), dict[str, None]()  # the latter is an ordered set
    for name in names:
        new_name = name
        if name in distinct:
            candidates = (f"{name}_{number}" for number in range(1, len(names) + 1))
            new_name = next(candidate for candidate in candidates if candidate not in taken)
        distinct[new_name] = None
        taken.add(new_name)
    return list(distinct)
