"""Real layers and other projects' test files."""

import pytest

import pl1965
from pl1965.formats.crs import recognise

from support import SAMPLES, cli, gpkg, needs_samples, shp

pytestmark = needs_samples
FILES = sorted(
    path
    for folder in ("layers", "formats")
    for kind in ("shp", "gpkg")
    for path in (SAMPLES / folder).rglob(f"*.{kind}")
)
every_file = pytest.mark.parametrize("source", FILES, ids=lambda path: path.name)


@every_file
def test_it_differs_only_in_x_y_boxes_indexes_and_crs(source, out):
    first, *_ = pl1965.convert(source, out)
    transformer = pl1965.Transformer(first.source_system, first.target_system)
    if source.suffix == ".shp":
        shp.assert_only_moved(source, out / source.name, transformer)
    else:
        gpkg.assert_only_moved(source, out / source.name, transformer, 2171 + int(first.target_system[-1]))
    assert [result.reason for result in pl1965.check(source, out) if result.status == "failed"] == []


@every_file
def test_it_can_change_format(source, out):
    results = pl1965.convert(source, out, format="gpkg" if source.suffix == ".shp" else "geojson")
    assert {result.status for result in results} - {"skipped"} == {"converted"}
    assert [result.reason for result in pl1965.check(source, out) if result.status == "failed"] == []


def test_the_whole_folder_with_each_town_in_its_own_zone(out):
    result = cli("convert", SAMPLES / "layers", "-o", out)
    assert result.exit_code == 0 and "12 converted" in result.stdout
    zones = {r.source.split("out")[-1][1:4]: r.source_system for r in pl1965.info(out)}
    assert zones == {"kra": "2000/7", "lub": "2000/8", "ols": "2000/7", "pla": "2000/6"}


@pytest.mark.parametrize("path", sorted((SAMPLES / "crs").glob("*")), ids=lambda path: path.name)
def test_spellings_from_the_wild(path):
    relabelled = path.name == "geopandas_2171.prj"  # it has zone 1's true false northing
    assert recognise(path.read_text(encoding="utf-8")).system.epsg == (3120 if relabelled else int(path.stem[-4:]))
