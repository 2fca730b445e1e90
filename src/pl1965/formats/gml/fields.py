"""Features' simple elements, and which of them hold angles."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..angles import Rotation
from ..text.decimals import parse
from .scan.cutting import Chunk, grouped, sorted_runs
from .scan.positions import holds_positions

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


class Column(NamedTuple):
    """Some or all of one layer's values of one field."""

    least: float = math.inf
    most: float = -math.inf
    numbers: int = 0
    texts: int = 0
    decimals: int = 0

    def merged(self, other: "Column") -> "Column":
        return Column(
            min(self.least, other.least),
            max(self.most, other.most),
            self.numbers + other.numbers,
            self.texts + other.texts,
            max(self.decimals, other.decimals),
        )


def columns_of(chunk: Chunk) -> list[tuple[str, str, Column]]:
    """With each one's layer and field."""
    leaves = leaves_of(chunk)
    order, bounds = sorted_runs(_keys(chunk, leaves))
    values, starts = Values.of(chunk, leaves), bounds[:-1]
    numbers = values.numbers[order]
    figures = (
        np.nan_to_num(np.fmin.reduceat(numbers, starts), nan=math.inf),
        np.nan_to_num(np.fmax.reduceat(numbers, starts), nan=-math.inf),
        np.add.reduceat(~np.isnan(numbers), starts),
        np.add.reduceat(values.is_text[order], starts),
        np.maximum.reduceat(values.decimals[order], starts),
    )
    rows = zip(leaves[order[starts]].tolist(), *(figure.tolist() for figure in figures), strict=True)
    return [(*_layer_and_field(chunk, leaf), Column(*row)) for leaf, *row in rows]


def leaves_of(chunk: Chunk) -> Ints:
    elements, features = chunk.elements, chunk.features
    inside = (features >= 0) & (features != np.arange(len(elements)))
    return np.flatnonzero(elements.leaves & inside & ~elements.in_gml & ~holds_positions(chunk))


def by_field(chunk: Chunk, leaves: Ints) -> Iterator[tuple[str, str, Ints]]:
    """Each layer and field, with its places among the leaves."""
    for _, places in grouped(_keys(chunk, leaves)):
        yield *_layer_and_field(chunk, leaves[places[0]]), places


def _keys(chunk: Chunk, leaves: Ints) -> Ints:
    elements, size = chunk.elements, len(chunk.elements.names)
    kinds = elements.kinds[chunk.features[leaves]]
    layers = np.cumsum(np.bincount(kinds) > 0, dtype=np.int64)[kinds]  # small keys sort faster
    own = np.where(
        elements.named(ANGLE)[leaves], size + elements.kinds[elements.parents[leaves]], elements.kinds[leaves]
    )
    return layers * 2 * size + own


def _layer_and_field(chunk: Chunk, leaf: int) -> tuple[str, str]:
    name = chunk.elements.name
    return name(chunk.features[leaf]), field_name(name(leaf), name(chunk.elements.parents[leaf]))


def rotations_of(columns: Mapping[str, Column], asked: Sequence[Rotation]) -> dict[str, Rotation]:
    """How each field turns. A bare katObrotu decides only where the schema does not."""
    given = {rotation.field: rotation for rotation in asked}
    rotations = {}
    for field, column in columns.items():
        defined = _DEFINED.get(field) if max(-column.least, column.most) <= _MOST_RADIANS else None
        if rotation := given.get(field) or defined or (given.get(ANGLE) if is_angle(field) else None):
            rotations[field] = replace(rotation, field=field)
    return rotations
