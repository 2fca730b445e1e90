"""The values of the fields in a chunk, read as numbers wherever they are numbers."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...angles import ColumnSummary
from ...culprits import MOST_NAMED
from ...text.decimals import LARGEST, parse
from ..fields import ANGLE, field_name
from .cutting import Chunk
from .groups import grouped, sorted_runs
from .positions import holds_positions


class GmlField(NamedTuple):
    """One field of one layer."""

    layer: str
    field: str


class LeafValues(NamedTuple):
    """The content of some leaves. Each array has an entry for each leaf."""

    numbers: Floats  # NaN unless the leaf holds just one number
    decimals: Ints
    starts: Ints  # of that number
    ends: Ints
    is_word: Bools  # the leaf is neither a number nor empty

    @classmethod
    def of(cls, chunk: Chunk, leaves: Ints) -> "LeafValues":
        words = chunk.elements.words(leaves)
        word_counts = np.bincount(words.leaf_indices, minlength=len(leaves))
        is_alone = word_counts[words.leaf_indices] == 1
        with_one_word = words.leaf_indices[is_alone]
        starts, ends = np.zeros((2, len(leaves)), dtype=np.int64)
        starts[with_one_word], ends[with_one_word] = words.starts[is_alone], words.ends[is_alone]
        numbers, decimals = parse(chunk.elements.without_noise, starts, ends)
        numbers[np.abs(numbers) > LARGEST] = np.nan
        return cls(numbers, decimals, starts, ends, np.isnan(numbers) & (word_counts > 0))


def field_leaves(chunk: Chunk) -> Ints:
    """The elements that hold the values of fields: the leaves inside features that are no part of a geometry."""
    elements, feature_of = chunk.elements, chunk.feature_of
    is_inside_feature = (feature_of >= 0) & (feature_of != np.arange(len(elements)))
    return np.flatnonzero(elements.is_leaf & is_inside_feature & ~elements.in_gml & ~holds_positions(chunk))


def by_field(chunk: Chunk, leaves: Ints) -> Iterator[tuple[GmlField, Ints]]:
    """Group some leaves. Gives each field of each layer, with its indices into `leaves`."""
    for _, group in grouped(_field_keys(chunk, leaves)):
        yield _field_of(chunk, leaves[group[0]]), group


def summarise_fields(chunk: Chunk) -> dict[GmlField, ColumnSummary]:
    """Summarise each field's values in a chunk. Its first words are given by their lines.

    A cadastre has hundreds of fields, so all are reduced at once, which is faster than `ColumnSummary.of` for each.
    """
    leaves = field_leaves(chunk)
    by_field_order, bounds = sorted_runs(_field_keys(chunk, leaves))
    leaves, field_starts = leaves[by_field_order], bounds[:-1]
    values = LeafValues.of(chunk, leaves)

    number_counts = np.add.reduceat(~np.isnan(values.numbers), field_starts).tolist()
    least = np.nan_to_num(np.fmin.reduceat(values.numbers, field_starts), nan=math.inf).tolist()
    most = np.nan_to_num(np.fmax.reduceat(values.numbers, field_starts), nan=-math.inf).tolist()
    decimals = np.maximum.reduceat(values.decimals, field_starts).tolist()
    words = np.flatnonzero(values.is_word)
    word_lines = chunk.elements.lines(chunk.elements.tag_starts[leaves[words]])
    word_bounds = np.searchsorted(words, bounds).tolist()

    summaries = {}
    for k, first_leaf in enumerate(leaves[field_starts].tolist()):
        lines = word_lines[word_bounds[k] : word_bounds[k + 1]]
        summaries[_field_of(chunk, first_leaf)] = ColumnSummary(
            number_counts[k],
            least[k],
            most[k],
            decimals[k],
            words=len(lines),
            first_words=tuple(lines[:MOST_NAMED].tolist()),
        )
    return summaries


def _field_keys(chunk: Chunk, leaves: Ints) -> Ints:
    """A number for each leaf that is the same for the leaves of one field in one layer."""
    elements, name_count = chunk.elements, len(chunk.elements.names)
    layer_name_ids = elements.name_ids[chunk.feature_of[leaves]]
    layer_ranks = np.cumsum(np.bincount(layer_name_ids) > 0, dtype=np.int64)[layer_name_ids]  # small keys sort faster
    # An angle goes by its parent's name, in a second range of numbers after that of the other fields' own names.
    angle_keys = name_count + elements.name_ids[elements.parents[leaves]]
    keys_in_layer = np.where(elements.named(ANGLE)[leaves], angle_keys, elements.name_ids[leaves])
    return layer_ranks * 2 * name_count + keys_in_layer


def _field_of(chunk: Chunk, leaf: int) -> GmlField:
    name = chunk.elements.name
    return GmlField(name(chunk.feature_of[leaf]), field_name(name(leaf), name(chunk.elements.parents[leaf])))
