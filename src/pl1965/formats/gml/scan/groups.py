"""Grouping the items of an array by a small whole number, such as that of their layer."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....arrays import Ints

_BELOW_ANY_KEY = -2  # a key may be -1, for "none"


def grouped(keys: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct key, with the indices at which it occurs, in rising order."""
    order, bounds = sorted_runs(keys)
    distinct_keys = keys[order[bounds[:-1]]]
    for key, (start, end) in zip(distinct_keys.tolist(), pairwise(bounds.tolist()), strict=True):
        yield key, order[start:end]


def sorted_runs(keys: Ints) -> tuple[Ints, Ints]:
    """The order that sorts the keys stably, and the bounds of the runs of equal keys in that order."""
    fit_16_bits = keys.max(initial=0) < 2**15  # numpy sorts those by radix, which is much faster
    order = np.argsort(keys.astype(np.int16) if fit_16_bits else keys, kind="stable")
    return order, np.flatnonzero(np.diff(keys[order], prepend=_BELOW_ANY_KEY, append=_BELOW_ANY_KEY))
