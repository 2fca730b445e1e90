"""After a change of format: a loss that the format forces is a warning, and any other fails."""

import shutil

import geopandas
import numpy as np
import pytest
import shapely

import pl1965
from pl1965.formats.flatgeobuf import FGB
from pl1965.formats.gdal.fields import FieldKind, LayerField
from pl1965.formats.geojson import GEOJSON
from pl1965.formats.geopackage import GPKG
from pl1965.formats.shapefile import SHP
from pl1965.formats.tab import TAB
from pl1965.jobs.check.tables.values import FieldTranslation, ValueVerdict

from support import EAST, NORTH, gpkg, shp
from support.layers import save, squares

FORMATS = ["shp", "gpkg", "geojson", "fgb", "tab", "mif", "gml"]
PLACE = np.array([EAST, NORTH, 0, 0])
LINE = np.array([(0, 0, 1, 5), (30, 40, 2, 6), (90, 50, 3, 7)]) + PLACE


def outcome(source, output, **options):
    """The codes of the faults, and those of the losses that the format forces."""
    results = pl1965.check(source, output, **options)
    problems = {problem.cause.removeprefix("check.") for result in results for problem in result.problems}
    return problems, {warning.cause.removeprefix("check.") for result in results for warning in result.warnings}


def passed_off(other, suffix, out):
    """The conversion of one file, to be checked against another."""
    return pl1965.convert(other, out / f"a.{suffix}", overwrite=True)[0].output


def package(path, *shapes):
    return gpkg.write(path, [gpkg.blob(shape) for shape in shapes])


def islands():
    def box(west, size):
        return shapely.box(EAST + west, NORTH + west, EAST + west + size, NORTH + west + size)

    holed = shapely.Polygon(box(100, 90).exterior, [box(110, 5).exterior, box(130, 20).exterior])
    return squares().set_geometry(
        [shapely.MultiPolygon([box(0, 10), holed, box(135, 5)]), box(300, 10), None], crs=2174
    )


@pytest.mark.parametrize("suffix", FORMATS)
def test_rings_may_be_turned_and_sorted_but_not_moved(tmp_path, out, suffix):
    source = save(islands(), tmp_path / ("a.fgb" if suffix == "gpkg" else "a.gpkg"), SPATIAL_INDEX="NO")
    assert outcome(source, passed_off(source, suffix, out))[0] == set()
    frame = islands()
    points = shapely.get_coordinates(frame.geometry)
    points[17, 1] += 0.01
    frame.geometry = shapely.set_coordinates(frame.geometry.to_numpy(), points)
    other = save(frame, tmp_path / "other" / source.name, SPATIAL_INDEX="NO")
    assert outcome(source, passed_off(other, suffix, out))[0] == {"misplaced"}


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda frame: frame.drop(columns="numer"), "fields_missing"),
        (lambda frame: frame.rename(columns={"numer": "nr"}), "fields_missing"),
        (lambda frame: frame.assign(inne=1), "fields_added"),
        (lambda frame: frame.assign(numer=frame.numer.astype(str)), "field_type"),
        (lambda frame: frame.assign(nazwa=frame.nazwa.str[:5]), "attribute_changed"),
        (lambda frame: frame.set_geometry(frame.boundary), "geometry_type"),
        (lambda frame: frame.iloc[::-1], "misplaced"),
    ],
)
@pytest.mark.parametrize("suffix", ["shp", "fgb"])
def test_what_the_format_could_hold_must_be_there(tmp_path, out, suffix, spoil, code):
    source = save(squares(), tmp_path / "a.gpkg")
    assert code in outcome(source, passed_off(save(spoil(squares()), tmp_path / "b/a.gpkg"), suffix, out))[0]


def test_a_hole_filled_and_a_line_reversed(tmp_path, out):
    shell, hole = (np.array([(0, 0, 0, 0), (0, k, 0, 0), (k, k, 0, 0), (0, 0, 0, 0)]) for k in (90, 9))
    rings = [shell + PLACE, hole + PLACE + np.array([5, 30, 0, 0])]
    source = package(tmp_path / "a.gpkg", gpkg.wkb(3, rings), gpkg.wkb(2, LINE))
    other = package(tmp_path / "b/a.gpkg", gpkg.wkb(6, [(3, [ring]) for ring in rings]), gpkg.wkb(2, LINE[::-1]))
    assert outcome(source, passed_off(other, "geojson", out))[0] == {"holes", "reversed"}


@pytest.mark.parametrize(
    ("suffix", "kept", "fails"), [("geojson", 1, False), ("geojson", 0, True), ("shp", 1, True), ("tab", 0, False)]
)
def test_z_and_m_may_go_only_where_they_cannot_stay(tmp_path, out, suffix, kept, fails):
    source = package(tmp_path / "a.gpkg", gpkg.wkb(2, LINE, 3))
    problems, losses = outcome(source, passed_off(package(tmp_path / "b/a.gpkg", gpkg.wkb(2, LINE, kept)), suffix, out))
    assert problems == ({"values_lost"} if fails else set())
    assert fails or "values_lost" in losses


def test_arcs_may_become_segments_only_where_they_cannot_stay(tmp_path, out):
    circle = np.array([(0, 0, 0, 0), (40, 0, 0, 0), (0, 0, 0, 0)]) + PLACE
    shapes = [gpkg.wkb(9, [(8, LINE), (2, np.vstack([LINE[2], LINE[0]]))]), gpkg.wkb(8, circle)]
    source = package(tmp_path / "a.gpkg", *shapes)
    assert outcome(source, passed_off(source, "fgb", out))[0] == set()
    problems, losses = outcome(source, passed_off(source, "shp", out))
    assert problems == set() and "straightened" in losses
    save(geopandas.read_file(out / "a.shp"), out / "straight/a.fgb", SPATIAL_INDEX="NO")
    assert "straightened" in outcome(source, out / "straight/a.fgb")[0]
    for row in range(3):
        moved = LINE.copy()
        moved[row, 1] += 0.01
        other = package(
            tmp_path / f"{row}/a.gpkg", gpkg.wkb(9, [(8, moved), (2, np.vstack([moved[2], moved[0]]))]), shapes[1]
        )
        assert outcome(source, passed_off(other, "shp", out))[0] == {"misplaced"}


def test_the_area_of_a_circle(tmp_path, out):
    circle = np.array([(0, 0, 0, 0), (20, 20, 0, 0), (40, 0, 0, 0), (20, -20, 0, 0), (0, 0, 0, 0)]) + PLACE
    source = package(tmp_path / "a.gpkg", gpkg.wkb(10, [(8, circle)]), gpkg.wkb(10, [(8, circle[[0, 2, 0]])]))
    assert pl1965.check(source, passed_off(source, "gpkg", out))[0].area_before == pytest.approx(
        2 * np.pi * 400, abs=1e-6
    )


def test_an_open_ring_that_is_closed_is_still_checked(tmp_path, out):
    source = package(tmp_path / "a.gpkg", gpkg.wkb(3, [LINE]))
    closed = np.vstack([LINE, LINE[0]])
    problems, losses = outcome(source, passed_off(package(tmp_path / "b/a.gpkg", gpkg.wkb(3, [closed])), "shp", out))
    assert problems == set() and "rings_closed" in losses
    closed[1, 0] += 0.01
    other = package(tmp_path / "c/a.gpkg", gpkg.wkb(3, [closed]))
    assert outcome(source, passed_off(other, "shp", out))[0] == {"misplaced"}


def test_a_column_that_gdal_does_not_show_is_not_overlooked(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg")
    output = passed_off(source, "shp", out)
    gpkg.execute(source, "ALTER TABLE a ADD rzedna NUMERIC DEFAULT 1.5; CREATE TABLE notatki (x)")
    (result,) = pl1965.check(source, output)
    assert result.reason == "the output lacks these fields: rzedna"
    assert any("notatki" in warning for warning in result.warnings)


def test_every_layer_needs_its_output_and_no_other_is_there(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg", layer="one")
    save(squares(), source, layer="two")
    pl1965.convert(source, out, format="fgb")
    (out / "a/two.fgb").unlink()
    assert [result.code for result in pl1965.check(source, out)] == [None, "check.no_output"]
    source = shp.write(tmp_path / "one.shp", 3, [shp.record(3, [LINE])])
    shutil.rmtree(out)
    save(squares(), pl1965.convert(source, out / "one.gpkg")[0].output, layer="more")
    assert outcome(source, out)[0] == {"objects_added"}


SAME, CHANGED, BEYOND, MALFORMED = ValueVerdict


@pytest.mark.parametrize(
    ("driver", "kind", "old", "new", "verdict"),
    [
        (SHP.driver, FieldKind.String, "ż" * 200, "ż" * 127, BEYOND),
        (SHP.driver, FieldKind.String, "ż" * 200, "ż" * 100, CHANGED),
        (GPKG.driver, FieldKind.String, "ż" * 200, "ż" * 127, CHANGED),
        (SHP.driver, FieldKind.String, "", None, BEYOND),
        (FGB.driver, FieldKind.String, "", None, CHANGED),
        (SHP.driver, FieldKind.String, "a ", "a", BEYOND),
        (SHP.driver, FieldKind.String, "a b ", "ab", CHANGED),
        (GPKG.driver, FieldKind.String, "a ", "a", CHANGED),
        (TAB.driver, FieldKind.String, "Łąka я", "Łąka ?", BEYOND),
        (TAB.driver, FieldKind.String, "Łąka", "??ka", CHANGED),
        (GEOJSON.driver, FieldKind.String, "0214", 214, CHANGED),
        (GEOJSON.driver, FieldKind.String, "12.10", 12.1, CHANGED),
        (TAB.driver, FieldKind.Integer, None, 0, BEYOND),
        (SHP.driver, FieldKind.Integer, None, 0, CHANGED),
        (SHP.driver, FieldKind.Integer, 0, None, CHANGED),
        (SHP.driver, FieldKind.Integer, "abc", None, MALFORMED),
        (SHP.driver, FieldKind.Integer, "abc", 0, CHANGED),
        (SHP.driver, FieldKind.Integer64, 69.678, 69, CHANGED),  # SQLite lets a column hold any number
        (SHP.driver, FieldKind.Date, "2023-02-30", "2023-03-02", CHANGED),
        (GPKG.driver, FieldKind.Integer64, 2**53 + 1, 2**53, CHANGED),
        (SHP.driver, FieldKind.Real, float("inf"), None, BEYOND),
        (GPKG.driver, FieldKind.Real, float("inf"), None, CHANGED),
        (SHP.driver, FieldKind.Real, 1.23456, 1.23, CHANGED),
        (SHP.driver, FieldKind.Float32, float(np.float32(1.1)), 1.1, SAME),
        (SHP.driver, FieldKind.Binary, b"\x00\xff", "00FF", SAME),
        (SHP.driver, FieldKind.Binary, b"\x00\xff", "00FE", CHANGED),
        (GPKG.driver, FieldKind.IntegerList, [1, 2], "[ 1, 2 ]", SAME),
        (GPKG.driver, FieldKind.IntegerList, [1, 2], "[2, 1]", CHANGED),
        (GPKG.driver, FieldKind.JSON, '{"a": "b"}', '{"a": "\udcff"}', CHANGED),  # a byte that is not UTF-8
        (SHP.driver, FieldKind.Date, "2023-02-30", None, MALFORMED),
        (SHP.driver, FieldKind.Date, "2023-02-28", None, CHANGED),
        (SHP.driver, FieldKind.DateTime, "2020-01-01T12:00:00.000Z", "2020-01-01T12:00:00Z", SAME),
        (TAB.driver, FieldKind.DateTime, "2020-01-01T12:00:00+01:00", "2020-01-01T12:00:00", BEYOND),
        (FGB.driver, FieldKind.DateTime, "2020-01-01T12:00:00+01:00", "2020-01-01T12:00:00", CHANGED),
        (FGB.driver, FieldKind.DateTime, "2020-01-01T12:00:00+01:00", "2020-01-01T11:00:00Z", CHANGED),
    ],
)
def test_verdicts_on_values(driver, kind, old, new, verdict):
    field = LayerField("a", kind)
    assert FieldTranslation(field, field, driver).verdict(old, new) is verdict


def test_a_shapefile_of_the_same_name_is_not_taken_for_part_of_the_output(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg")
    passed_off(save(squares().assign(numer=7), tmp_path / "b/a.gpkg"), "shp", out)
    for suffix in ("tab", "fgb"):
        assert outcome(source, passed_off(source, suffix, out))[0] == set()
