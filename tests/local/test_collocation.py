import csv
import os

import numpy as np
import pytest

import pl1965
from pl1965.arrays import join
from pl1965.transformer import model_of

from support import (
    DATA,
    EAST,
    MICRON,
    NORTH,
    OFFICIAL,
    ROOT,
    SAMPLES,
    bent,
    control_rows,
    gap,
    needs_samples,
    python,
    scattered,
)
from support.layers import save, squares
from support.network import planted

CONTROL = DATA / "counties/west_control.txt"
PRG = {"prg": DATA / "counties/prg.shp", "county": "9901"}


def noisy(count, seed=0, bend=1):
    places = scattered(count, seed=seed)
    return control_rows(
        *places, bend * bent(*places) + np.random.default_rng(seed).normal(0, 0.02, (count, 2)) @ [1, 1j]
    )


@pytest.fixture(scope="module")
def fitted():
    return pl1965.fit(CONTROL, fit="collocation", **PRG)


@needs_samples
def test_it_halves_the_error_on_real_networks_and_the_prediction_error_says_so():
    """Each quarter is left out in turn. One quarter alone is a poor measure where a few points lie at a step."""
    ratios = []
    for path in sorted((SAMPLES / "networks").glob("*.txt")):
        table = np.loadtxt(path, skiprows=1)
        quarters, errors = np.random.default_rng(0).permutation(len(table)) % 4, []
        for options in ({}, {"fit": "collocation"}, {"max_residual": 0.05}):
            fits = [
                pl1965.fit(table[quarters != k], check_points=table[quarters == k], drop="gross", **options).fits[0]
                for k in range(4)
            ]
            errors.append(np.array([fit.check_error for fit in fits]))
            found = np.sqrt(np.mean(errors[-1] ** 2))
            print(f"{path.stem} {options}: {found:.3f} m, predicted {fits[0].prediction_error:.3f} m")
            assert fits[0].prediction_error == pytest.approx(found, rel=0.3)
        ratios += list(errors[1] / errors[0])
    print(f"ratios: mean {np.mean(ratios):.2f}, worst {max(ratios):.2f}")
    assert len(ratios) == 24 and np.mean(ratios) <= 0.55 and max(ratios) < 1


def test_the_planted_network_is_recovered():
    network = planted()
    fitted = pl1965.fit(network.rows, fit="collocation", drop="suspect", check_points=network.check_rows(300))
    (fit,) = fitted.fits
    kept = {name for name, used in zip(fit.points.ids, fit.used, strict=True) if used}
    good = set(fit.points.ids) - network.blunders
    print(f"{network.true_error(fitted):.3f} m from the truth; {len(kept & good) / len(good):.1%} of good points kept")
    assert network.true_error(fitted) < 0.025
    assert len(kept & good) >= 0.98 * len(good) and network.village <= kept and not kept & network.blunders
    assert fit.prediction_error == pytest.approx(fit.check_error, rel=0.3)


def test_choosing_the_covariance_does_not_flatter_the_prediction_error():
    """On a few points of pure noise, the best of many covariances always seems to have found something."""
    fits = [
        pl1965.fit(rows[:12], fit="collocation", check_points=rows[12:], drop="gross").fits[0]
        for rows in (noisy(112, seed, bend=0) for seed in range(8))
    ]
    predicted, found = np.linalg.norm([[fit.prediction_error, fit.check_error] for fit in fits], axis=0)
    assert predicted == pytest.approx(found, rel=0.1)


def test_few_points_are_really_left_out_one_by_one():
    rows = noisy(12)
    options = {**PRG, "county": "9902", "fit": "collocation"}
    found = pl1965.fit(rows, **options).fits[0].leave_one_out
    y, x = pl1965.fit(rows[1:], **options).transform(rows[0][2], rows[0][1])
    assert abs(complex(rows[0][3] - x, rows[0][4] - y) - found[0]) < MICRON


def test_the_nodes_are_the_textbook_prediction():
    """So few points are all each other's neighbours."""
    (fit,) = pl1965.fit(noisy(12), fit="collocation").fits
    covariance, places = fit.surface.covariance, fit.places
    nodes = fit.surface.grid.node(np.arange(20_000, 40_000, 1003))

    def between(one, other):
        r = np.abs(one[:, None] - other) / covariance.length
        return np.exp(-r) * (1 + r if covariance.family == "matern" else 1)

    system = between(places, places) + covariance.noise * np.eye(len(places))
    expected = between(nodes, places) @ np.linalg.solve(system, fit.points.target - fit.plane.formula(places))
    assert np.abs(expected).max() > 0.01
    assert np.abs(fit.surface.formula(nodes) - expected).max() < 0.00001  # a node's unit


@pytest.mark.parametrize(
    "options",
    [
        {"hausbrandt": False},
        {"one_stage": True},
        {**PRG, "one_stage": True},
        {**PRG, "prg_weight": 0.25, "prg_in_fit": True, "prg_hold": "vertices"},
    ],
)
def test_every_variant_has_an_inverse_and_follows_its_formula(options):
    fitted, probes = pl1965.fit(CONTROL, fit="collocation", **options), scattered(300, 20_000, seed=1)
    result = fitted.transform(*probes)
    assert gap(fitted.inverse.transform(*result), probes) < MICRON
    assert np.abs(model_of(fitted).pipeline.formula(join(*probes)) - join(*result)).max() < MICRON
    (fit,) = fitted.fits
    if fit.hausbrandt:
        assert np.abs(model_of(fitted).pipeline(fit.points.source) - fit.points.target).max() < MICRON
    if fit.boundary:
        held = fit.boundary.vertices.imag, fit.boundary.vertices.real
        assert gap(fitted.transform(*OFFICIAL.inverse.transform(*held)), held) < MICRON


def test_a_vertex_has_the_same_bits_alone_and_from_a_file(fitted, tmp_path):
    fitted.save(tmp_path / "model.json")
    loaded, (easting, northing) = pl1965.Transformer.load(tmp_path / "model.json"), scattered(40_000, 9000)
    whole = np.array(fitted.transform(easting, northing))
    assert np.array_equal(loaded.transform(easting, northing), whole) and loaded == fitted
    assert fitted.transform(easting[77], northing[77]) == tuple(whole[:, 77])
    assert fitted.steps[-1] == "collocation fit + Hausbrandt + PRG (Dmax 400 m, edges held)"
    with pytest.raises(pl1965.OutsideError, match="not finite"):
        fitted.transform([EAST, np.nan], NORTH)


def test_the_fit_has_the_same_bits_on_one_thread(tmp_path):
    code = f"import pl1965; pl1965.fit({str(CONTROL)!r}, fit='collocation').save('alone.json')"
    python(code, cwd=tmp_path, env=os.environ | {"PL1965_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    assert pl1965.Transformer.load(tmp_path / "alone.json") == pl1965.fit(CONTROL, fit="collocation")


def test_a_converted_layer_passes_its_check(fitted, tmp_path, out):
    layer = save(squares(EAST - 1000), tmp_path / "a.shp")
    pl1965.convert(layer, out, model=fitted)
    assert pl1965.check(layer, out, model=fitted)[0].status == "passed"
    assert pl1965.check(layer, out, model=pl1965.fit(CONTROL, **PRG))[0].status == "failed"


def test_angles_turn_with_the_surface():
    places = scattered(200)
    rows = control_rows(*places, bent(*places))
    smooth, probes = model_of(pl1965.fit(rows, fit="collocation")).pipeline.smooth, scattered(50, 3000, seed=1)
    assert np.abs(smooth(join(*probes)) - join(*OFFICIAL.transform(*probes)) - bent(*probes)).max() < 0.003


def test_a_limit_applies_to_the_residuals_after_the_surface():
    rows = noisy(150)
    rows[7][3] += 0.3
    (fit,) = pl1965.fit(rows, fit="collocation", max_residual=0.07).fits
    assert not fit.used[7] and fit.used.sum() > 140 and np.abs(fit.residuals[fit.used]).max() <= 0.07


def test_blunders_that_a_limit_drops_do_not_swell_the_prediction_error():
    rows = noisy(300)
    for row in rows[::25]:
        row[3] += 0.35
    (fit,) = pl1965.fit(rows, fit="collocation", max_residual=0.05, check_points=noisy(300, seed=1)).fits
    assert fit.prediction_error == pytest.approx(fit.check_error, rel=0.3)


def test_without_hausbrandt_it_says_that_the_boundary_is_not_held(fitted):
    (fit,) = pl1965.fit(CONTROL, fit="collocation", hausbrandt=False, prg_in_fit=True, **PRG).fits
    assert "fit.boundary_not_held" in {warning.code for warning in fit.warnings}
    assert "fit.boundary_not_held" not in {warning.code for warning in fitted.fits[0].warnings}


def test_too_few_points():
    with pytest.raises(pl1965.Error, match=r"at least 10 control points.*simpler"):
        pl1965.fit(noisy(9), fit="collocation")


@pytest.mark.parametrize("method", ["helmert", "collocation"])
def test_krakows_real_points_fit_to_a_centimetre(method):
    with (ROOT / "tests/reference/krakow_ulk_2000.csv").open(encoding="utf-8") as file:
        rows = [[row[0], *map(float, row[2:])] for row in list(csv.reader(file))[1:]]
    fitted = pl1965.fit(rows, source="local", fit=method)
    (fit,) = fitted.fits
    print(f"{method}: error {fit.error:.4f} m, prediction error {fit.prediction_error:.4f} m")
    assert fitted.target == "2000/7" and fit.used.sum() == 32 and not fit.warnings
    assert fit.error < 0.012 and fit.prediction_error < 0.012 and fit.largest_strain < 0.002
    assert gap(fitted.inverse.transform(rows[0][4], rows[0][3]), (rows[0][2], rows[0][1])) < MICRON
