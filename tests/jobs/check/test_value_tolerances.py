"""Each tolerance and limit of attributes, angles, Z and M, from just under and just over."""

import json
import math

import numpy as np
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL, gpkg, shp
from support.displaced import both_sides, codes, faults, layer, only_if, passed_off
from support.layers import save, squares

HERE = shapely.Point(EAST, NORTH)
CHANGED = {"attribute_changed"}
SAME, EXCUSED, FAILED = (set(), set()), (set(), CHANGED), (CHANGED, set())


def outcome(source, output, **options):
    """The codes of the faults, and those of the warnings."""
    (result,) = pl1965.check(source, output, **options)
    return codes(result.problems), codes(result.warnings)


def package(path, column_type, value, name="v"):
    """A GeoPackage of one point, whose one attribute is stored exactly as given."""
    save(squares(count=1)[["geometry"]].set_geometry([HERE], crs=2174), path)
    gpkg.execute(path, f"ALTER TABLE a ADD {name} {column_type}")
    with gpkg.connect_as_gdal(path) as database, database:
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute(f"UPDATE a SET {name} = ?", [value])
    return path


def shapefile_output(tmp_path, field, text):
    """A converted shapefile of the same point. `field` is its name, type, width and decimals."""
    return passed_off(shp.points(tmp_path / "other.shp", [field], [[text]], [(HERE.x, HERE.y)]), "shp")


@both_sides
def test_a_number_in_a_text_format(tmp_path, share, over):
    output = passed_off(package(tmp_path / "b/a.gpkg", "REAL", 1.5), "geojson")
    source = package(tmp_path / "a.gpkg", "REAL", 1.5 * (1 + share * 1e-14))
    assert outcome(source, output) == (FAILED if over else SAME)


@pytest.mark.parametrize("suffix", ["gpkg", "fgb"])
def test_a_number_in_a_binary_format_is_exact(tmp_path, suffix):
    output = passed_off(package(tmp_path / "b/a.gpkg", "REAL", 1.5), suffix)
    assert outcome(package(tmp_path / "a.gpkg", "REAL", math.nextafter(1.5, 2)), output) == FAILED


@pytest.mark.parametrize(
    ("width", "decimals", "error", "expected"),
    [
        (21, 3, 0.0009, EXCUSED),
        (21, 3, 0.0011, FAILED),
        (20, 3, 0.0009, FAILED),
        (20, 15, 0.9e-15, EXCUSED),
        (20, 15, 1.1e-15, FAILED),
        (20, 14, 0.9e-15, FAILED),
    ],
)
def test_a_last_place_may_go_only_in_a_field_as_large_as_the_format_gives(tmp_path, width, decimals, error, expected):
    output = shapefile_output(tmp_path, ("v", "N", width, decimals), "0.002")
    assert outcome(package(tmp_path / "a.gpkg", "REAL", 0.002 + error), output) == expected


@pytest.mark.parametrize(("value", "warnings"), [(2**53 - 1, set()), (2**53 + 1, CHANGED)])
def test_a_whole_number_may_be_rounded_only_where_a_float_cannot_hold_it(tmp_path, value, warnings):
    output = passed_off(package(tmp_path / "b/a.gpkg", "REAL", float(value)), "tab")
    assert outcome(package(tmp_path / "a.gpkg", "INTEGER", value), output) == (set(), {"field_type"} | warnings)


@pytest.mark.parametrize(
    ("width", "expected"),
    [(18, SAME), (19, (set(), {"field_type"})), (20, (set(), {"field_type"})), (21, ({"field_type"}, set()))],
)
def test_whole_numbers_may_be_read_as_real_in_a_field_of_19_or_20_digits(tmp_path, width, expected):
    output = shapefile_output(tmp_path, ("v", "N", width, 0), "7")
    assert outcome(package(tmp_path / "a.gpkg", "INTEGER", 7), output) == expected


@pytest.mark.parametrize("over", [False, True])
@pytest.mark.parametrize(
    ("column_type", "limit", "outward"),
    [
        ("BOOLEAN", 0, -1),
        ("BOOLEAN", 1, 1),
        ("SMALLINT", -32_768, -1),
        ("SMALLINT", 32_767, 1),
        ("MEDIUMINT", -2_147_483_648, -1),
        ("MEDIUMINT", 2_147_483_647, 1),
    ],
)
def test_a_field_may_be_widened_only_for_a_value_past_its_range(tmp_path, column_type, limit, outward, over):
    value = limit + outward * over
    output = passed_off(package(tmp_path / "b/a.gpkg", "INTEGER", value), "fgb")
    assert faults(package(tmp_path / "a.gpkg", column_type, value), output) == only_if(not over, "field_type")


@pytest.mark.parametrize(("fraction", "expected"), [("000900", EXCUSED), ("001100", FAILED)])
def test_a_time_may_lose_less_than_a_millisecond(tmp_path, fraction, expected):
    output = passed_off(package(tmp_path / "b/a.gpkg", "DATETIME", "2020-01-01T12:00:00.000Z"), "fgb")
    assert outcome(package(tmp_path / "a.gpkg", "DATETIME", f"2020-01-01T12:00:00.{fraction}Z"), output) == expected


@pytest.mark.parametrize(("kept", "expected"), [(254, EXCUSED), (253, FAILED)])
def test_a_text_may_be_cut_at_254_bytes(tmp_path, kept, expected):
    output = shapefile_output(tmp_path, ("v", "C", 254, 0), "x" * kept)
    assert outcome(package(tmp_path / "a.gpkg", "TEXT", "x" * 300), output) == expected


@pytest.mark.parametrize(("kept", "over"), [(251, False), (250, True)])
def test_a_list_may_be_cut_a_letter_short_of_254_bytes(tmp_path, kept, over):
    """A letter of UTF-8 has up to four bytes."""
    source, items = layer(tmp_path / "a.geojson", HERE), ["x" * 300]
    document = json.loads(source.read_text(encoding="utf-8"))
    document["features"][0]["properties"] = {"v": items}
    source.write_text(json.dumps(document), encoding="utf-8")
    output = shapefile_output(tmp_path, ("v", "C", 254, 0), json.dumps(items)[:kept])
    assert faults(source, output) == only_if(over, "attribute_changed")


@pytest.mark.parametrize(
    ("letters", "expected"), [(10, ({"fields_missing", "fields_added"}, set())), (11, (set(), {"fields_renamed"}))]
)
def test_a_field_may_be_renamed_only_if_its_name_is_too_long(tmp_path, letters, expected):
    output = shapefile_output(tmp_path, ("v" * 9, "N", 18, 0), "7")
    assert outcome(package(tmp_path / "a.gpkg", "INTEGER", 7, "v" * letters), output) == expected


@pytest.mark.parametrize(("fid", "over"), [(0, False), (1, False), (2, True)])
def test_ids_may_shift_by_one_without_a_warning(tmp_path, fid, over):
    """A shapefile's first record is number 0."""
    source = package(tmp_path / "a.gpkg", "INTEGER", 7)
    gpkg.execute(source, f"UPDATE a SET fid = {fid}")
    output = shapefile_output(tmp_path, ("v", "N", 18, 0), "7")
    assert outcome(source, output) == (set(), only_if(over, "renumbered"))


def grid_turn(full_turn):
    """The mean of how far two short strokes through the point turn, counter-clockwise."""
    ends = np.array([10, -10, 10j, -10j])
    easting, northing = OFFICIAL.transform(EAST + ends.real, NORTH + ends.imag)
    images = easting + 1j * northing
    return np.angle((images[::2] - images[1::2]) / ends[::2]).mean() / math.tau * full_turn


@both_sides
@pytest.mark.parametrize(("unit", "full_turn"), [("deg", 360), ("rad", math.tau)])
def test_an_angle(tmp_path, unit, full_turn, share, over):
    output = passed_off(package(tmp_path / "b/a.gpkg", "REAL", 1.0), "gpkg")
    source = package(tmp_path / "a.gpkg", "REAL", 1 - grid_turn(full_turn) + share * 1e-7 * full_turn)
    assert faults(source, output, rotate=f"v:{unit}:ccw") == only_if(over, "angle")


@both_sides
@pytest.mark.parametrize(("width", "text", "rounding"), [(10, "123.40", 0.005), (5, "123.4", 0.05)])
def test_an_angle_in_a_field_that_rounds(tmp_path, width, text, rounding, share, over):
    output = shapefile_output(tmp_path, ("v", "N", width, 2), text)
    source = package(tmp_path / "a.gpkg", "REAL", 123.4 - grid_turn(360) + share * rounding)
    assert faults(source, output, rotate="v:deg:ccw") == only_if(over, "angle")


@pytest.mark.parametrize(("degrees", "over"), [(530.0, False), (550.0, True)])
def test_an_angle_may_be_half_a_turn_out_of_its_range(tmp_path, degrees, over):
    output = passed_off(package(tmp_path / "b/a.gpkg", "REAL", degrees), "gpkg")
    source = package(tmp_path / "a.gpkg", "REAL", degrees - 360 - grid_turn(360))
    assert faults(source, output, rotate="v:deg:ccw") == only_if(over, "angle")


def measured(path, z=0.0, m=0.0, dimensions=3):
    return gpkg.write(path, [gpkg.blob(gpkg.wkb(1, [EAST, NORTH, z, m], dimensions))])


@both_sides
@pytest.mark.parametrize(
    ("axis", "value", "tolerance"), [("z", 0.0, 1e-14), ("z", 1000.0, 1e-11), ("m", 1000.0, 1e-11)]
)
def test_z_and_m_after_a_change_of_format(tmp_path, axis, value, tolerance, share, over):
    output = passed_off(measured(tmp_path / "b/a.gpkg", **{axis: value}), "fgb")
    source = measured(tmp_path / "a.gpkg", **{axis: value + share * tolerance})
    assert faults(source, output) == only_if(over, "values_changed")


def test_z_in_a_copy_is_exact(tmp_path):
    output = passed_off(measured(tmp_path / "b/a.gpkg", z=1000.0), "gpkg")
    assert faults(measured(tmp_path / "a.gpkg", z=math.nextafter(1000, 0)), output) == {"values_changed"}


@both_sides
def test_a_measure_below_minus_1e38_is_no_measure(tmp_path, share, over):
    output = passed_off(measured(tmp_path / "b/a.gpkg", dimensions=1), "fgb")
    assert faults(measured(tmp_path / "a.gpkg", m=share * -1e38), output) == only_if(not over, "values_lost")
