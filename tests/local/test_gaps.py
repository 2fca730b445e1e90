"""Clustered points predict each other well, which says nothing of the country between them."""

import numpy as np
import pytest

import pl1965

from support import control_rows, scattered


def rows_at(places, seed):
    noise = np.random.default_rng(seed).normal(0, 0.01, (len(places[0]), 2)) @ [1, 1j]
    return control_rows(*places, 0.2 * np.sin(places[0] / 1100) + 0.2j * np.cos(places[1] / 1300) + noise)


def clusters(count, size, spread):
    centres = np.repeat(scattered(count), size, axis=1)
    return centres + np.random.default_rng(1).normal(0, spread, centres.shape)


@pytest.mark.parametrize(
    ("places", "method"),
    [(clusters(25, 12, 100), "helmert"), (clusters(25, 12, 100), "collocation"), (clusters(80, 2, 40), "helmert")],
)
def test_clusters_are_warned_of_with_the_error_between_them(places, method):
    elsewhere = rows_at(scattered(300, seed=5), 2)
    (fit,) = pl1965.fit(rows_at(places, 1), fit=method, check_points=elsewhere).fits
    assert fit.check_error > 2 * fit.prediction_error
    (warning,) = [warning for warning in fit.warnings if warning.code == "fit.clustered"]
    assert 0.5 < warning.values["size"] / fit.check_error < 2


def test_no_warning_where_points_are_spread_or_nothing_bends_between_them():
    for rows in (rows_at(scattered(300), 1), control_rows(*clusters(25, 12, 100), 0.1 + 0j)):
        assert not pl1965.fit(rows).fits[0].warnings
