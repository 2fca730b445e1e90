"""A synthetic county network with the faults of a real one, and the truth behind it.

1,057 control points over 44 km square, in 1965/4 and 2000/6: a smooth deformation of 17 cm, 2.5 cm of noise
(both RMS of position), four towns, ten pairs 1 to 5 m apart, a village on its own shifted network, 4 % blunders.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

import pl1965

CENTRE = 5_584_000.0 + 3_832_000.0j  # x + iy, northing first
HALF = 22_000.0
DEFORMATION, NOISE = 0.17, 0.025
VILLAGE, VILLAGE_RADIUS, VILLAGE_SHIFT = CENTRE + 9_000 - 12_000j, 500.0, 0.28 - 0.21j

_OFFICIAL = pl1965.Transformer("1965/4", "2000/6")
_RURAL, _TOWNS, _IN_VILLAGE, _PAIRS = 702, (150, 80, 50, 40), 25, 10


@dataclass(frozen=True, eq=False)
class Network:
    rows: list  # id X65 Y65 X2000 Y2000; shared between tests, so copy before changing
    blunders: frozenset  # of ids, as are the next two
    village: frozenset
    pairs: tuple
    waves: np.ndarray
    amplitudes: np.ndarray

    def shift(self, points):
        """From the official chain to the truth, at places in 1965."""
        offsets = points - CENTRE
        smooth = np.exp(1j * (offsets[:, None] * self.waves.conj()).real) @ self.amplitudes
        fading = np.clip(np.abs(points - VILLAGE) / VILLAGE_RADIUS - 1, 0, 1)
        return smooth + VILLAGE_SHIFT * (1 + np.cos(np.pi * fading)) / 2

    def truth(self, easting, northing):
        """Where places in 1965 really are in 2000, as easting and northing."""
        y, x = _OFFICIAL.transform(easting, northing)
        shift = self.shift(northing + 1j * easting)
        return y + shift.imag, x + shift.real

    def probes(self, count=4000, seed=100):
        """Easting and northing, evenly over the county."""
        points = _evenly(np.random.default_rng(seed), count)
        return points.imag, points.real

    def true_error(self, transformer):
        """RMS over the county, in metres."""
        misses = np.subtract(transformer.transform(*self.probes()), self.truth(*self.probes()))
        return float(np.sqrt((misses**2).sum(axis=0).mean()))

    def check_rows(self, count=40, seed=200):
        """Independent points, with the same noise and no blunders."""
        rng = np.random.default_rng(seed)
        return self.measured("K", _evenly(rng, count), _scatter(rng, count, NOISE))

    def measured(self, prefix, points, errors):
        points = points.round(2)
        y, x = self.truth(points.imag, points.real)
        table = np.column_stack([points.real, points.imag, x + errors.real, y + errors.imag]).round(3)
        return [[f"{prefix}{k:04}", *row] for k, row in enumerate(table.tolist(), start=1)]


def write(rows, path):
    lines = (f"{name} {x:.3f} {y:.3f} {new_x:.3f} {new_y:.3f}\n" for name, x, y, new_x, new_y in rows)
    path.write_text("id X65 Y65 X2000 Y2000\n" + "".join(lines), encoding="utf-8")
    return path


@cache
def planted(seed=0):
    rng = np.random.default_rng(seed)
    waves = 2 * np.pi / rng.uniform(12_000, 45_000, 12) * _directions(rng, 12)
    field = Network([], frozenset(), frozenset(), (), waves, DEFORMATION / np.sqrt(12) * _directions(rng, 12))

    towns = [CENTRE + 0.7 * (_evenly(rng, 1) - CENTRE) + _scatter(rng, count, 100 * count**0.5) for count in _TOWNS]
    village = VILLAGE + VILLAGE_RADIUS * np.sqrt(rng.random(_IN_VILLAGE)) * _directions(rng, _IN_VILLAGE)
    points = np.concatenate([_evenly(rng, _RURAL), *towns, village])
    points = np.concatenate([points, points[:_PAIRS] + rng.uniform(1, 5, _PAIRS) * _directions(rng, _PAIRS)])

    errors, ordinary = _scatter(rng, len(points), NOISE), _RURAL + sum(_TOWNS)
    spoilt = rng.choice(np.arange(_PAIRS, ordinary), round(0.04 * len(points)), replace=False)
    errors[spoilt] += np.exp(rng.uniform(np.log(0.2), np.log(3), len(spoilt))) * _directions(rng, len(spoilt))
    rows = field.measured("N", points, errors)
    ids = [row[0] for row in rows]
    in_village = frozenset(ids[ordinary:-_PAIRS])
    pairs = tuple(zip(ids[:_PAIRS], ids[-_PAIRS:], strict=True))
    return Network(rows, frozenset(ids[k] for k in spoilt), in_village, pairs, field.waves, field.amplitudes)


def _evenly(rng, count):
    return CENTRE + rng.uniform(-HALF, HALF, (count, 2)) @ [1, 1j]


def _scatter(rng, count, rms):
    return rng.normal(0, rms / np.sqrt(2), (count, 2)) @ [1, 1j]


def _directions(rng, count):
    return np.exp(2j * np.pi * rng.random(count))
