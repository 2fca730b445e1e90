import hashlib
import math
import os
import re
import shutil

import pyproj
import pytest
from matplotlib import pyplot
from playwright.sync_api import sync_playwright

import pl1965

from support import DATA, EAST, NORTH, OFFICIAL, bent, cli, control_rows, scattered
from support.layers import save, squares

HOSTILE = 'x<img src=x onerror="document.title=1">$\\bad$&{{7*7}}'
COUNTY = {"prg": DATA / "counties/prg.shp", "county": "9901"}


@pytest.fixture(scope="module")
def fitted():
    places = scattered(2000, 2500)
    rows = control_rows(*places, bent(*places))
    rows[0][0], rows[0][3], rows[1][4] = HOSTILE, rows[0][3] + 0.2, rows[1][4] + 90
    return pl1965.fit(rows, max_residual=0.5, **COUNTY)


@pytest.fixture(scope="module")
def browser():
    if not (program := os.environ.get("PL1965_BROWSER") or shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on the PATH or in PL1965_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.parametrize("lang", ["en", "pl"])
def test_in_a_browser_with_2000_control_points(browser, fitted, tmp_path, out, lang):
    results = pl1965.convert(save(squares(), tmp_path / "a.gpkg", layer=HOSTILE), out, model=fitted)
    pl1965.write_report(results, report := tmp_path / "report.html", lang=lang)
    page, requests = browser.new_page(viewport={"width": 680, "height": 900}), []  # A4 less its margins
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    page.emulate_media(media="print")
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True] * 5
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert page.locator(".residuals tbody tr").count() == 2000
    assert page.locator(".residuals tr.suspect td").first.inner_text() == HOSTILE
    assert page.locator(".residuals tr.dropped td").first.inner_text() == "P1"
    assert HOSTILE in page.locator("#layers").inner_text() and page.title() != "1"
    terms = ["punkty dostosowania", "odchyłki", "korekta globalna", "korekta hausbrandta"]
    text = page.locator("body").inner_text().lower()
    assert all(term in text for term in (terms if lang == "pl" else ["control points", "residuals", "hausbrandt"]))
    assert page.pdf().startswith(b"%PDF")


def test_each_command_writes_one(tmp_path, out):
    source, control = DATA / "municipality/pipes.shp", DATA / "counties/west_control.txt"
    for arguments, read in (
        (("convert", source, "-o", out), source),
        (("check", source, out), source),
        (("fit", control, "--fit", "general:2"), control),
    ):
        report = tmp_path / f"{arguments[0]}.html"
        assert cli(*arguments, "--report", report).exit_code == 0
        text = report.read_text(encoding="utf-8")
        assert hashlib.sha256(read.read_bytes()).hexdigest() in text and pl1965.__version__ in text
        assert cli(*arguments, "--report", report).exit_code == 1  # it exists now


def test_refused_layers_are_in_it(tmp_path, out):
    (tmp_path / "bad.shp").write_bytes(b"junk")
    assert cli("convert", tmp_path / "bad.shp", "-o", out, "--report", tmp_path / "r.html").exit_code == 1
    assert "not a shapefile" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_rotation_of_grid_north_agrees_with_pyproj(tmp_path, out):
    pl1965.write_report(
        pl1965.convert(save(squares(), tmp_path / "a.shp"), out, correction="none"), tmp_path / "r.html"
    )
    shown = re.search(r'azimuths \[grad\]</th><td class="n">(.+?)<', (tmp_path / "r.html").read_text(encoding="utf-8"))[
        1
    ]
    (east, further), (north, above) = pyproj.Transformer.from_crs(2174, 2177, always_xy=True).transform(
        [EAST] * 2, [NORTH, NORTH + 100]
    )
    assert float(shown) == pytest.approx(math.atan2(further - east, above - north) * 200 / math.pi, abs=0.0001)


def test_plots_draw_on_given_or_new_axes(fitted):
    _, ax = pyplot.subplots()
    assert pl1965.plot_residuals(fitted, ax=ax) is ax and fitted.fits[0].used.sum() == ax.collections[0].N
    assert sum(bar.get_height() for bar in pl1965.plot_leave_one_out(fitted).patches) == fitted.fits[0].used.sum()
    assert 99 < pl1965.plot_prg_share(fitted, lang="pl").images[0].get_array().max() <= 100
    assert 0.5 < pl1965.plot_correction(OFFICIAL).images[0].get_array().max() <= 1.2
    with pytest.raises(pl1965.UsageError):
        pl1965.plot_residuals(OFFICIAL)
    pyplot.close("all")


def test_a_transformer_in_a_notebook(fitted):
    shown = fitted._repr_html_()
    assert "Leave-one-out error" in shown and "<img" not in shown and "&lt;img" in shown
