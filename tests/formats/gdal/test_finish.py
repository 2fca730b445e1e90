"""--rotate and --decimals, in a shapefile's own bytes and through GDAL."""

import json
import re

import geopandas
import numpy as np
import pytest

import pl1965

from support import EAST, NORTH, OFFICIAL, cli_json, gpkg, refusal, shp
from support.layers import save, squares, xy

# How far lines that pointed east and north have turned counter-clockwise, on average, in degrees.
_X, _Y = OFFICIAL.transform([EAST - 1, EAST + 1, EAST, EAST], [NORTH, NORTH, NORTH - 1, NORTH + 1])
TURN = np.degrees(np.arctan2(np.diff(_Y), np.diff(_X))[::2].mean()) - 45
HERE = (EAST, NORTH)
FIELDS = [("nr", "C", 4, 0), ("kat", "N", 9, 4), ("z", "N", 5, 1)]


def test_only_the_fields_bytes_change_in_a_dbf(tmp_path, out):
    angles = ["10.0000", "0.0000", "359.9999", "", "*********", "45.0000", "45.0000", "12,5"]
    places = [*[HERE] * 5, None, (0, 0), HERE]
    source = shp.points(tmp_path / "a.shp", FIELDS, [["1.50", angle, "2"] for angle in angles], places)
    pl1965.convert(source, out, rotate="KAT:deg:ccw", outside="keep")
    turned = [f"{(angle + TURN) % 360:.4f}" for angle in (10, 0, 359.9999, 12.5)]
    rows = [["1.50", angle, "2"] for angle in (*turned[:3], *angles[3:7], turned[3])]
    expected = shp.points(tmp_path / "b.shp", FIELDS, rows).with_suffix(".dbf")
    assert (out / "a.dbf").read_bytes() == expected.read_bytes()


def test_an_angle_fits_its_field(tmp_path, out):
    back = "kat:deg:cw" if TURN > 0 else "kat:deg:ccw"
    source = shp.points(tmp_path / "a.shp", [("kat", "N", 5, 3)], [["0.000"], ["5.000"]])
    (result,) = pl1965.convert(source, out / "a.shp", rotate=back)
    assert shp.table(out / "a.dbf")[1] == [[f"{360 - abs(TURN):.1f}"], [f"{5 - abs(TURN):.3f}"]]
    assert "fewer decimals (feature 0)" in result.warnings[0]
    pl1965.convert(source, out / "a.tab", rotate=back)
    assert geopandas.read_file(out / "a.tab")["kat"][0] == round(360 - abs(TURN), 3)

    source = shp.points(tmp_path / "b.shp", [("kat", "N", 2, 0)], [["0"]])
    assert "does not fit the field kat" in refusal(source, out / "b.shp", rotate=back)


@pytest.mark.parametrize("kind", ["gpkg", "fgb", "geojson", "mif", "gml"])
def test_angles_turn_on_the_way_to_another_format(tmp_path, out, kind):
    rows = [["a", angle, "2"] for angle in ("-199.9000", "199.9000", "", "45.0000", "45.0000")]
    source = shp.points(tmp_path / "a.shp", FIELDS, rows, [HERE, HERE, HERE, None, (0, 0)])
    options = {"rotate": "kat:grad:cw", "outside": "keep"}
    pl1965.convert(source, out / f"a.{kind}", **options)
    frame = geopandas.read_file(out / f"a.{kind}")
    turned = [(angle - TURN / 0.9 + 200) % 400 - 200 for angle in (-199.9, 199.9)]
    expected = [*turned, 0 if kind == "mif" else np.nan, 45, 45]
    assert np.allclose(frame["kat"], expected, rtol=0, atol=5.1e-5, equal_nan=True) and set(frame["z"]) == {2}


def with_angles(path, angles):
    """A layer of points whose field `kat` has just these values."""
    if path.suffix == ".shp":
        return shp.points(path, [("kat", "N", 12, 6)], [["" if angle is None else str(angle)] for angle in angles])
    if path.suffix == ".gpkg":
        save(geopandas.GeoSeries.from_xy([EAST] * len(angles), [NORTH] * len(angles), crs=2174), path)
        updates = (f"UPDATE a SET kat = {angle!r} WHERE fid = {k}" for k, angle in enumerate(angles, 1) if angle)
        gpkg.without_triggers(path, ";".join(["ALTER TABLE a ADD kat REAL", *updates]))
        return path
    point = {"type": "Point", "coordinates": HERE}
    features = [{"type": "Feature", "geometry": point, "properties": {"kat": angle}} for angle in angles]
    crs = {"type": "name", "properties": {"name": "EPSG:2174"}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}), encoding="utf-8")
    return path


def angles_in(path):
    if path.suffix == ".shp":
        return [angle for (angle,) in shp.table(path.with_suffix(".dbf"))[1]]
    if path.suffix == ".gpkg":
        return [angle for (angle,) in gpkg.query(path, "SELECT kat FROM a")]
    return [feature["properties"]["kat"] for feature in json.loads(path.read_text(encoding="utf-8"))["features"]]


@pytest.mark.parametrize(
    "route", ["shp shp", "gpkg gpkg", "gpkg shp", "gpkg geojson", "geojson geojson", "geojson gpkg", "geojson shp"]
)
def test_a_word_among_angles_stays_and_is_named(tmp_path, out, route):
    old, new = route.split()
    source, output = with_angles(tmp_path / f"a.{old}", [45, "brak", None, 10.5]), out / f"a.{new}"
    (result,) = pl1965.convert(source, output, rotate="kat:deg:ccw")
    first, word, null, last = angles_in(output)
    assert word == "brak" and not null
    assert np.allclose([float(first), float(last)], [45 + TURN, 10.5 + TURN], rtol=0, atol=2e-6)
    (warning,) = [warning for warning in result.warnings if warning.cause == "formats.words_among_angles"]
    assert f"feature {2 if old == 'gpkg' else 1}." in warning

    cli_json("check", source, output, "--rotate", "kat:deg:ccw")
    assert "check.angle" in str(cli_json("check", source, output, "--rotate", "kat:grad:ccw", status=1))
    holder = output.with_suffix(".dbf") if new == "shp" else output
    holder.write_bytes(holder.read_bytes().replace(b"brak", b"krab"))
    assert "check.attribute_changed" in str(cli_json("check", source, output, "--rotate", "kat:deg:ccw", status=1))


@pytest.mark.parametrize(("angles", "decimals"), [([45.0, 10.5], 6), ([45.0, 10.12345678], 8)])
def test_an_angle_in_a_text_format_has_six_decimals_or_the_columns_own(tmp_path, out, angles, decimals):
    pl1965.convert(with_angles(tmp_path / "a.geojson", angles), out, rotate="kat:deg:ccw")
    turned = np.array(angles_in(out / "a.geojson"))
    assert np.allclose(turned, np.add(angles, TURN), rtol=0, atol=2e-6)
    assert np.array_equal(turned, turned.round(decimals))
    assert not np.array_equal(turned, turned.round(decimals - 2))


@pytest.mark.parametrize("kind", ["shp", "fgb", "geojson", "tab"])
def test_an_angle_left_unturned_is_warned_of(tmp_path, out, kind):
    source = save(squares().assign(azymut=1.5, rotation="a", nazwa="plain"), tmp_path / f"a.{kind}")
    assert len([warning for warning in pl1965.convert(source, out)[0].warnings if "azymut:deg" in warning]) == 1
    assert "rotation" in refusal(source, tmp_path / "other", rotate="rotation:deg:cw")


def test_the_segments_of_an_arc_are_rounded_too(tmp_path, out):
    arc = gpkg.wkb(8, [[EAST, NORTH, 0, 0], [EAST + 9, NORTH + 4, 0, 0], [EAST, NORTH + 8, 0, 0]])
    pl1965.convert(gpkg.write(tmp_path / "a.gpkg", [gpkg.blob(arc)]), out / "a.shp", decimals=2)
    points = xy(out / "a.shp")
    assert points.shape[1] > 20 and np.array_equal(points, points.round(2))


@pytest.mark.parametrize("kind", ["geojson", "gml", "mif"])
@pytest.mark.parametrize("decimals", [0, 2])
def test_text_has_no_more_decimals_than_asked_for(tmp_path, out, kind, decimals):
    frame = squares().assign(pole=0.123456)
    source = save(frame.set_geometry(frame.force_3d(7.654321)), tmp_path / "a.shp")
    pl1965.convert(source, out / f"a.{kind}", decimals=decimals)
    text = (out / f"a.{kind}").read_text(encoding="latin-1")
    assert max(len(digits.rstrip("0")) for digits in re.findall(r"\b[56]\d{6}\b\.?(\d*)", text)) == decimals
    assert set(xy(out / f"a.{kind}").ravel()) == set(np.round(OFFICIAL.transform(*xy(source)), decimals).ravel())
    assert kind == "mif" or ("7.654321" in text and "0.123456" in text)
