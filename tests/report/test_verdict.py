import numpy as np
import pytest

import pl1965
from pl1965.report.subject import Subject
from pl1965.report.verdict import ToleranceVerdict

from support import DATA, EAST, cli, control_rows, scattered
from support.layers import save, squares
from support.pages import report_on, rows_of, text_of

pytestmark = pytest.mark.usefixtures("no_pictures")

EXACT = control_rows(*scattered(20))
CHECKS = control_rows(*scattered(3, seed=1), np.array([0.01, 0.03 + 0.04j, 0.02j]))


def verdict(returned, tolerance):
    return ToleranceVerdict.on(Subject.of(returned), tolerance)


def test_one_check_point_over_it_fails_though_the_mean_is_within(tmp_path):
    fitted = pl1965.fit(EXACT, check_points=CHECKS)
    assert verdict(fitted, 0.051).outcome == "met"
    with pytest.warns(pl1965.ConversionWarning, match=r"NOT.*0\.05 m, at point P1.*1 of 3"):
        page = report_on(fitted, tmp_path, tolerance=0.04)
    assert "does NOT meet the tolerance of 0.04 m" in text_of(page)
    assert [cells[-2:] for cells in rows_of(page, "check-points")[1:]] == [
        ["0.010", ""],
        ["0.050", "over the tolerance"],
        ["0.020", ""],
    ]


def test_without_check_points_it_is_on_the_prediction_error():
    fitted = pl1965.fit(DATA / "counties/west_control.txt")
    error = fitted.fits[0].prediction_error
    met, missed = verdict(fitted, error + 1e-6), verdict(fitted, error - 1e-6)
    assert (met.outcome, missed.outcome) == ("met", "missed")
    assert missed.findings[0].text.values["error"] > missed.tolerance  # as printed, too


def test_a_conversion_with_no_fit_or_with_a_refusal_is_not_judged(tmp_path, out):
    source = save(squares(), tmp_path / "in/a.shp")
    assert verdict(pl1965.convert(source, out), 1.0).outcome == "open"
    results = pl1965.convert(source, tmp_path / "fitted", model=pl1965.fit(EXACT))
    assert verdict(results, 1.0).outcome == "met"
    refused = pl1965.LayerResult(source="b.shp", status="refused")
    assert verdict([*results, refused], 1.0).outcome == "open"


def test_it_says_what_it_does_not_cover(tmp_path, out):
    source, fitted = save(squares(EAST + 15_000), tmp_path / "a.shp"), pl1965.fit(EXACT)
    assert "outside the control points" in verdict(pl1965.convert(source, out, model=fitted), 1.0).message
    assert "earlier run" in verdict(pl1965.convert(source, out, model=fitted, skip_existing=True), 1.0).message


def test_a_check_is_judged_by_its_differences_and_its_failures(tmp_path, out):
    source = save(squares(), tmp_path / "a.shp")
    pl1965.convert(source, out, decimals=1)
    passed, failed = pl1965.check(source, out, decimals=1), pl1965.check(source, out)
    assert [verdict(passed, 0.1).outcome, verdict(passed, 0.001).outcome] == ["met", "missed"]
    assert "computation alone" in verdict(passed, 0.1).message
    assert verdict(failed, 0.1).outcome == "missed"


def test_the_terminal_says_it_without_a_report():
    missed, met = (cli("fit", DATA / "counties/west_control.txt", "--tolerance", limit) for limit in (0.001, 1))
    assert missed.exit_code == 0 and "does NOT meet the tolerance of 0.001 m" in missed.stderr
    assert "within the tolerance of 1 m" in met.stdout
