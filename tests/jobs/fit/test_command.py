import pytest

import pl1965

from support import DATA, cli, cli_json, control_rows, python, scattered
from support.network import planted, write
from support.polish import english_in

NETWORK = planted()
CONTROL = DATA / "counties/west_control.txt"


@pytest.fixture
def control(tmp_path):
    return write(NETWORK.rows, tmp_path / "osnowa.txt")


def test_the_terminal_shows_the_summary_and_what_needs_a_decision(control, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")  # so that each row and each message is one line
    result = cli("fit", control, "--drop", "gross")
    assert len(result.output.splitlines()) < 60 and len(result.stderr.splitlines()) < 15
    for words in (
        "prediction error",
        "largest strain",
        "suspect: disagrees",
        "--drop suspect",
        "--fit collocation would",
    ):
        assert words in result.stdout
    assert not [name for name in NETWORK.village if name in result.output]


def test_a_limit_is_the_first_thing_said(control):
    result = cli("fit", control, "--max-residual", 0.05)
    assert result.stderr.startswith("warning: --max-residual 0.05 dropped")
    assert "the network is bent" in result.stdout.splitlines()[1]


def test_compare_gives_each_methods_own_figures():
    found = cli_json("fit", CONTROL, "--compare", "--exclude", "W001", "--exclude", "W002")
    errors = {trial["fit"]: trial["prediction_error"] for trial in found["comparison"]}
    assert len(errors) == 8 and errors["none"] > errors["helmert"] == found["prediction_error"]
    for method in ("general:2", "collocation"):
        assert errors[method] == pl1965.fit(CONTROL, fit=method, exclude=["W001", "W002"]).fits[0].prediction_error
    assert [point["code"] for point in found["points"][:3]] == ["fit.excluded", "fit.excluded", None]
    few = pl1965.fit(control_rows(*scattered(4)), compare=True).fits[0].comparison
    assert [trial.method for trial in few if trial.prediction_error is not None] == [
        "none",
        "helmert",
        "conformal:2",
        "general:1",
    ]


def test_no_advice_where_collocation_gains_nothing(tmp_path):
    assert cli_json("fit", write(control_rows(*scattered(50)), tmp_path / "flat.txt"))["advice"] is None


def test_in_polish_only_the_names_that_scripts_match_are_english(tmp_path):
    checks = write(NETWORK.check_rows(8), tmp_path / "kontrolne.txt")
    options = CONTROL, "--prg", DATA / "counties/prg.shp", "--county", "9901", "--prg-in-fit", "--check-points", checks
    result = cli("fit", *options, "--dmax", 100, "--compare", "--fit", "conformal:2", "--lang", "pl", "-v")
    assert result.exit_code == 0 and "błąd predykcji" in result.stdout and english_in(result.output) == []
    found = cli_json("fit", *options, "--lang", "pl")
    assert found["prg"] == "Dmax 400 m, edges held, in the fit" and "helmert fit + Hausbrandt" in found["steps"][-1]
    assert len(found["check_points"]) == 8 and found["prg_pull"] > 0 and set(found["largest_strain_at"]) == {"x", "y"}


def test_a_helmert_conversion_loads_neither_scipys_trees_nor_gdal(tmp_path):
    arguments = ["convert", DATA / "municipality/pipes.shp", "-o", tmp_path / "out", "--control", CONTROL, "-q"]
    arguments += ["--prg", DATA / "counties/prg.shp", "--county", "9901"]
    run = f"pl1965.cli.app({list(map(str, arguments))}, standalone_mode=False)"
    code = f"import sys, pl1965.cli; {run}; print(*sys.modules)"
    assert not {"scipy.spatial", "pyarrow", "pyogrio", "fiona"} & set(python(code).stdout.split())
    assert (tmp_path / "out/pipes.shp").exists()
