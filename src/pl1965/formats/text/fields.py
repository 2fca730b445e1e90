"""Attributes that a text format stores one to a line, as a name and a value."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Bytes, Floats, Ints
from ...files.text_encoding import guess_encoding
from ..angles import Rotation, Turn
from .decimals import Texts, parse, render
from .lines import key, keys

_LEAST_DECIMALS = {"deg": 2, "grad": 2, "rad": 4}
_MOST_DECIMALS = 12
_LARGEST = 1e15

Spans = tuple[Ints, Ints]


class Column(NamedTuple):
    """What the values under one name have in common."""

    name: bytes
    numbers: int
    texts: int  # neither numbers nor blank
    least: float
    most: float
    decimals: int
    comma: bool

    def joined(self, other: "Column") -> "Column":
        return Column(
            self.name,
            self.numbers + other.numbers,
            self.texts + other.texts,
            min(self.least, other.least),
            max(self.most, other.most),
            max(self.decimals, other.decimals),
            self.comma or other.comma,
        )

    def turned(self, rotation: Rotation, values: Floats, turn: Turn, decimals: int | None = None) -> Texts:
        """`decimals` are those that the file declares for it, if any."""
        if decimals is None:
            decimals = max(self.decimals, _LEAST_DECIMALS[rotation.unit])
        decimals = min(decimals, _MOST_DECIMALS)
        return render(rotation.turned(values, turn, (self.least, self.most), decimals), decimals, comma=self.comma)


@dataclass
class Columns:
    by_key: dict[int, Column] = field(default_factory=dict)

    @classmethod
    def of(cls, buffer: Bytes, names: Spans, texts: Spans) -> "Columns":
        values, decimals = parse(buffer, *texts, comma=True)
        numeric = np.abs(values) < _LARGEST
        other = ~numeric & (keys(buffer, *texts) != key(""))
        commas = numeric & (decimals > 0)
        commas[commas] = np.isnan(parse(buffer, texts[0][commas], texts[1][commas])[0])
        found = keys(buffer, *names)
        order = np.argsort(found, kind="stable")
        groups = np.flatnonzero(np.diff(found[order], prepend=0))

        def each(combine: np.ufunc, items: Floats | Ints | Bools) -> list:
            return combine.reduceat(items[order], groups).tolist()

        firsts = order[groups]
        rows = zip(
            (
                buffer[start:end].tobytes().strip()
                for start, end in zip(names[0][firsts], names[1][firsts], strict=True)
            ),
            each(np.add, numeric.astype(np.int64)),
            each(np.add, other.astype(np.int64)),
            each(np.minimum, np.where(numeric, values, math.inf)),
            each(np.maximum, np.where(numeric, values, -math.inf)),
            each(np.maximum, decimals),
            each(np.logical_or, commas),
            strict=True,
        )
        return cls(dict(zip(found[firsts].tolist(), map(Column._make, rows), strict=True)))

    def add(self, other: "Columns") -> None:
        for number, column in other.by_key.items():
            self.by_key[number] = self.by_key[number].joined(column) if number in self.by_key else column

    def named(self, encoding: str | None) -> dict[str, int]:
        """Each column's key, by its name as users would type it."""
        encoding = encoding or guess_encoding(column.name for column in self.by_key.values()) or "utf-8"
        return {column.name.decode(encoding, "replace"): number for number, column in self.by_key.items()}

    def fields(self, encoding: str | None) -> dict[str, bool]:
        """For `Layer.fields`."""
        return {name: not self.by_key[number].texts for name, number in self.named(encoding).items()}
