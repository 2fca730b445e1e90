"""Each tolerance of a MIF's check, from both sides. The outputs are written by hand, with one known error."""

import math

import pytest

from support import EAST, NORTH
from support.base_maps import ZONE_4, converted, mif, moved, near, numbers, save
from support.tolerances import (
    HERE,
    assert_fails_only_over,
    checked,
    degrees_turned,
    either_side,
    factor,
    faults,
    image,
    rounded_turn,
)

STRIP_6 = 'CoordSys Earth Projection 8, 115, "m", 18, 0, 0.999923, 6500000, 0'
THERE, SCALE = image(HERE), abs(factor())


def xy(place):
    return f"{place.real:.9f} {place.imag:.9f}"


def ellipse(centre, width, height):
    half = complex(width, height) / 2
    return f"Ellipse {xy(centre - half)} {xy(centre + half)}"


@pytest.fixture
def check(tmp_path):
    def compared(old, new, rows=("1", "1"), column="kat Float", **options):
        for name, objects, coordsys, row in (("old", old, ZONE_4, rows[0]), ("new", new, STRIP_6, rows[1])):
            save(tmp_path / f"{name}.mif", mif(objects, coordsys, [column]))
            save(tmp_path / f"{name}.mid", f"{row}\n")
        return checked(tmp_path / "old.mif", tmp_path / "new.mif", **options)

    return compared


@either_side
def test_a_vertex(check, share):
    result = check(f"Point {xy(HERE)}", f"Point {xy(THERE + 0.0001 + share * 0.00005)}")
    assert_fails_only_over(share, "check.misplaced", result)


@either_side
@pytest.mark.parametrize(
    ("decimals", "of_any_vertex", "of_a_box"), [(None, 0.0001, 0.0003), (6, 0.0001, 0.0003), (2, 0.005, 0.03)]
)
def test_a_boxs_anchor(check, share, decimals, of_any_vertex, of_a_box):
    new = ellipse(THERE + of_any_vertex + share * of_a_box, SCALE, SCALE)
    assert_fails_only_over(share, "check.misplaced", check(ellipse(HERE, 1, 1), new, decimals=decimals))


@either_side
@pytest.mark.parametrize(("size", "decimals", "two_steps"), [(1, None, 0.0002), (1, 2, 0.02), (1000, None, 0.0002)])
def test_a_size(check, share, size, decimals, two_steps):
    new = ellipse(THERE, size * SCALE, size * SCALE + share * (two_steps + 1e-5 * size))
    assert_fails_only_over(share, "mif.wrong_size", check(ellipse(HERE, size, size), new, decimals=decimals))


@either_side
def test_only_a_round_ellipse_may_stay_an_ellipse(check, share):
    height = 10 + share * 0.02
    result = check(ellipse(HERE, 10, height), ellipse(THERE, 10 * SCALE, height * SCALE))
    assert_fails_only_over(share, "mif.bytes_changed", result)


@either_side
def test_a_symbols_angle(check, share):
    turned = 10.123456 + degrees_turned() + math.degrees(share * 1e-4)
    old, new = (
        f'Point {xy(place)}\nSymbol (65,0,12,"MapInfo Symbols",0,{angle:.6f})'
        for place, angle in ((HERE, 10.123456), (THERE, turned))
    )
    assert_fails_only_over(share, "mif.wrong_angle", check(old, new))


@either_side
@pytest.mark.parametrize(
    ("column", "decimals", "half_step"),
    [("Float", 6, 0), ("Decimal(10,3)", 3, 0.0005), ("Decimal(6,3)", 2, 0.005), ("Decimal(7,3)", 2, 0.0005)],
    ids=["any decimals", "declared decimals", "as many as fit", "fewer than fit"],
)
def test_an_angle_in_the_table(check, share, column, decimals, half_step):
    place, turn = rounded_turn(share * (half_step + math.degrees(1e-6)), decimals)
    rows = [f"{value:.{decimals}f}" for value in (20.123456, 20.123456 + turn)]
    result = check(f"Point {xy(place)}", f"Point {xy(image(place))}", rows, f"kat {column}", rotate="kat:deg:ccw")
    assert_fails_only_over(share, "gml.wrong_angle", result)


@either_side
def test_a_huge_value_is_no_angle_and_may_stay(check, share):
    result = check(f"Point {xy(HERE)}", f"Point {xy(THERE)}", [share * 1e15] * 2, rotate="kat:deg:ccw")
    assert faults(result) == (set() if share > 1 else {"gml.wrong_angle"})


def test_a_transform_treats_each_axis_by_its_own_multiplier_and_offset(tmp_path, out):
    objects = "Point 10 20\nEllipse 10 20 50 30"
    source = save(tmp_path / "a.mif", mif(objects, f"{ZONE_4}\nTransform 0.5, 2, {EAST}, {NORTH}"))
    text, _ = converted(source, out)
    x, y, west, south, east, north = numbers(text.partition("Data")[2])
    assert [x, y] == near(moved(5, 40))
    assert [(west + east) / 2, (south + north) / 2] == near(moved(15, 50))
    assert [east - west, north - south] == near([20 * SCALE] * 2, 0.0002)
