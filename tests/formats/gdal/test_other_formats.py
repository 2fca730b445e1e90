import json

import fiona
import geopandas
import numpy as np
import pytest
import shapely

import pl1965

from support import DATA, EAST, NORTH, OFFICIAL, fingerprint, gpkg, refusal, shp
from support.layers import save, squares, xy

FORMATS = ["shp", "gpkg", "tab", "mif", "gml", "geojson", "fgb"]
POLISH = "Zażółć gęślą jaźń ŚĄŹ"


def source_in(kind, folder):
    options = {
        "shp": {"encoding": "utf-8"},
        "tab": {"encoding": "cp1250", "BOUNDS": f"{EAST - 1000},{NORTH - 1000},{EAST + 1000},{NORTH + 1000}"},
        "mif": {"encoding": "cp1250"},
        "fgb": {"SPATIAL_INDEX": "NO"},
    }
    folder.mkdir()
    squares().to_file(folder / f"plain.{kind}", engine="fiona", **options.get(kind, {}))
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
    with fiona.open(result.output) as layer:
        frame = geopandas.GeoDataFrame.from_features(layer)
    assert list(frame["nazwa"]) == list(squares()["nazwa"]) and list(frame["numer"]) == [0, 1, 2]
    expected = pl1965.to_2000(squares()).geometry.to_numpy()
    assert shapely.hausdorff_distance(frame.geometry.to_numpy(), expected).max() < (0.00071 if new == "tab" else 1e-6)
    assert pl1965.info(result.output)[0].source_system == "2000/6"


def test_field_types_and_widths_survive(tmp_path, out):
    fields = {
        "d": "date",
        "name": "str:17",
        "small": "int32:4",
        "big": "int:15",
        "area": "float:12.3",
        "like_date": "str:10",
    }
    values = {"d": "2001-02-03", "name": "łąka", "small": 7, "big": 2**40, "area": 1.125, "like_date": "12/3"}
    with fiona.open(
        tmp_path / "a.gpkg", "w", schema={"geometry": "Point", "properties": {"x": "int"}}, crs="EPSG:2174"
    ) as layer:
        layer.write({"geometry": shapely.Point(EAST, NORTH).__geo_interface__, "properties": {"x": 1}})
    with fiona.open(
        tmp_path / "a.shp", "w", schema={"geometry": "Point", "properties": fields}, crs="EPSG:2174", encoding="utf-8"
    ) as layer:
        for name, value in values.items():  # one at a time, because fiona confuses fields of one Python type
            layer.write(
                {
                    "geometry": shapely.Point(EAST, NORTH).__geo_interface__,
                    "properties": dict.fromkeys(values) | {name: value},
                }
            )
    for kind, changed in (("gpkg", {"small": "int32", "big": "int", "area": "float"}), ("fgb", {"d": "str"})):
        (result,) = pl1965.convert(tmp_path / "a.shp", out / f"a.{kind}")
        with fiona.open(result.output) as layer:
            assert layer.schema["properties"] == fields | changed
            assert [feature.properties[name] for feature, name in zip(layer, values, strict=True)] == list(
                values.values()
            )
        assert all(name in " ".join(result.warnings) for name in changed)


def test_dates_beside_text_and_small_beside_large_integers(tmp_path, out):
    source = save(squares(count=1), tmp_path / "a.gpkg")
    columns = {"d DATE": "'2001-02-03'", "t TEXT": "'12/3'", "s MEDIUMINT": 7, "b INTEGER": 2**40}
    gpkg.execute(
        source, "".join(f"ALTER TABLE a ADD COLUMN {column} DEFAULT {value};" for column, value in columns.items())
    )
    pl1965.convert(source, out, format="shp")
    with fiona.open(out / "a.shp") as layer:
        assert [next(iter(layer)).properties[name] for name in "dtsb"] == ["2001-02-03", "12/3", 7, 2**40]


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
    source = save(squares(count=1).assign(nazwa=POLISH), tmp_path / f"a.{kind}", engine="fiona", encoding="cp1250")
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
    lost = warnings_of(gpkg.write(tmp_path / "c.gpkg", [gpkg.blob(gpkg.wkb(8, line, 2))]), out / "c.shp")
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
    with fiona.open(out / "a.geojson") as layer:
        assert [feature.id for feature in layer] == ["5", "9", "11"] and list(layer.schema["properties"]) == [
            "nazwa",
            "numer",
        ]


@pytest.mark.parametrize("kind", ["gml", "geojson", "fgb"])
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


def gml(*members):
    point = f'<gml:Point srsName="EPSG:2174"><gml:coordinates>{EAST},{NORTH}</gml:coordinates></gml:Point>'
    body = "".join(f"<e:{name}>{point}</e:{name}>" for name in members) + "<e:teryt>0214</e:teryt><e:nr>12.10</e:nr>"
    return (
        '<gml:FeatureCollection xmlns:gml="http://www.opengis.net/gml" xmlns:e="urn:example">'
        + f"<gml:featureMember><e:dzialka>{body}</e:dzialka></gml:featureMember>" * 2
        + "</gml:FeatureCollection>"
    )


def test_gml_with_no_schema_keeps_its_text_and_never_drops_a_geometry(tmp_path, out):
    (source := tmp_path / "a.gml").write_text(gml("geometria", "etykieta"), encoding="utf-8")
    assert "several geometries" in refusal(source, out)
    source.write_text(gml("geometria"), encoding="utf-8")
    pl1965.convert(source, out / "a.gpkg")
    assert gpkg.query(out / "a.gpkg", "SELECT teryt, nr FROM dzialka") == [("0214", "12.10")] * 2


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
    source = save(squares(count=1).assign(nazwa="ż" * 40, pole=12.75), tmp_path / "a.shp")
    table = source.with_suffix(".dbf")
    table.write_bytes(
        table.read_bytes().replace(b"12.75", b"12,75").replace("żż".encode() * 20, b"x" + "ż".encode() * 39 + b"\xc5")
    )
    lost = warnings_of(source, out / "a.gpkg")
    assert "12,75" in lost and "letters that could not be read" in lost
    pl1965.convert(source, out / "a.shp")
    assert pl1965.check(source, out / "a.shp")[0].reason is None

    dated = save(squares(count=1), tmp_path / "b.gpkg")
    gpkg.execute(dated, "ALTER TABLE b ADD COLUMN d DATE DEFAULT '12.03.1998'")
    assert "12.03.1998" in warnings_of(dated, out / "b.shp")
