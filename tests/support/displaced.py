"""For testing a tolerance of `check` from both sides, through the public interface alone."""

import geopandas
import numpy as np
import pytest
import shapely

import pl1965

from . import EAST, NORTH, OFFICIAL, tolerances
from .layers import save

# A place in 2000/6, in whole metres, as easting + i·northing.
ORIGIN = complex(*np.round(OFFICIAL.transform(EAST, NORTH)))

# The error as a share of the tolerance, and whether that is too much.
both_sides = pytest.mark.parametrize(("share", "over"), [(0.9, False), (1.1, True)], ids=["under", "over"])


def in_1965(offsets):
    """The rows of easting and northing in 1965/4 that are converted to ORIGIN + offsets."""
    places = ORIGIN + np.atleast_1d(offsets)
    return np.column_stack(pl1965.Transformer("2000/6", "1965/4").transform(places.real, places.imag))


def line(offsets):
    return shapely.LineString(in_1965(offsets))


def point(offset=0):
    return shapely.Point(in_1965(offset)[0])


def layer(path, geometry, **fields):
    """A layer in 1965/4 with one feature."""
    columns = {name: [value] for name, value in {"numer": 1, **fields}.items()}
    return save(geopandas.GeoDataFrame(columns, geometry=[geometry], crs=2174), path)


def passed_off(other, suffix, **options):
    """The conversion of another file than the source, to stand for a faulty output."""
    return pl1965.convert(other, other.parent / "out" / f"a.{suffix}", **options)[0].output


def codes(messages):
    return {message.cause.removeprefix("check.") for message in messages}


def faults(source, output, **options):
    (result,) = pl1965.check(source, output, **options)
    return {code.removeprefix("check.") for code in tolerances.faults(result)}


def only_if(over, code):
    return {code} if over else set()
