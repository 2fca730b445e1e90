import numpy as np
import pytest

import pl1965
from pl1965.arrays import join

from support import DATA, EAST, MICRON, NORTH, OFFICIAL, bent, cli, cli_json, control_rows, gap, reference, scattered

KINDS = ["helmert", "conformal:2", "conformal:3", "general:1", "general:2", "general:3"]
MATHEMATICAL = pl1965.Transformer("1965/4", "2000/6", "none")
OLESNICA = [
    a.ravel() for a in np.meshgrid(3_762_100 + 3000 * (np.arange(14) - 6.5), 5_583_900 + 3000 * (np.arange(17) - 8.0))
]


def test_published_hausbrandt_example():
    rows = reference("hausbrandt_example")
    fitted = pl1965.fit([list(row.values()) for row in rows if row["role"] == "control"], one_stage=True)
    for row in rows:
        assert [round(v, 3) for v in fitted.transform(row["y_src"], row["x_src"])] == [row["y_dst"], row["x_dst"]]


@pytest.mark.parametrize(
    ("kind", "most", "mean"),
    [
        ("conformal:1", 82, 30),
        ("conformal:2", 6, 2),
        ("conformal:3", 0, 0),
        ("general:1", 81, 30),
        ("general:2", 5, 2),
        ("general:3", 0, 0),
    ],
)
def test_olesnica_table_1(kind, most, mean):
    fitted = pl1965.fit(control_rows(*OLESNICA, through=MATHEMATICAL), fit=kind, one_stage=True, correction="none")
    centimetres = 100 * np.abs(fitted.fits[0].residuals)
    assert (round(centimetres.max()), round(centimetres.mean())) == (most, mean)


@pytest.mark.parametrize("kind", ["conformal:3", "general:3"])
def test_olesnica_table_3(kind):
    places = [a.ravel() for a in np.meshgrid(*(np.linspace(axis.min(), axis.max(), 6) for axis in OLESNICA))]
    rows = control_rows(*places, np.random.default_rng(3).normal(0, 0.02, (36, 2)) @ [1, 1j])
    one, two = (
        pl1965.fit(rows, fit=kind, one_stage=stage, correction="none", hausbrandt=False) for stage in (True, False)
    )
    assert gap(one.transform(*OLESNICA), two.transform(*OLESNICA)) < 0.001


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("one_stage", [False, True])
@pytest.mark.parametrize("hausbrandt", [False, True])
def test_each_fit_has_an_exact_inverse_and_follows_its_formula(kind, one_stage, hausbrandt):
    places, probes = scattered(300), scattered(2000, seed=1)
    rows = control_rows(*places, bent(*places))
    fitted = pl1965.fit(rows, fit=kind, one_stage=one_stage, hausbrandt=hausbrandt)
    result = fitted.transform(*probes)
    assert gap(fitted.inverse.transform(*result), probes) < MICRON
    assert np.abs(fitted._model.pipeline.formula(join(*probes)) - join(*result)).max() < MICRON
    if hausbrandt:
        assert gap(fitted.transform(*places), ([row[4] for row in rows], [row[3] for row in rows])) < MICRON


def test_planted_helmert_is_recovered():
    places, factor = scattered(20), (1 + 12e-6) * np.exp(1j * 0.0005 * np.pi / 200)
    chained = join(*OFFICIAL.transform(*places))
    (fit,) = pl1965.fit(control_rows(*places, (factor - 1) * (chained - chained.mean()) + 0.1 - 0.2j)).fits
    assert (fit.scale, fit.rotation) == pytest.approx((1 + 12e-6, 0.0005), abs=1e-10)
    assert fit.error < MICRON and not fit.warnings


@pytest.mark.parametrize(
    ("kind", "planted"),
    [
        ("conformal:3", lambda w: 0.05 * w**3 - 0.04j * w**2),
        ("general:2", lambda w: 0.1 * w.real * w.imag + 0.08j * w.real**2),
    ],
)
def test_planted_polynomial_is_recovered_despite_a_blunder(kind, planted):
    def shift(places):
        return planted((join(*OFFICIAL.transform(*places)) - complex(*OFFICIAL.transform(EAST, NORTH)[::-1])) / 5000)

    places, probes = scattered(80), scattered(100, 4000, seed=2)
    rows = control_rows(*places, shift(places))
    rows[17][3] += 0.3
    fitted = pl1965.fit(rows, fit=kind, hausbrandt=False, max_residual=0.05)
    assert np.flatnonzero(~fitted.fits[0].used).tolist() == [17]
    assert np.abs(join(*fitted.transform(*probes)) - join(*OFFICIAL.transform(*probes)) - shift(probes)).max() < MICRON


def test_error_of_the_fit_divides_by_n():
    corners = EAST + np.array([-1, 1, 1, -1]) * 1000.0, NORTH + np.array([-1, -1, 1, 1]) * 1000.0
    (fit,) = pl1965.fit(control_rows(*corners, np.array([0.03, -0.03, 0.03, -0.03]) + 0j)).fits  # no Helmert absorbs it
    assert fit.error == pytest.approx(0.03, abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"hausbrandt": False},
        {"fit": "general:2"},
        {"fit": "conformal:2", "one_stage": True},
        {"prg": True},
        {"prg": True, "prg_weight": 0.5, "prg_in_fit": True},
    ],
)
def test_leave_one_out_equals_really_leaving_out(options):
    if options.get("prg"):
        options = {**options, "prg": DATA / "counties/prg.shp", "county": "9901"}
    places = scattered(16, 2500)
    rows = control_rows(*places, bent(*places))
    found = pl1965.fit(rows, **options).fits[0].leave_one_out
    for k in range(0, 16, 3):
        y, x = pl1965.fit(rows[:k] + rows[k + 1 :], **options).transform(rows[k][2], rows[k][1])
        assert abs(complex(rows[k][3] - x, rows[k][4] - y) - found[k]) < MICRON


def test_fifty_thousand_control_points():
    places, probes = scattered(50_000, 15_000), scattered(200, 20_000, seed=1)
    rows = control_rows(*places, bent(*places))
    fitted = pl1965.fit(rows)
    assert gap(fitted.transform(*places), ([row[4] for row in rows], [row[3] for row in rows])) < MICRON
    assert np.abs(fitted._model.pipeline.formula(join(*probes)) - join(*fitted.transform(*probes))).max() < 0.00001
    assert 0 < fitted.fits[0].leave_one_out_error < fitted.fits[0].error


def test_a_polynomial_does_not_extrapolate_wildly():
    places = scattered(30, 1000)
    rows = control_rows(*places, np.random.default_rng(0).normal(0, 0.02, (30, 2)) @ [1, 1j])
    assert gap(pl1965.fit(rows).transform(EAST - 9000, NORTH), OFFICIAL.transform(EAST - 9000, NORTH)) < 0.2
    for distance in (3500, 9000):
        with pytest.raises(pl1965.OutsideError, match="extrapolate"):
            pl1965.fit(rows, fit="general:3").transform(EAST - distance, NORTH)


def test_the_command_prints_and_saves_what_convert_then_uses(tmp_path):
    control, model = DATA / "counties/west_control.txt", tmp_path / "west.json"
    printed = cli("fit", control, "-o", model).stdout
    assert all(words in printed for words in ("prediction error", "scale", "rotation", "error of the fit"))
    assert "W060" in cli("fit", control, "-v").stdout
    assert cli("fit", control, "-o", model).exit_code == 1
    assert len(cli_json("fit", control)["points"]) == 60
    for name, options in (("a", ("--model", model)), ("b", ("--control", control))):
        assert cli("convert", DATA / "municipality/pipes.shp", "-o", tmp_path / name, *options).exit_code == 0
    assert (tmp_path / "a/pipes.shp").read_bytes() == (tmp_path / "b/pipes.shp").read_bytes()


@pytest.mark.parametrize(
    "options",
    [
        ("--fit", "cubic"),
        ("--dmax", 200),
        ("--max-residual", 0),
        ("--via", "1965/4"),
        ("--county", "bielski"),
        ("--prg", "x.shp", "--dmax", 1, "--prg-weight", 1),
    ],
)
def test_wrong_usage(options):
    assert cli("fit", DATA / "counties/west_control.txt", *options).exit_code == 2
