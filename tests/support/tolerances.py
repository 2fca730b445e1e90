"""For the tests that put an error just under a tolerance of the check, and then just over it."""

import numpy as np
import pytest

import pl1965

from . import EAST, NORTH, OFFICIAL

HERE = complex(EAST, NORTH)

# `share` is the error as a part of the tolerance.
either_side = pytest.mark.parametrize("share", [0.9, 1.1], ids=["under", "over"])


def image(place):
    """Where a place belongs. Both are easting + i·northing."""
    easting, northing = OFFICIAL.transform(np.real(place), np.imag(place))
    return easting + 1j * northing


def factor(place=HERE):
    """The complex number by which the conversion multiplies a short vector at a place."""
    return (image(place + 5) - image(place - 5) + (image(place + 5j) - image(place - 5j)) / 1j) / 20


def degrees_turned(place=HERE):
    """Counter-clockwise."""
    return np.angle(factor(place), deg=True)


def rounded_turn(miss, decimals):
    """A place, and a turn in degrees that has only so many decimals and is `miss` more than the turn at that place."""
    places = HERE + 1j * np.arange(0, 200_000, 50)
    turns = degrees_turned(places) + miss
    gaps = np.abs(turns - turns.round(decimals))
    best = np.argmin(gaps)
    assert gaps[best] < 5e-6
    return complex(places[best]), round(float(turns[best]), decimals)


def checked(source, output, /, **options):
    (result,) = pl1965.check(source, output, **{"source": "1965/4", "to": "2000/6", **options})
    return result


def faults(result):
    """The codes of its problems."""
    assert result.status == ("failed" if result.problems else "passed")
    return {problem.cause for problem in result.problems}


def assert_fails_only_over(share, cause, result):
    assert faults(result) == ({cause} if share > 1 else set())
