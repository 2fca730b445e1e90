"""Each tolerance of a point list's check, from both sides. The outputs are written by hand, with one known error."""

import pytest

from support.tolerances import HERE, assert_fails_only_over, checked, either_side, faults, image, rounded_turn


def row(place, last):
    return f"1;{place.imag:.6f};{place.real:.6f};{last}\n"


@pytest.fixture
def check(tmp_path):
    def compared(old, new, **options):
        for name, rows in (("old.csv", old), ("new.csv", new)):
            (tmp_path / name).write_text(f"nr;X;Y;kat\n{rows}", encoding="ascii")
        return checked(tmp_path / "old.csv", tmp_path / "new.csv", **options)

    return compared


@either_side
def test_a_point(check, share):
    assert_fails_only_over(share, "check.misplaced", check(row(HERE, 1), row(image(HERE) + share * 0.001, 1)))


@either_side
def test_an_angle(check, share):
    """Half of the last of three decimals, and a millionth of a full turn."""
    place, turn = rounded_turn(share * (0.0005 + 360e-6), 3)
    result = check(row(place, "10.123"), row(image(place), f"{10.123 + turn:.3f}"), rotate="kat:deg:ccw")
    assert_fails_only_over(share, "lists.wrong_angle", result)


@pytest.mark.parametrize(("angle", "expected"), [("10.123456", set()), ("10.123457", {"lists.wrong_angle"})])
def test_a_row_that_stayed_outside_keeps_its_angle_exactly(check, angle, expected):
    place, turn = rounded_turn(0, 6)
    old = row(place, "10.123456") * 3 + row(HERE + 900_000j, "10.123456")
    new = row(image(place), f"{10.123456 + turn:.6f}") * 3 + row(HERE + 900_000j, angle)
    assert faults(check(old, new, rotate="kat:deg:ccw", outside="keep")) == expected
