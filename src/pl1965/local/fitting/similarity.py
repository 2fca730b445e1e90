"""A Helmert fit that ignores blunders.

A city's local system has no official chain to say where its points belong, so this fit stands in for the chain. It is
found by the least median of the misfits, among similarities through two points that are drawn at random.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Points
from ..correcting.plane_fit import HELMERT, PlaneFit
from .least_squares import fit_plane

_PAIRS = 200  # that are tried
_SAMPLE = 500  # points that each pair is scored on
# A point is sound if its misfit is within this many medians, plus these metres.
_SOUND_MEDIANS, _SOUND_ALLOWANCE = 5, 0.01


class _PairFit(NamedTuple):
    """How well the similarity through two of the points fits all of them."""

    median_misfit: float
    misfits: Floats


def is_mirrored(source: Points, target: Points) -> bool:
    """Tell whether the source's axes turn the other way from the target's."""
    return _best_pair(source.conj(), target).median_misfit < _best_pair(source, target).median_misfit


def robust_similarity(source: Points, target: Points) -> PlaneFit:
    """Make a Helmert fit to the points that agree with the best pair."""
    mirrored = is_mirrored(source, target)
    best = _best_pair(source.conj() if mirrored else source, target)
    sound = best.misfits <= _SOUND_MEDIANS * best.median_misfit + _SOUND_ALLOWANCE
    return fit_plane(HELMERT, source[sound], target[sound], mirrored=mirrored)


def _best_pair(source: Points, target: Points) -> _PairFit:
    random = np.random.default_rng(0)
    sample = random.permutation(len(source))[:_SAMPLE]
    first, second = random.choice(sample, (2, _PAIRS))
    distinct = source[first] != source[second]
    first, second = first[distinct], second[distinct]
    factors = (target[second] - target[first]) / (source[second] - source[first])
    # These are [pair, point of the sample].
    misfits = np.abs(target[first, None] + factors[:, None] * (source[sample] - source[first, None]) - target[sample])
    medians = np.sort(misfits, axis=1)[:, len(sample) // 2 + 1]  # of all but the pair itself, whose misfits are 0
    best = medians.argmin()
    anchor = first[best]
    return _PairFit(float(medians[best]), np.abs(target[anchor] + factors[best] * (source - source[anchor]) - target))
