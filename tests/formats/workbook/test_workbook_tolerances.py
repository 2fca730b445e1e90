"""Each tolerance of a workbook's check, from both sides. The outputs are written by hand, with one known error."""

import openpyxl
import pytest

from support.tolerances import HERE, assert_fails_only_over, checked, either_side, faults, image, rounded_turn


@pytest.fixture
def check(tmp_path):
    def compared(old, new, **options):
        for name, (place, value) in (("old.xlsx", old), ("new.xlsx", new)):
            book = openpyxl.Workbook()
            book.active.append(["nr", "X", "Y", "kat"])
            book.active.append([1, float(place.imag), float(place.real), value])
            book.save(tmp_path / name)
        return checked(tmp_path / "old.xlsx", tmp_path / "new.xlsx", **options)

    return compared


@either_side
def test_a_point(check, share):
    assert_fails_only_over(share, "check.misplaced", check((HERE, 1), (image(HERE) + share * 0.001, 1)))


@either_side
def test_an_angle(check, share):
    """Half of the last of three decimals, and a millionth of a full turn."""
    place, turn = rounded_turn(share * (0.0005 + 360e-6), 3)
    result = check((place, 10.123), (image(place), round(10.123 + turn, 3)), rotate="kat:deg:ccw")
    assert_fails_only_over(share, "lists.wrong_angle", result)


def test_any_other_number_has_no_tolerance(check):
    assert faults(check((HERE, 1), (image(HERE), 1 + 1e-12))) == {"workbook.cell_changed"}
