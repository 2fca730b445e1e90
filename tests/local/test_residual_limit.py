"""max_residual, against plain least squares that starts from scratch after each dropped point."""

import numpy as np
import pytest

import pl1965

from support import EAST, NORTH, control_rows, scattered

LIMIT = 0.04  # metres


def kept_by_refitting(basis, shifts):
    kept = np.ones(len(shifts), dtype=bool)
    while True:
        coefficients = np.linalg.lstsq(basis[kept], shifts[kept], rcond=None)[0]
        residuals = np.abs(shifts - basis @ coefficients) * kept
        if residuals.max() <= LIMIT:
            return kept
        kept[residuals.argmax()] = False


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["helmert", "conformal:2", "general:1", "general:2"])
def test_the_same_points_are_dropped(method, seed):
    easting, northing = scattered(30, seed=seed)
    shifts = np.random.default_rng(seed).normal(0, 0.035, (30, 2)) @ [1, 1j]
    x, y = (northing - NORTH) / 5000, (easting - EAST) / 5000
    z = x + 1j * y
    terms = {"helmert": [z], "conformal:2": [z, z**2], "general:1": [x, y], "general:2": [x, y, x * x, x * y, y * y]}
    expected = kept_by_refitting(np.column_stack([np.ones(30), *terms[method]]), shifts)
    (fit,) = pl1965.fit(control_rows(easting, northing, shifts), fit=method, max_residual=LIMIT).fits
    assert (~expected).sum() >= 5
    assert fit.used.tolist() == expected.tolist()
