"""Values and shapes at the edge of what a format holds, read back without GDAL where that is possible."""

import json
import sqlite3
from contextlib import closing

import geopandas
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL
from support.layers import save, squares, xy

pytestmark = pytest.mark.filterwarnings("ignore::pl1965.ConversionWarning")


def converted(source, output):
    """The warnings of a conversion that passes its check."""
    (result,) = pl1965.convert(source, output)
    assert [each.problems for each in pl1965.check(source, output)] == [()]
    return "\n".join(result.warnings)


def properties(path, name):
    return [feature["properties"][name] for feature in json.loads(path.read_bytes())["features"]]


def with_cells(folder, letter, width, decimals, cells):
    """A shapefile whose one field, `a`, holds exactly these bytes."""
    source = save(squares(count=len(cells))[["numer", "geometry"]], folder / "a.shp")
    header = bytearray(source.with_suffix(".dbf").read_bytes()[:65])
    header[10:12] = (width + 1).to_bytes(2, "little")
    header[32:44], header[48:50] = b"a".ljust(11, b"\0") + letter, (width, decimals)
    source.with_suffix(".dbf").write_bytes(header + b"".join(cell.rjust(width + 1) for cell in cells))
    return source


def with_properties(folder, *rows):
    point = {"type": "Point", "coordinates": [EAST, NORTH]}
    features = [{"type": "Feature", "properties": row, "geometry": point} for row in rows]
    (folder / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return folder / "a.geojson"


@pytest.mark.parametrize(
    ("width", "decimals", "cells", "numbers", "said"),
    [
        (24, 15, [b"123456789012.125", b"-100000000.0"], [123456789012.125, -1e8], "widths"),
        (10, 2, [b"12,75", b"", b"-0,5", b"1.25"], [12.75, None, -0.5, 1.25], "widths"),
        (10, 2, [b"1 233.50", b"1"], [1233.5, 1], "widths"),
        (
            10,
            2,
            [b"brak", b"1.#QNAN", b"**", b"2"],
            [None, None, None, 2],
            "no number, and it became null (features 0, 1)",
        ),
        (8, 0, [b"11.25", b"3"], [11.25, 3], "read as Real"),
        (8, 0, [b"44,00", b"1 000"], [44, 1000], "widths"),
        (20, 0, [b"9007199254740993", b"1"], [9007199254740993, 1], "read as Integer64"),
        (20, 0, [b"12345678901234567891", b"1"], ["12345678901234567891", "1"], "read as String"),
    ],
)
def test_a_dbfs_numbers_are_what_they_say(tmp_path, out, width, decimals, cells, numbers, said):
    source = with_cells(tmp_path, b"N", width, decimals, cells)
    assert said in converted(source, out / "a.geojson")
    assert properties(out / "a.geojson", "a") == numbers
    converted(source, out / "a.gpkg")
    with closing(sqlite3.connect(out / "a.gpkg")) as database:
        assert [value for (value,) in database.execute("SELECT a FROM a")] == numbers


def test_a_number_cut_at_its_comma_fails_the_check(tmp_path, out):
    source, output = with_cells(tmp_path, b"N", 10, 2, [b"12,75"]), out / "a.geojson"
    converted(source, output)
    output.write_bytes(output.read_bytes().replace(b": 12.75", b": 12.0"))
    assert pl1965.check(source, output)[0].status == "failed"


@pytest.mark.parametrize(("value", "spoiled"), [(2**53 + 1, 2.0**53), (True, 1), (12, "12"), (12.5, "12.5")])
def test_a_value_of_another_type_in_a_geojson_fails_the_check(tmp_path, out, value, spoiled):
    source, output = with_properties(tmp_path, {"a": value, "b": None}), out / "a.geojson"
    converted(source, output)
    document = json.loads(output.read_bytes())
    document["features"][0]["properties"]["a"] = spoiled
    output.write_text(json.dumps(document), encoding="utf-8")
    assert pl1965.check(source, output)[0].code == "check.field_type"


def test_a_long_number_rounded_to_a_float_fails_the_check(tmp_path, out):
    source, output = with_cells(tmp_path, b"N", 20, 0, [b"9007199254740993"]), out / "a.geojson"
    converted(source, output)
    output.write_bytes(output.read_bytes().replace(b"740993", b"740992"))
    assert pl1965.check(source, output)[0].status == "failed"


def test_a_date_in_an_early_year(tmp_path, out):
    """As a slip of the hand gives, or a program's own empty date."""
    source = with_cells(tmp_path, b"D", 8, 0, [b"02010503", b"00010101"])
    assert "widths" not in converted(source, out / "a.gpkg")
    with closing(sqlite3.connect(out / "a.gpkg")) as database:
        assert database.execute("SELECT a FROM a").fetchall() == [("0201-05-03",), ("0001-01-01",)]
    pl1965.convert(out / "a.gpkg", out / "b.shp", to="1965/4")
    assert pl1965.check(out / "a.gpkg", out / "b.shp", to="1965/4")[0].problems == ()


def test_a_nested_property_in_a_geopackage_that_older_programs_know(tmp_path, out):
    converted(with_properties(tmp_path, {"a": {"b": [1, "ł"]}}), out / "a.gpkg")
    with closing(sqlite3.connect(out / "a.gpkg")) as database:
        assert json.loads(database.execute("SELECT a FROM a").fetchone()[0]) == {"b": [1, "ł"]}
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)


def test_whole_numbers_that_are_rounded_are_named(tmp_path, out):
    rows = {"past": 2**64 + 1, "mixed": 2**53 + 1, "kept": 2**53 + 1}, {"past": 1, "mixed": 0.5, "kept": 1}
    said = converted(with_properties(tmp_path, *rows), out / "a.geojson")
    assert "numbers in past" in said and "numbers in mixed" in said and "numbers in kept" not in said
    assert properties(out / "a.geojson", "kept") == [2**53 + 1, 1]


@pytest.mark.parametrize("kind", ["tab", "mif"])
def test_multipoints_of_one_point_go_into_mapinfo(tmp_path, out, kind):
    shapes = [shapely.MultiPoint([(EAST, NORTH)]), None, shapely.MultiPoint([(EAST + 5, NORTH, 100)])]
    source = save(geopandas.GeoSeries(shapes, crs=2174), tmp_path / "a.gpkg")
    assert "became points (features 1, 3)" in converted(source, out / f"a.{kind}")
    assert xy(out / f"a.{kind}")[:, 1] == pytest.approx(OFFICIAL.transform(EAST + 5, NORTH), abs=0.001)


@pytest.mark.parametrize("kind", ["tab", "mif"])
@pytest.mark.parametrize(
    ("shape", "said"),
    [
        ({"type": "MultiPoint", "coordinates": [[EAST, NORTH]] * 2}, "a MultiPoint.*single parts"),
        (
            {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [EAST, NORTH]}]},
            "a GeometryCollection.*single parts",
        ),
        ({"type": "LineString", "coordinates": [[EAST, NORTH]]}, "a line of one vertex"),
    ],
)
def test_what_mapinfo_refuses_is_named_with_a_remedy(tmp_path, out, kind, shape, said):
    source = tmp_path / "a.geojson"
    source.write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": shape}), encoding="utf-8")
    with pytest.raises(pl1965.Error, match=f"feature 0: it is {said}.*gpkg"):
        pl1965.convert(source, out / f"a.{kind}")
