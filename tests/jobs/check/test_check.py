import json
import select
import socket
import sys
from functools import partial

import geopandas
import numpy as np
import pytest
import shapely

import pl1965
from pl1965.formats.catalog import format_to_write, open_dataset
from pl1965.formats.layer import Layer
from pl1965.jobs.check.second_gdal import second_opinion

from support import DATA, EAST, NORTH, cli, cli_json, gpkg
from support.layers import save, squares
from support.polish import english_in

PRG = DATA / "counties/prg.shp"


def moved_by_a_centimetre(frame):
    coordinates = shapely.get_coordinates(frame.geometry)
    coordinates[7, 0] += 0.01
    return frame.set_geometry(shapely.set_coordinates(frame.geometry.to_numpy().copy(), coordinates), crs=frame.crs)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda frame: frame, None),
        (moved_by_a_centimetre, "by up to 0.0100 m"),
        (lambda frame: frame.drop(index=1), "3 features and the output 2"),
        (lambda frame: frame.assign(numer=[0, 7, 2]), "attribute numer changed"),
        (lambda frame: frame.drop(columns="numer"), "fields differ"),
        (lambda frame: frame.set_crs(2178, allow_override=True), "CRS is wrong"),
        (lambda frame: frame.set_crs(3330, allow_override=True), "CRS is wrong"),
        (lambda frame: frame.set_geometry(frame.segmentize(15)), "number of vertices"),
        (lambda frame: frame.set_geometry(frame.force_3d(1)), "Z values"),
        (lambda _: squares().to_crs(2177), "not where the formulas put them"),
    ],
)
def test_tampering_is_caught(tmp_path, out, name, tamper, words):
    source = save(squares(), tmp_path / name)
    save(tamper(pl1965.to_2000(squares())), out / name)
    result = cli("check", source, out / name)
    assert result.exit_code == (1 if words else 0)
    assert not words or (words in result.stderr and name in result.stderr)


def test_a_missing_output_or_a_changed_table_fails(tmp_path, out):
    source = save(squares(), tmp_path / "in/a.gpkg")
    gpkg.execute(
        source,
        "CREATE TABLE t (id INTEGER PRIMARY KEY, x); INSERT INTO t VALUES (1, 'a'); "
        "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('t', 'attributes');",
    )
    pl1965.convert(source.parent, out)
    save(squares(), tmp_path / "in/b.shp")
    gpkg.execute(out / "a.gpkg", "UPDATE t SET x = 'b'")
    errors = cli("check", source.parent, out).stderr
    assert "b.shp: there is no output" in errors and "the table t should not have changed" in errors


def test_it_does_not_trust_the_kernel(tmp_path, out, monkeypatch):
    from pl1965.compute.polynomial import Polynomial

    def drifting(self, easting, *others, compute=Polynomial.compute):
        compute(self, easting, *others)
        easting += 0.001

    monkeypatch.setattr(Polynomial, "compute", drifting)
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    assert pl1965.check(source, out)[0].status == "failed"


def test_figures_with_and_without_prg_mode(tmp_path):
    source, control = DATA / "municipality/pipes.shp", DATA / "counties/west_control.txt"
    found = {}
    for name, options in {"plain": {}, "held": {"prg": PRG, "county": "9901"}}.items():
        pl1965.fit(control, **options).save(model := tmp_path / f"{name}.json")
        pl1965.convert(source, tmp_path / name, model=model)
        (found[name],) = cli_json("check", source, tmp_path / name, "--model", model, "--prg", PRG, "--county", "9901")[
            "layers"
        ]
        assert pl1965.check(source, tmp_path / name)[0].status == "failed"  # without the model
    assert found["held"]["boundary_vertices"] == found["plain"]["boundary_vertices"] == len(geopandas.read_file(source))
    assert found["held"]["boundary_distance"] < 1e-6 and 0.05 < found["plain"]["boundary_distance"] < 0.2
    assert found["plain"]["pyproj_difference"] < 0.03 and 0.1 < found["plain"]["local_correction"] < 0.2
    (layer,) = pl1965.check(
        source, pl1965.convert(source, tmp_path / "none", correction="none")[0].output, correction="none"
    )
    assert (layer.status, layer.global_correction, layer.local_correction) == ("passed", 0, 0)


def test_areas_change_as_the_two_distortions_say(tmp_path, out):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out, correction="none")
    (result,) = pl1965.check(source, out, correction="none")
    place = pl1965.Transformer("1965/4", "2000/6").transform(EAST, NORTH)
    expected = 2e-5 * (pl1965.distortion("2000/6", *place) - pl1965.distortion("1965/4", EAST, NORTH))
    assert result.area_before == 1800 and result.area_after / 1800 - 1 == pytest.approx(expected, abs=2e-5)


def test_a_geometry_that_became_invalid_is_reported(tmp_path, out):
    """A hole that touches a long edge between its vertices: the straight edge moves off the point."""
    shell = shapely.box(EAST, NORTH, EAST + 5000, NORTH + 900).exterior
    holes = [
        [(EAST + 2500, edge), (EAST + 2400, NORTH + 450), (EAST + 2600, NORTH + 450)] for edge in (NORTH, NORTH + 900)
    ]
    frame = geopandas.GeoSeries([shapely.Polygon(shell, [hole]) for hole in holes], crs=2174)
    pl1965.convert(source := save(frame, tmp_path / "a.gpkg"), out)
    invalid = tuple(1 + k for k, valid in enumerate(geopandas.read_file(out / "a.gpkg").is_valid) if not valid)
    (result,) = pl1965.check(source, out)
    assert result.became_invalid == invalid != () and "became invalid" in result.warnings[0]


@pytest.mark.parametrize("target", ["1992", "GRS80", "1965/5", "GUGiK-80", "UTM/34", "1942/21(6)"])
def test_other_targets(tmp_path, out, target):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out, to=target)
    assert pl1965.check(source, out, to=target)[0].reason is None


def test_stale_boxes_fail(tmp_path, out):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    data = bytearray((out / "a.shp").read_bytes())
    data[112:144] = source.read_bytes()[112:144]  # the first record's box
    (out / "a.shp").write_bytes(data)
    assert pl1965.check(source, out)[0].reason.endswith("hide features from a search: feature 0")


def test_vertices_in_another_order_fail_after_a_change_of_format(tmp_path, out):
    line = np.array([(0, 0), (10, 9), (20, 0), (30, 9)]) + np.array([EAST, NORTH])
    source = save(geopandas.GeoSeries([shapely.LineString(line)], crs=2174), tmp_path / "a.shp")
    save(
        pl1965.to_2000(
            geopandas.GeoDataFrame({"FID": [0]}, geometry=[shapely.LineString(line[[0, 2, 1, 3]])], crs=2174)
        ),
        out / "a.geojson",
    )
    assert pl1965.check(source, out)[0].code == "check.misplaced"


def test_a_corner_is_checked_strictly_in_a_layer_of_curves(tmp_path, out):
    square = np.array([(0, 0, 0, 0), (0, 100, 0, 0), (100, 100, 0, 0), (100, 0, 0, 0), (0, 0, 0, 0)]) + np.array(
        [EAST, NORTH, 0, 0]
    )
    source = gpkg.write(tmp_path / "a.gpkg", [gpkg.blob(gpkg.wkb(10, [(2, square)]))])
    square[2, 0] += 0.01
    pl1965.convert(gpkg.write(tmp_path / "moved/a.gpkg", [gpkg.blob(gpkg.wkb(10, [(2, square)]))]), out)
    assert "by up to 0.0100 m" in pl1965.check(source, out)[0].reason


def test_a_failure_has_a_code_and_reads_in_polish(tmp_path, out):
    source = save(squares(), tmp_path / "in/a.shp")
    save(squares(), tmp_path / "in/b.shp")
    spoiled = moved_by_a_centimetre(pl1965.to_2000(squares())).assign(numer=[0, 7, 2])
    save(spoiled, out / "a.shp")
    layers = cli_json("check", source.parent, out, "--lang", "pl", status=1)["layers"]
    assert [layer["code"] for layer in layers] == ["check.attribute_changed", "check.no_output"]
    assert [layer["status"] for layer in layers] == ["failed", "failed"]
    result = cli("check", source.parent, out, "--lang", "pl")
    assert "do 0,0100 m" in result.stderr
    assert not english_in((result.stdout + result.stderr).replace(str(source.parent), ""))


def test_an_output_that_cannot_be_read_fails(tmp_path, out):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    (out / "a.shp").write_bytes(b"x" * 200)
    assert pl1965.check(source, out)[0].code == "check.output_unreadable"


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_features_kept_outside_need_the_option_and_must_stay(tmp_path, out, name):
    frame = squares(count=5)
    frame.loc[2, "geometry"] = shapely.box(10, 10, 20, 20)
    pl1965.convert(source := save(frame, tmp_path / "a.gpkg"), out / name, outside="keep")
    assert pl1965.check(source, out / name, outside="keep")[0].reason is None
    assert pl1965.check(source, out / name)[0].code == "check.outside"
    written = geopandas.read_file(out / name)
    written.loc[2, "geometry"] = shapely.transform(written.geometry[2], lambda points: points + 0.01)
    assert "by up to 0.0141 m" in pl1965.check(source, save(written, out / "b" / name), outside="keep")[0].reason


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp"])
def test_a_layer_whose_every_feature_stayed_is_judged_by_its_label(tmp_path, out, name):
    frame, options = squares(count=1), {"source": "1965/4", "to": "2000/6", "outside": "keep"}
    frame.geometry = [shapely.LineString([*frame.geometry[0].exterior.coords, (10, 10)])]
    pl1965.convert(source := save(frame, tmp_path / "a.gpkg"), out / name, **options)
    assert pl1965.check(source, out / name, **options)[0].reason is None
    mislabelled = save(geopandas.read_file(out / name).set_crs(2178, allow_override=True), out / "b" / name)
    assert pl1965.check(source, mislabelled, **options)[0].code == "check.wrong_crs"


def test_fiona_must_open_the_output(tmp_path, out, monkeypatch):
    fiona = pytest.importorskip("fiona")
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    assert pl1965.check(source, out)[0].second_gdal == fiona.__gdal_version__

    def refusing(path, *_, only=out, really=fiona.open, **options):
        if only in path.parents:
            raise fiona.errors.DriverError("unknown type")
        return really(path, **options)

    monkeypatch.setattr(fiona, "open", refusing)
    (result,) = pl1965.check(source, out)
    assert (result.code, result.second_gdal) == ("check.second_gdal_failed", None)
    monkeypatch.setattr(fiona, "open", partial(refusing, only=tmp_path))
    (result,) = pl1965.check(source, out)
    assert result.status == "passed" and "no better with the source" in result.warnings[0]


def test_without_fiona_it_passes_and_says_so_once(tmp_path, out, monkeypatch):
    monkeypatch.setitem(sys.modules, "fiona", None)
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    (result,) = pl1965.check(source, out)
    assert (result.status, result.second_gdal, result.warnings) == ("passed", None, ())
    assert cli("check", source, out).stdout.count("fiona is not installed") == 1
    assert cli("check", source, out, "-q").output == ""


def test_the_second_gdal_fetches_nothing(tmp_path, out):
    pytest.importorskip("fiona")
    output = pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out / "a.geojson")[0].output
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = {"type": "link", "properties": {"href": f"http://127.0.0.1:{server.getsockname()[1]}/crs"}}
        document = json.loads(output.read_text(encoding="utf-8"))
        document["features"][0]["geometry"]["crs"] = document["crs"] = link
        output.write_text(json.dumps(document), encoding="utf-8")
        pl1965.check(source, output)
        second_opinion(open_dataset(output), format_to_write("geojson"), Layer("a", None, 3), by_name=False)
        assert select.select([server], [], [], 0)[0] == []


@pytest.mark.parametrize("name", ["a.shp", "a.dbf", "a.gpkg"])
def test_a_damaged_output_never_stops_it(tmp_path, out, name):
    source = save(squares(), tmp_path / name.replace("dbf", "shp"))
    pl1965.convert(source, out)
    whole, rng = np.fromfile(out / name, np.uint8), np.random.default_rng(0)
    for _ in range(25):
        data = whole.copy()
        data[rng.choice(np.flatnonzero(whole), len(whole) // 3000 + 2)] = rng.integers(256)
        data.tofile(out / name)
        assert [result.reason for result in pl1965.check(source, out) if "unexpectedly" in str(result.reason)] == []
