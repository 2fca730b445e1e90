"""--rotate and --decimals, on frames. Each format's own tests do the same for its files."""

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely

import pl1965
from pl1965.formats.angles import looks_like_angle
from pl1965.geodesy.systems import find_system
from pl1965.layers.conversion import Conversion
from pl1965.layers.identify import Reading
from pl1965.transformer import model_of

from support import EAST, NORTH, OFFICIAL, bent, cli_json, control_rows, scattered
from support.layers import save, squares, xy


def turn_by_pyproj(easting=EAST, northing=NORTH, source=2174, target=2177):
    """In degrees, counter-clockwise. The global correction adds under 0.001°."""
    x, y = pyproj.Transformer.from_crs(source, target, always_xy=True).transform(
        [easting, easting + 10], [northing] * 2
    )
    return np.degrees(np.arctan2(y[1] - y[0], x[1] - x[0]))


def symbols(**columns):
    count = len(next(iter(columns.values())))
    return geopandas.GeoDataFrame(columns, geometry=[shapely.Point(EAST, NORTH)] * count, crs=2174)


@pytest.mark.parametrize(("unit", "full"), [("deg", 360), ("grad", 400), ("rad", 2 * np.pi)])
@pytest.mark.parametrize(("sense", "sign"), [("ccw", 1), ("cw", -1)])
def test_units_senses_and_ranges(unit, full, sense, sign):
    change = sign * turn_by_pyproj() / 360
    plain, signed = np.array([0, 0.25, 0.9999, np.nan]), np.array([-0.4999, 0, 0.4999, np.nan])
    frame = symbols(a=plain * full, b=signed * full, other=plain)
    result = pl1965.to_2000(frame, rotate=[f"A:{unit}:{sense}", f"b:{unit}:{sense}"])
    np.testing.assert_allclose(result["a"] / full, (plain + change) % 1, rtol=0, atol=3e-6)
    np.testing.assert_allclose(result["b"] / full, (signed + change + 0.5) % 1 - 0.5, rtol=0, atol=3e-6)
    assert result["other"].equals(frame["other"]) and frame["a"][0] == 0


def test_columns_keep_their_types_and_rows_without_geometry_their_angles():
    frame = symbols(a=pandas.array([0, 90, None], "Int16"), b=np.float32([0, 90, 45]), c=np.int8([0, 1, 2]))
    frame.loc[2, "geometry"] = None
    frame.index = [7, 7, 3]
    result = pl1965.to_2000(frame, rotate=["a:deg:ccw", "b:deg:ccw"])
    assert -1.5 < turn_by_pyproj() < -0.5 and result.dtypes.equals(frame.dtypes)
    assert result["a"].tolist() == [359, 89, pandas.NA] and result["b"].iloc[2] == 45
    with pytest.raises(pl1965.Error, match="do not fit"):
        pl1965.to_2000(frame, rotate="c:deg:ccw")


def test_the_turn_is_smooth_at_a_control_point():
    easting, northing = scattered(200)
    rows = control_rows(easting, northing, bent(easting, northing))
    rows.append(control_rows(easting[:1] + 12, northing[:1], bent(easting[:1], northing[:1]) + 0.05)[0])
    frame = geopandas.GeoDataFrame({"a": [90.0]}, geometry=shapely.points(easting[:1] + 6, northing[:1]), crs=2174)
    turned = pl1965.to_2000(frame, transformer=pl1965.fit(rows), rotate="a:deg:ccw")["a"][0]
    assert turned == pytest.approx(90 + turn_by_pyproj(easting[0], northing[0]), abs=0.003)  # the cusp would add 0.3°


def test_directions_in_a_file_stored_northing_first():
    conversion = Conversion(Reading(find_system("1965/4"), swap=True), model_of(OFFICIAL))
    turn = conversion.turn(np.array([NORTH]), np.array([EAST]))
    assert np.degrees(turn.of_grid[0]) == pytest.approx(turn_by_pyproj(), abs=0.001)
    ends = np.array(OFFICIAL.transform([EAST, EAST + 4], [NORTH, NORTH + 3]))
    np.testing.assert_allclose(np.ravel(turn.vector(3.0, 4.0)) * turn.scale, ends[:, 1] - ends[:, 0], rtol=0, atol=1e-4)


def test_an_angle_left_unturned_gets_one_warning_with_the_turn():
    with pytest.warns(pl1965.ConversionWarning) as caught:
        pl1965.to_2000(symbols(katObrotu=[1.0], azymut=[2], KAT_GR=[3], angle=["x"]), zone=6)
    (warning,) = (str(found.message) for found in caught)
    assert "fields katObrotu, azymut look like angles" in warning and f"{turn_by_pyproj():+.2f}°" in warning
    assert [name for name in ("ROTATION", "KAT_OBROT", "triangle_id", "kategoria") if looks_like_angle(name)] == [
        "ROTATION",
        "KAT_OBROT",
    ]


@pytest.mark.parametrize(
    ("options", "status", "code"),
    [
        (("--rotate", "numer:deg"), 2, "options.bad_rotate"),
        (("--rotate", "numr:deg:cw"), 2, "options.rotate_no_field"),
        (("--rotate", "numer:deg:cw", "--rotate", "NUMER:rad:cw"), 2, "options.rotate_twice"),
        (("--rotate", "nazwa:deg:cw"), 1, "layers.angle_not_numeric"),
        (("--rotate", "numer:deg:cw", "--to", "GRS80"), 1, "layers.cannot_rotate"),
        (("--decimals", -1), 2, "options.bad_decimals"),
        (("--decimals", 2, "--to", "GRS80"), 1, "layers.too_few_decimals"),
    ],
)
def test_refusals(tmp_path, out, options, status, code):
    document = cli_json("convert", save(squares(), tmp_path / "a.shp"), "-o", out, *options, status=status)
    assert document.get("layers", [document])[0]["code"] == code and not out.exists()


def test_rounding_keeps_shared_corners_shared():
    frame = squares(count=200)
    result = pl1965.to_2000(frame, decimals=2)
    exact = np.array(OFFICIAL.transform(*xy(frame)))
    assert [f"{value:.2f}" for value in exact.ravel()] == [f"{value:.9f}"[:-7] for value in xy(result).ravel() + 1e-8]
    assert len(np.unique(xy(result), axis=1).T) == len(np.unique(xy(frame), axis=1).T)
