"""Features' simple elements, and which of them hold angles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..angles import Rotation
from ..decimal_text import parse
from .chunks import Chunk, grouped
from .positions import holds_positions

ANGLE = "katObrotu"
# Its meaning depends on its parent, so each is a field of its own. These are the parents in the schemas of 2021.
_DEFINED = {
    f"Etykieta/{ANGLE}": Rotation(ANGLE, "rad", clockwise=False),
    f"PrezentacjaGraficzna/{ANGLE}": Rotation(ANGLE, "rad", clockwise=True),
}
_MOST_RADIANS = 2 * math.tau  # larger values are in some other unit, whatever the schema says


def field_name(name: str, parent: str) -> str:
    return f"{parent}/{name}" if name == ANGLE else name


def is_angle(field: str) -> bool:
    return field.endswith(f"/{ANGLE}")


class Values(NamedTuple):
    """Of leaves. One that is empty or holds no number has NaN."""

    numbers: Floats
    decimals: Ints
    starts: Ints
    ends: Ints
    is_text: Bools

    @classmethod
    def of(cls, chunk: Chunk, leaves: Ints) -> "Values":
        words = chunk.elements.words(leaves)
        counts = np.bincount(words.texts, minlength=len(leaves))
        single = counts[words.texts] == 1
        starts, ends = np.zeros((2, len(leaves)), dtype=np.int64)
        starts[words.texts[single]], ends[words.texts[single]] = words.starts[single], words.ends[single]
        numbers, decimals = parse(chunk.elements.plain, starts, ends)
        numbers[np.abs(numbers) > 1e15] = np.nan
        return cls(numbers, decimals, starts, ends, np.isnan(numbers) & (counts > 0))


@dataclass
class Column:
    """All of one layer's values of one field."""

    least: float = math.inf
    most: float = -math.inf
    numbers: int = 0
    texts: int = 0
    decimals: int = 0

    def add(self, values: Values, places: Ints) -> None:
        numbers = values.numbers[places][~np.isnan(values.numbers[places])]
        self.decimals = int(values.decimals[places].max(initial=self.decimals))
        self.least, self.most = numbers.min(initial=self.least), numbers.max(initial=self.most)
        self.numbers, self.texts = self.numbers + len(numbers), self.texts + int(values.is_text[places].sum())


def leaves_of(chunk: Chunk) -> Ints:
    elements, features = chunk.elements, chunk.features
    inside = (features >= 0) & (features != np.arange(len(elements)))
    return np.flatnonzero(elements.leaves & inside & ~elements.in_gml & ~holds_positions(chunk))


def by_field(chunk: Chunk, leaves: Ints) -> Iterator[tuple[str, str, Ints]]:
    """Each layer and field, with its places among the leaves."""
    elements, size = chunk.elements, len(chunk.elements.names)
    parents = np.where(elements.named(ANGLE)[leaves], elements.kinds[elements.parents[leaves]], 0)
    keys = (elements.kinds[chunk.features[leaves]] * size + elements.kinds[leaves]) * size + parents
    for _, places in grouped(keys):
        leaf = leaves[places[0]]
        field = field_name(elements.name(leaf), elements.name(elements.parents[leaf]))
        yield elements.name(chunk.features[leaf]), field, places


def rotations_of(columns: Mapping[str, Column], asked: Sequence[Rotation]) -> dict[str, Rotation]:
    """How each field turns. A bare katObrotu decides only where the schema does not."""
    given = {rotation.field: rotation for rotation in asked}
    rotations = {}
    for field, column in columns.items():
        defined = _DEFINED.get(field) if max(-column.least, column.most) <= _MOST_RADIANS else None
        if rotation := given.get(field) or defined or (given.get(ANGLE) if is_angle(field) else None):
            rotations[field] = replace(rotation, field=field)
    return rotations
