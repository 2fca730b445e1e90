"""Each tolerance of an SWDE file's check, from both sides. The outputs are written by hand, with one known error."""

import math

import pytest

from support.swde import area, lines_of, write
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

THERE = image(HERE)


def position(place, decimals=9):
    return f"P,G,{place.imag:.{decimals}f},{place.real:.{decimals}f},;"


def point(place, *more, decimals=9):
    return ["RP,,G5PZG,1,1R,11;", position(place, decimals), *more, "XC,?;"]


def arc(start, end, radius, decimals=9):
    return area(1, [position(start, decimals), f"OAM,{radius:.9f};", position(end, decimals)])


@pytest.fixture
def check(tmp_path):
    def compared(old, new, **options):
        source = write(tmp_path / "old.swd", lines_of(old))
        return checked(source, write(tmp_path / "new.swd", lines_of(new, system=("2000", "6"))), **options)

    return compared


@either_side
@pytest.mark.parametrize(("decimals", "half_step"), [(1, 0.005), (2, 0.005), (3, 0.0005)])
def test_a_last_digit(check, share, decimals, half_step):
    result = check(point(HERE, decimals=decimals), point(THERE + half_step + share * 0.0001))
    assert_fails_only_over(share, "swde.wrongly_rounded", result)


@either_side
@pytest.mark.parametrize(("decimals", "metres"), [(2, 0.0001 + 0.01 / math.sqrt(2)), (8, 0.0001)])
def test_a_distance(check, share, decimals, metres):
    result = check(point(HERE, decimals=decimals), point(THERE + share * metres))
    assert faults(result) - {"swde.wrongly_rounded"} == ({"check.misplaced"} if share > 1 else set())


@either_side
def test_two_steps_are_not_put_down_to_rounding(check, share):
    result = check(point(HERE, decimals=2), point(THERE + share * 0.02))
    assert faults(result) - {"check.misplaced"} == (set() if share > 1 else {"swde.wrongly_rounded"})


@either_side
@pytest.mark.parametrize(("decimals", "degrees"), [(6, 360e-6), (3, 0.0005 + 360e-6)])
def test_an_angle(check, share, decimals, degrees):
    place, turn = rounded_turn(share * degrees, decimals)
    old, new = (f"D,KAT,D,{value:.{decimals}f}" for value in (10.123456, 10.123456 + turn))
    result = check(point(place, old), point(image(place), new), rotate="kat:deg:ccw")
    assert_fails_only_over(share, "swde.angle_differs", result)


@either_side
def test_the_angle_of_a_record_without_a_position(check, share):
    turned = 10.123456 + degrees_turned() + share * 5e-5 * 360
    old, new = (["RD,,T,2,2,11;", f"D,KAT,D,{value:.6f}", "X;"] for value in (10.123456, turned))
    result = check(point(HERE) + old, point(THERE) + new, rotate="kat:deg:ccw")
    assert_fails_only_over(share, "swde.angle_differs", result)


@pytest.mark.parametrize("share", [0.95, 1.05], ids=["under", "over"])
@pytest.mark.parametrize(("decimals", "metres"), [(2, 0.011), (3, 0.0011)])
def test_an_arcs_rise(check, share, decimals, metres):
    end = image(HERE + 80)
    half_chord, rise = abs(end - THERE) / 2, 20 * abs(factor()) + share * metres  # the source's radius is 50
    new = arc(THERE, end, (half_chord**2 + rise**2) / (2 * rise))
    assert_fails_only_over(share, "swde.radius_differs", check(arc(HERE, HERE + 80, 50, decimals), new))


@either_side
def test_a_radius_shorter_than_half_the_chord(check, share):
    end = image(HERE + 80)
    new = arc(THERE, end, abs(end - THERE) / 2 - share * 1e-6)
    assert_fails_only_over(share, "swde.radius_differs", check(arc(HERE, HERE + 80, 40, 2), new))
