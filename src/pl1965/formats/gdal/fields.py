"""A layer's fields, as GDAL describes them."""

from dataclasses import dataclass
from enum import Enum


class Kind(Enum):
    """An OGRFieldType and its subtype. The names are those that ogrinfo shows."""

    Boolean = 0, 1
    Int16 = 0, 2
    Integer = 0, 0
    Integer64 = 12, 0
    Float32 = 2, 3
    Real = 2, 0
    String = 4, 0
    JSON = 4, 4
    UUID = 4, 5
    Binary = 8, 0
    Date = 9, 0
    Time = 10, 0
    DateTime = 11, 0  # its values are ISO 8601 text, so that each keeps its own time zone
    BooleanList = 1, 1
    Int16List = 1, 2
    IntegerList = 1, 0
    Integer64List = 13, 0
    Float32List = 3, 3
    RealList = 3, 0
    StringList = 5, 0


INTEGERS = frozenset({Kind.Int16, Kind.Integer, Kind.Integer64})
REALS = frozenset({Kind.Float32, Kind.Real})
NUMBERS = INTEGERS | REALS
TEXTS = frozenset({Kind.String, Kind.JSON, Kind.UUID})
LISTS = frozenset(kind for kind in Kind if kind.name.endswith("List"))


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    width: int = 0  # 0 if none is declared
    precision: int = 0
    nullable: bool = True
    unique: bool = False
    default: str = ""  # as SQL spells it
    alias: str = ""
    comment: str = ""

    @property
    def type(self) -> str:
        """Such as Real(12.3)."""
        if not self.width:
            return self.kind.name
        return (
            f"{self.kind.name}({self.width}.{self.precision})" if self.precision else f"{self.kind.name}({self.width})"
        )

    @property
    def decimals(self) -> int | None:
        """How many its numbers may have, if that is limited."""
        if self.kind in INTEGERS:
            return 0
        return self.precision if self.width else None


def distinct_names(names: list[str]) -> list[str]:
    """Cutting names to ten letters leaves twins in many a .dbf."""
    taken, distinct = set(names), dict[str, None]()
    for name in names:
        others = (other for k in range(1, len(names) + 1) if (other := f"{name}_{k}") not in taken)
        distinct[new := next(others) if name in distinct else name] = None
        taken.add(new)
    return list(distinct)
