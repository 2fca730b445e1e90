import json
import os
import sys
from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pytest
import shapely

import pl1965
from pl1965.formats.catalog import open_dataset

from support import DATA, EAST, NORTH, OFFICIAL, fingerprint, gpkg, refusal, shp
from support.layers import save, squares, xy

FORMATS = ["shp", "gpkg", "tab", "mif", "gml", "geojson", "fgb"]
CASES = Path(__file__).parent / "cases"
POLISH = "Zażółć gęślą jaźń ŚĄŹ"


def source_in(kind, folder):
    options = {
        "tab": {"encoding": "cp1250", "BOUNDS": f"{EAST - 1000},{NORTH - 1000},{EAST + 1000},{NORTH + 1000}"},
        "mif": {"dataset_options": {"ENCODING": "CP1250"}, "encoding": "utf-8"},
        "fgb": {"SPATIAL_INDEX": "NO"},
    }
    folder.mkdir()
    squares().astype({"numer": "int32"}).to_file(folder / f"plain.{kind}", **options.get(kind, {}))
    for file in list(folder.iterdir()):
        file.rename(file.with_stem("łąki #1!"))
    return folder / f"łąki #1!.{kind}"


@pytest.mark.parametrize("old", FORMATS)
@pytest.mark.parametrize("new", FORMATS)
def test_any_format_to_any_other(tmp_path, out, old, new):
    source = source_in(old, tmp_path / "in")
    before = fingerprint(source.parent)
    (result,) = pl1965.convert(source, out, format=new)
    assert [r.reason for r in pl1965.check(source, out)] == [None]
    assert fingerprint(source.parent) == before
    assert pl1965.info(result.output)[0].source_system == "2000/6"
    for file in list(out.iterdir()):  # pyogrio takes ! for the end of an archive's name
        file.rename(file.with_stem("plain"))
    frame = geopandas.read_file(out / f"plain.{new}")
    assert list(frame["nazwa"]) == list(squares()["nazwa"]) and list(frame["numer"]) == [0, 1, 2]
    expected = pl1965.to_2000(squares()).geometry.to_numpy()
    step = 1e-3 if new == "tab" else 1e-4 if old == new in ("gml", "mif") else 1e-6  # a patched text has 4 decimals
    assert shapely.hausdorff_distance(frame.geometry.to_numpy(), expected).max() < 0.71 * step


@pytest.mark.parametrize("through", ["fgb", "tab", "gml"])
def test_widths_and_precisions_come_back(tmp_path, out, through):
    fields = [("name", "C", 17, 0), ("area", "N", 12, 3), ("count", "N", 7, 0)]
    source = shp.points(tmp_path / "a.shp", fields, [["12/3", "1.125", "7"]])
    (there,) = pl1965.convert(source, out / f"a.{through}")
    pl1965.convert(there.output, out / "b.shp", to="1965/4")
    assert shp.table(out / "b.dbf")[0][-3:] == fields
    assert shp.table(out / "b.dbf")[1][0][-3:] == ["12/3", "1.125", "7"]
    assert not [warning for warning in there.warnings if "field" in warning]


def test_a_geopackages_rules_are_kept_or_named(tmp_path, out):
    source = save(squares(count=1), tmp_path / "a.gpkg")
    gpkg.execute(source, "ALTER TABLE a ADD k TEXT NOT NULL DEFAULT 'x'; ALTER TABLE a ADD w TEXT NOT NULL DEFAULT 'y'")
    assert "comments of fields not kept: k, w" in warnings_of(source, out / "a.shp")


def test_a_geopackages_values_of_other_types_than_declared(tmp_path, out):
    source = save(squares(count=2), tmp_path / "a.gpkg", SPATIAL_INDEX="NO")
    columns = {
        "level INTEGER": (69.678, 3),
        "number REAL": ("12a", 1.5),
        "small SMALLINT": (100_000, 1),
        "northing FLOAT": (5584000.123, 0.5),
        "untyped": (7, 8),
        "blank MEDIUMINT": ("", 4),
    }
    for column, (first, second) in columns.items():
        update = f"UPDATE a SET {column.split()[0]} = iif(fid = 1, {first!r}, {second!r})"
        gpkg.execute(source, f"ALTER TABLE a ADD {column}; {update}")
    lost = warnings_of(source, out / "a.geojson")
    rows = [
        list(feature["properties"].values())[2:] for feature in json.loads((out / "a.geojson").read_bytes())["features"]
    ]
    assert rows == [[69.678, "12a", 100_000, 5584000.123, "7", None], [3, "1.5", 1, 0.5, "8", 4]]
    assert all(f"field {name} is declared" in lost for name in ("level", "number", "small", "northing", "blank"))
    assert [result.reason for result in pl1965.check(source, out / "a.geojson")] == [None]


def test_a_float_column_is_carried(out):
    (result,) = pl1965.convert(CASES / "float32.gpkg", out, format="shp")
    stored = [value for (value,) in gpkg.query(CASES / "float32.gpkg", "SELECT rzedna FROM v")]
    assert np.allclose(geopandas.read_file(result.output)["rzedna"], stored, rtol=1e-7, atol=0)


@pytest.mark.parametrize("kind", FORMATS)
def test_an_empty_point_is_no_vertex(out, kind):
    (result,) = pl1965.convert(CASES / "empty_point.gpkg", out, format=kind)
    old, new = (geopandas.read_file(path).geometry for path in (CASES / "empty_point.gpkg", result.output))
    assert list(new.count_coordinates()) == list(old.count_coordinates()) and not result.outside
    assert ("empty geometries became null" in " ".join(result.warnings)) == (kind != "gpkg")


def test_an_arc_with_its_points_in_line_stays_straight(out):
    pl1965.convert(CASES / "straight_arc.gpkg", out / "a.shp")
    ((blob,),) = gpkg.query(CASES / "straight_arc.gpkg", "SELECT geom FROM a")
    expected = shapely.linestrings(*OFFICIAL.transform(*gpkg.dissect(blob)[2]))
    assert shapely.hausdorff_distance(geopandas.read_file(out / "a.shp").geometry[0], expected) < 1e-4


@pytest.mark.parametrize("kind", ["tab", "mif"])
def test_mapinfo_gets_no_large_integers(tmp_path, out, kind):
    source = save(squares(count=1).assign(wide=2**40, widest=2**62 + 1), tmp_path / "a.gpkg")
    assert "numer from Integer64 to Integer" in warnings_of(source, out / f"a.{kind}")
    header = (out / f"a.{kind}").read_text(encoding="cp1250").lower()
    assert "version 300" in header and "largeint" not in header
    assert geopandas.read_file(out / f"a.{kind}").iloc[0, 1:4].tolist() == [0, 2**40, str(2**62 + 1)]


def test_impossible_dates_become_null_and_empty_ones_are_null(tmp_path, out):
    days = ["20240229", "20230229", "19000229", "20231301", "20230400", "", "00000000", "0", "20000229"]
    source = shp.points(tmp_path / "a.shp", [('da"ta', "D", 8, 0)], [[day] for day in days])
    assert 'da"ta has a date that does not exist, and it became null (features 1, 2, 3, 4)' in warnings_of(
        source, out / "a.gpkg"
    )
    assert gpkg.query(out / "a.gpkg", 'SELECT "da""ta" FROM a') == [("2024-02-29",), *[(None,)] * 7, ("2000-02-29",)]

    source = save(squares(), tmp_path / "b.gpkg", SPATIAL_INDEX="NO")
    gpkg.execute(
        source,
        """ALTER TABLE b ADD d DATE DEFAULT '2001-01-31'; ALTER TABLE b ADD t DATETIME; CREATE INDEX days ON b (d);
        UPDATE b SET d = '1999-04-31' WHERE fid = 3; UPDATE b SET t = '2001-02-30T10:00:00Z' WHERE fid = 2""",
    )
    lost = warnings_of(source, out / "b.shp")
    assert "field d has a date that does not exist, and it became null (feature 3)" in lost
    assert "field t has a date that does not exist, and it became null (feature 2)" in lost
    assert list(geopandas.read_file(out / "b.shp")["d"].isna()) == [False, False, True]


def test_fields_of_one_name_are_all_kept(tmp_path, out):
    source = shp.points(
        tmp_path / "a.shp", [("nr", "C", 3, 0), ("nr", "C", 3, 0), ("NR", "N", 3, 0)], [["a", "b", "3"]]
    )
    pl1965.convert(source, out / "a.gpkg")
    assert gpkg.query(out / "a.gpkg", "SELECT * FROM a")[0][2:] == ("a", "b", 3)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, a file's name is always Unicode")
@pytest.mark.parametrize("kind", FORMATS)
def test_a_name_that_is_not_utf8(tmp_path, out, kind):
    source = shp.points(tmp_path / os.fsdecode("łąki.shp".encode("cp1250")), [("nr", "C", 3, 0)], [["a"]])
    (result,) = pl1965.convert(source, out, format=kind)
    assert [(each.status, each.features) for each in pl1965.info(result.output, to="1965/4")] == [("ready", 1)]
    assert [each.reason for each in pl1965.check(source, out)] == [None]


def test_a_shapefiles_polygons_are_multiple_only_if_one_is(tmp_path, out):
    holed = squares().geometry[0].difference(shapely.Point(EAST + 9, NORTH + 9).buffer(2))
    for other, declared in ((holed, "Polygon"), (shapely.union_all(squares().geometry[::2]), "MultiPolygon")):
        source = save(geopandas.GeoSeries([holed, None, other], crs=2174), tmp_path / f"{declared}.shp")
        (result,) = pl1965.convert(source, out, format="gpkg")
        assert pyogrio.read_info(result.output)["geometry_type"] == declared
        assert list(geopandas.read_file(result.output).geom_type.dropna()) == [declared] * 2


@pytest.mark.parametrize(
    ("kind", "options"), [("tab", {}), ("geojson", {}), ("fgb", {}), ("fgb", {"SPATIAL_INDEX": "NO"})]
)
def test_a_large_layer_is_sampled_from_end_to_end_and_converted_whole(tmp_path, out, kind, options):
    easting = np.linspace(EAST, EAST + 9000, 9000)
    frame = geopandas.GeoDataFrame({"t": ["x" * 250] * 9000}, geometry=shapely.points(easting, NORTH), crs=2174)
    source = save(frame, tmp_path / f"a.{kind}", **options)
    (layer,) = open_dataset(source).layers()
    assert (layer.features, layer.fields) == (9000, {"t": False})
    assert np.ptp(layer.sample.points.imag) > 8990 and len(layer.sample.points) <= 2000
    pl1965.convert(source, out / "a.gpkg")
    assert np.array_equal(xy(out / "a.gpkg"), OFFICIAL.transform(*xy(source)))


@pytest.mark.parametrize("encoding", ["cp1250", "iso8859-2", "cp852", "utf-8"])
@pytest.mark.parametrize("marker", [0, 0x57, 0x03])
def test_polish_text_with_no_cpg(tmp_path, out, encoding, marker):
    source = save(squares(count=1).assign(nazwa="x" * 40), tmp_path / "a.shp")
    table = bytearray(source.with_suffix(".dbf").read_bytes().replace(b"x" * 40, POLISH.encode(encoding).ljust(40)))
    table[29] = marker
    source.with_suffix(".dbf").write_bytes(table)
    source.with_suffix(".cpg").unlink()
    pl1965.convert(source, out / "a.gpkg")
    assert geopandas.read_file(out / "a.gpkg")["nazwa"][0] == POLISH
    pl1965.convert(source, out / "b.gpkg", encoding="cp852")
    assert geopandas.read_file(out / "b.gpkg")["nazwa"][0] == POLISH.encode(encoding).decode("cp852")


@pytest.mark.parametrize("kind", ["mif", "tab"])
@pytest.mark.parametrize("charset", [b"Neutral", b"WindowsLatin1"])
def test_polish_text_under_a_wrong_mapinfo_charset(tmp_path, out, kind, charset):
    source = save(squares(count=1).assign(nazwa=POLISH), tmp_path / f"a.{kind}", encoding="cp1250")
    source.write_bytes(source.read_bytes().replace(b"WindowsLatin2", charset))
    pl1965.convert(source, out / "a.gpkg")
    assert geopandas.read_file(out / "a.gpkg")["nazwa"][0] == POLISH


def warnings_of(source, output):
    return " | ".join(pl1965.convert(source, output)[0].warnings)


def test_every_loss_is_named(tmp_path, out):
    line = np.array([[EAST, NORTH, 1, 2], [EAST + 9, NORTH + 4, 1, 2], [EAST, NORTH + 8, 1, 2]])
    measured = shp.write(tmp_path / "m.shp", 13, [shp.record(13, [line])])
    assert "M values" in warnings_of(measured, out / "m.geojson")
    assert "Z values" in warnings_of(measured, out / "m.mif")
    assert not warnings_of(shp.write(tmp_path / "z.shp", 13, [shp.record(13, [line], measures=False)]), out / "z.gpkg")
    lost = warnings_of(gpkg.write(tmp_path / "c.gpkg", [gpkg.blob(gpkg.wkb(8, line, 2))]), out / "c.tab")
    assert "curves" in lost and "M values" in lost

    source = save(squares().assign(powierzchnia_a=1.0, powierzchnia_b=2.0, opis="ż" * 200), tmp_path / "a.gpkg")
    gpkg.execute(
        source, "DELETE FROM a WHERE fid = 2; CREATE TABLE layer_styles (x); INSERT INTO layer_styles VALUES (1);"
    )
    lost = warnings_of(source, out / "a.shp")
    assert all(
        words in lost for words in ("powierzchnia_b to powierzc_1", "field opis changed", "feature ids", "styles")
    )
    assert list(geopandas.read_file(out / "a.shp")["powierzc_1"]) == [2, 2]


def test_layers_become_files_with_safe_names(tmp_path, out):
    source = tmp_path / "a.gpkg"
    for name in ("x/../../up", "con", "x:y", "x*y"):
        save(squares(), source, layer=name)
    pl1965.convert(source, out, format="shp")
    assert sorted(file.relative_to(out).as_posix() for file in tmp_path.rglob("*.shp")) == [
        "a/_con.shp",
        "a/x_.._.._up.shp",
        "a/x_y.shp",
        "a/x_y_gpkg.shp",
    ]
    assert "layer=" in refusal(source, tmp_path / "one.shp")


def test_what_a_format_cannot_hold_is_refused(tmp_path, out):
    mixed = geopandas.GeoSeries([shapely.Point(EAST, NORTH), squares().geometry[0]], crs=2174)
    assert "Point, Polygon" in refusal(save(mixed, tmp_path / "a.gpkg"), out, format="shp")


def test_fields_named_like_a_geopackages_own(tmp_path, out):
    pl1965.convert(save(squares().assign(fid="a", geom=5), tmp_path / "a.shp"), out / "a.gpkg")
    assert gpkg.query(out / "a.gpkg", "SELECT fid, geom FROM a") == [("a", 5)] * 3


def test_geojson_with_no_crs_keeps_its_ids(tmp_path, out):
    frame = squares(crs=None).set_index(np.array([5, 9, 11]))
    (source := tmp_path / "a.geojson").write_text(
        frame.to_json()
        .replace('"id": "5"', '"id": 5')
        .replace('"id": "9"', '"id": 9')
        .replace('"id": "11"', '"id": 11'),
        encoding="utf-8",
    )
    pl1965.convert(source, out)
    assert np.array_equal(xy(out / "a.geojson"), OFFICIAL.transform(*xy(frame)))
    features = json.loads((out / "a.geojson").read_bytes())["features"]
    assert [(feature["id"], *feature["properties"]) for feature in features] == [
        (k, "nazwa", "numer") for k in (5, 9, 11)
    ]


@pytest.mark.parametrize("kind", ["geojson", "fgb"])
def test_a_truncated_file_is_refused(tmp_path, out, kind):
    source = source_in(kind, tmp_path / "in")
    source.write_bytes(source.read_bytes()[:-150])
    refusal(source, out)


def test_wide_decimals_go_into_mapinfo(out):
    pl1965.convert(DATA / "municipality/parcels.shp", out, format="tab")
    assert pl1965.check(DATA / "municipality/parcels.shp", out)[0].reason is None


@pytest.mark.parametrize("outside", ["refuse", "keep"])
def test_a_stray_vertex_is_named_on_the_way_to_tab(tmp_path, out, outside):
    points = geopandas.GeoSeries(shapely.points([(EAST, NORTH), (0, 0), (EAST, NORTH)]), crs=2174)
    assert "feature 1" in refusal(save(points, tmp_path / "a.shp"), out, format="tab", outside=outside)


def test_deleted_records_and_odd_fields_are_named(tmp_path, out):
    source = shp.points(tmp_path / "a.shp", [("a", "C", 3, 0), ("memo", "M", 3, 0)], [["abc", "1"], ["def", "2"]])
    source.with_suffix(".dbf").write_bytes(source.with_suffix(".dbf").read_bytes().replace(b" def", b"*def"))
    lost = warnings_of(source, out / "a.gpkg")
    assert "1 feature that the .dbf marks as deleted" in lost and "the field memo" in lost
    assert gpkg.query(out / "a.gpkg", "SELECT a FROM a") == [("abc",)]


def test_what_gdal_would_drop_from_geojson_in_silence(tmp_path, out):
    point = {"type": "Point", "coordinates": [EAST, NORTH, 1, 2]}
    features = [
        {"type": "Feature", "id": 7, "geometry": each} for each in (point, {"type": "Polygon", "coordinates": []})
    ]
    (source := tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), "utf-16"
    )
    lost = warnings_of(source, out / "a.shp")
    assert all(words in lost for words in ("M values", "ids that are repeated", "ids are lost", "empty geometries"))


def test_irregular_geojson(tmp_path, out):
    rows = [{"nr": 12, "dz": "1234/11/12", "opis": {"ł": 1}}, {"nr": "12a", "dz": "1234/11/13", "opis": None}]
    point = {"type": "Point", "coordinates": [EAST, NORTH]}
    features = [{"type": "Feature", "geometry": point, "properties": row} for row in rows]
    text = json.dumps({"type": "FeatureCollection", "metadata": 1, "features": features}, ensure_ascii=False)
    (source := tmp_path / "a.geojson").write_text(text, encoding="cp1250")
    lost = warnings_of(source, out / "a.geojson")
    written = [feature["properties"] for feature in json.loads((out / "a.geojson").read_bytes())["features"]]
    assert written == [rows[0] | {"nr": "12"}, rows[1]]
    assert "types within nr" in lost and "member metadata" in lost


def test_values_that_cannot_be_read_as_stored(tmp_path, out):
    source = save(squares(count=1).assign(nazwa="ż" * 40), tmp_path / "a.shp")
    table = source.with_suffix(".dbf")
    table.write_bytes(table.read_bytes().replace("żż".encode() * 20, b"x" + "ż".encode() * 39 + b"\xc5"))
    lost = warnings_of(source, out / "a.gpkg")
    assert "letters that could not be read" in lost
    pl1965.convert(source, out / "a.shp")
    assert pl1965.check(source, out / "a.shp")[0].reason is None

    dated = save(squares(count=1), tmp_path / "b.gpkg")
    gpkg.execute(dated, "ALTER TABLE b ADD COLUMN d DATE DEFAULT '12.03.1998'")
    assert "12.03.1998" in warnings_of(dated, out / "b.shp")


@pytest.mark.parametrize("change", [-150, -8, -1, 1, 8])
def test_a_flatgeobuf_of_the_wrong_length_is_refused_with_that_cause(tmp_path, out, change):
    source = source_in("fgb", tmp_path / "in")
    data = source.read_bytes()
    source.write_bytes((data + bytes(8))[: len(data) + change])
    assert "its features are not those that it declares" in refusal(source, out)
