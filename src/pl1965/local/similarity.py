"""A Helmert fit that ignores blunders, for a local system: no chain says where its points belong."""

import numpy as np

from ..arrays import Floats, Points
from .plane_fit import HELMERT, PlaneFit, fit_plane


def is_mirrored(source: Points, target: Points) -> bool:
    """Whether the source's axes turn the other way from the target's."""
    return _best_pair(source.conj(), target)[0] < _best_pair(source, target)[0]


def robust_similarity(source: Points, target: Points) -> PlaneFit:
    mirrored = is_mirrored(source, target)
    score, misfits = _best_pair(source.conj() if mirrored else source, target)
    sound = misfits <= 5 * score + 0.01
    return fit_plane(HELMERT, source[sound], target[sound], mirrored=mirrored)


def _best_pair(source: Points, target: Points) -> tuple[float, Floats]:
    """Of the similarities through two points, the one that best fits the rest: its score and misfits."""
    rng = np.random.default_rng(0)
    judges = rng.permutation(len(source))[:500]
    a, b = rng.choice(judges, (2, 200))
    a, b = a[source[a] != source[b]], b[source[a] != source[b]]
    factors = (target[b] - target[a]) / (source[b] - source[a])
    misfits = np.abs(target[a, None] + factors[:, None] * (source[judges] - source[a, None]) - target[judges])
    scores = np.sort(misfits, axis=1)[:, len(judges) // 2 + 1]  # the median of all but the pair itself
    best = scores.argmin()
    return float(scores[best]), np.abs(target[a[best]] + factors[best] * (source - source[a[best]]) - target)
