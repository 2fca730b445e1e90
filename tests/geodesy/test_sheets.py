import geopandas
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import pl1965
from pl1965 import Sheet, sheet_at

from support import cli, cli_json, fingerprint
from support.layers import save, squares


def test_the_regulations_example():
    assert Sheet.parse("6.115.27.25.4.4").bounds == (6555600, 5495000, 6556000, 5495250)
    found = cli_json("sheet", "5495100,5", 6555700)["sheets"]
    assert {sheet["scale"]: sheet["code"] for sheet in found} == {
        10000: "6.115.27", 5000: "6.115.27.4", 2000: "6.115.27.25", 1000: "6.115.27.25.4", 500: "6.115.27.25.4.4",
    }  # fmt: skip


@given(
    st.floats(7_400_000, 7_600_000), st.floats(5_450_000, 6_000_000), st.sampled_from([10000, 5000, 2000, 1000, 500])
)
def test_a_points_sheet_holds_it_and_reads_back(easting, northing, scale):
    sheet = sheet_at(easting, northing, scale)
    west, south, east, north = sheet.bounds
    assert west <= easting < east and south <= northing < north
    assert Sheet.parse(sheet.code) == sheet
    assert sheet.size == (0.8 * scale, 0.5 * scale)


@pytest.mark.parametrize(
    ("code", "scale", "parent", "place"),
    [
        ("163", 100000, None, (0, 0)),
        ("163.3", 50000, "163", (0, 20000)),
        ("163.34", 25000, "163.3", (16000, 30000)),
        ("163.344", 10000, "163.34", (24000, 35000)),
        ("163.344.2", 5000, "163.344", (28000, 35000)),
        ("163.344.02", 2000, "163.344", (25600, 35000)),
        ("163.344.093", 1000, "163.344.09", (28800, 36500)),
        ("163.344.093.2", 500, "163.344.093", (29200, 36500)),
    ],
)
def test_1965_codes(code, scale, parent, place):
    sheet = Sheet.parse(code)
    assert (sheet.system, sheet.scale, sheet.parent and sheet.parent.code, sheet.place) == (
        "1965/1",
        scale,
        parent,
        place,
    )
    assert sheet.size == ((0.8 * scale, 0.5 * scale) if scale <= 10000 else (0.64 * scale, 0.4 * scale))


def test_1965_sheets_have_children_but_no_corners():
    assert len(Sheet.parse("163.344").children) == 4 + 25
    assert "Corners are not available" in cli("sheet", "163.344").stdout
    with pytest.raises(pl1965.Error, match="not available"):
        _ = Sheet.parse("163.344").bounds


@pytest.mark.parametrize(
    "code", ["663.1", "163.5", "163.344.26", "163.344.00", "163.344.2.1", "6.115.27.5", "9.115.27", ""]
)
def test_wrong_codes(code):
    assert cli("sheet", code).exit_code == 1


def test_a_1965_point_has_no_sheet():
    assert "Convert 1965 coordinates first" in cli("sheet", 5584000, 3832000).stderr


def test_sheets_that_cover_a_layer(tmp_path):
    exactly_one = shapely.box(*Sheet.parse("6.115.27.13").bounds)
    diagonal = shapely.LineString([(6548100, 5499900), (6549700, 5498100)])  # crosses 01, 06 and 07, but not 02
    layer = save(geopandas.GeoSeries([exactly_one, diagonal], crs=2177), tmp_path / "layer.gpkg")
    assert cli("sheet", layer, "-o", tmp_path / "sheets.shp").exit_code == 0
    sheets = geopandas.read_file(tmp_path / "sheets.shp")
    assert list(sheets["code"]) == [f"6.115.27.{number}" for number in ("01", "06", "07", "13")]
    assert sheets.crs.to_epsg() == 2177 and sheets.geometry.iloc[-1].equals(exactly_one)
    assert "Convert the layer first" in cli("sheet", save(squares(), tmp_path / "old.shp")).stderr


def test_a_layer_of_sheets_replaces_no_file_unasked_and_none_of_its_source(tmp_path):
    layer = save(pl1965.to_2000(squares()), tmp_path / "a.shp")
    (tmp_path / "sheets.dbf").write_text("mine", encoding="ascii")
    table = save(pl1965.to_2000(squares()), tmp_path / "b.tab", encoding="cp1250")
    table.with_suffix(".ind").touch()
    before = fingerprint(tmp_path)
    assert "sheets.dbf already exists" in cli("sheet", layer, "-o", tmp_path / "sheets.shp").stderr
    assert "never changed" in cli("sheet", table, "-o", tmp_path / "b.shp", "--overwrite").stderr
    assert fingerprint(tmp_path) == before
