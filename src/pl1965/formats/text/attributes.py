"""Attributes that a format stores as a name and a value, with no declared type, as DXF and SWDE do."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Bytes, Floats, Ints, run_starts
from ...files.text_encoding import guess_encoding
from ..angles import AngleColumn, ColumnSummary, Turn
from .decimals import LARGEST, parse
from .edits import Edits
from .keywords import key, keys
from .spans import Spans


@dataclass
class Attributes:
    """A summary of the values under each attribute's name. Both dictionaries go by the keys of the names."""

    names: dict[int, bytes] = field(default_factory=dict)
    summaries: dict[int, ColumnSummary] = field(default_factory=dict)

    @classmethod
    def of(cls, buffer: Bytes, names: Spans, texts: Spans, lines: Ints) -> "Attributes":
        """The attributes of one chunk. `lines` has the number of each value's line in the file."""
        values, decimals = numbers_in(buffer, texts)
        is_word = np.isnan(values) & (keys(buffer, *texts) != key(""))
        has_comma = ~np.isnan(values) & (decimals > 0)
        has_comma[has_comma] = np.isnan(parse(buffer, texts[0][has_comma], texts[1][has_comma])[0])

        name_keys = keys(buffer, *names)
        by_name = np.argsort(name_keys, kind="stable")
        first_of_each_name = run_starts(name_keys[by_name])
        attributes = cls()
        for own in np.split(by_name, first_of_each_name)[1:]:
            name_key = int(name_keys[own[0]])
            attributes.names[name_key] = buffer[names[0][own[0]] : names[1][own[0]]].tobytes().strip()
            attributes.summaries[name_key] = ColumnSummary.of(
                values[own],
                decimals=int(decimals[own].max()),
                comma=bool(has_comma[own].any()),
                words=lines[own[is_word[own]]],
            )
        return attributes

    def add(self, later: "Attributes") -> None:
        for name_key, summary in later.summaries.items():
            self.names.setdefault(name_key, later.names[name_key])
            self.summaries[name_key] = self.summaries.get(name_key, ColumnSummary()).joined(summary)

    def keys_by_name(self, encoding: str | None) -> dict[str, int]:
        """Each attribute's key, by its name as users would type it."""
        encoding = encoding or guess_encoding(self.names.values()) or "utf-8"
        return {name.decode(encoding, "replace"): name_key for name_key, name in self.names.items()}

    def fields(self, encoding: str | None) -> dict[str, bool]:
        """Whether each attribute holds numbers, as `Layer.fields` has it."""
        return {name: self.summaries[name_key].holds_numbers for name, name_key in self.keys_by_name(encoding).items()}


def numbers_in(buffer: Bytes, texts: Spans) -> tuple[Floats, Ints]:
    """The values of attributes, with NaN for a word or an empty one, and their decimals."""
    values, decimals = parse(buffer, *texts, comma=True)
    return np.where(np.abs(values) < LARGEST, values, np.nan), decimals


def turn_angles(edits: Edits, buffer: Bytes, texts: Spans, column: AngleColumn, turn: Turn) -> None:
    """Add the edits that turn some values of a column. `turn` has an anchor for each value."""
    assert column.decimals is not None
    values, _ = numbers_in(buffer, texts)
    is_number = ~np.isnan(values)
    starts, ends = texts
    turned = column.turned(values, turn)[is_number]
    edits.numbers(starts[is_number], ends[is_number], turned, column.decimals, column.summary.comma)
