"""check with the options that finish a layer: --decimals and --rotate."""

import geopandas
import numpy as np
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL, shp
from support.layers import save, squares

PAIRS = [("shp", "shp"), ("gpkg", "gpkg"), ("shp", "gpkg"), ("gpkg", "geojson"), ("gpkg", "tab")]


@pytest.mark.parametrize(("old", "new"), PAIRS)
def test_rounding_passes_only_when_it_is_declared(tmp_path, out, old, new):
    source = save(squares(count=30), tmp_path / f"a.{old}")
    pl1965.convert(source, out / f"rounded.{new}", decimals=2)
    (result,) = pl1965.check(source, out / f"rounded.{new}", decimals=2)
    assert result.reason is None and 0.004 < result.deviation < 0.008
    assert pl1965.check(source, out / f"rounded.{new}")[0].code == "check.misplaced"
    assert pl1965.check(source, out / f"rounded.{new}", decimals=3)[0].code == "check.misplaced"


def test_an_output_that_was_not_rounded_fails(tmp_path, out):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    assert pl1965.check(source, out, decimals=2)[0].code == "check.not_rounded"


@pytest.mark.parametrize("suffix", ["shp", "gpkg"])
def test_a_sliver_that_rounding_flattens_is_reported(tmp_path, out, suffix):
    easting, northing = np.round(OFFICIAL.transform(EAST, NORTH))
    sliver = shapely.Polygon([(easting, northing), (easting + 9, northing), (easting + 4, northing + 0.003)])
    shapes = [OFFICIAL.inverse.transform_geometry(sliver), squares().geometry[0]]
    source = save(geopandas.GeoSeries(shapes, crs=2174), tmp_path / f"a.{suffix}")
    pl1965.convert(source, out, decimals=2)
    (result,) = pl1965.check(source, out, decimals=2)
    assert (result.status, result.became_invalid) == ("passed", (0 if suffix == "shp" else 1,))


@pytest.mark.parametrize(("old", "new"), PAIRS)
@pytest.mark.parametrize("rotate", ["kat:deg:ccw", "KAT:grad:cw"])
def test_turned_angles(tmp_path, out, old, new, rotate):
    frame = squares(count=4).assign(kat=[0.0, 359.9, np.nan, 45.0])
    frame.loc[3, "geometry"] = None
    source = save(frame, tmp_path / f"a.{old}")
    turned = pl1965.convert(source, out / f"turned.{new}", rotate=rotate)[0].output
    assert pl1965.check(source, turned, rotate=rotate)[0].reason is None
    assert pl1965.check(source, turned)[0].code == "check.attribute_changed"
    assert pl1965.check(source, turned, rotate="kat:rad:cw")[0].code == "check.angle"
    unturned = pl1965.convert(source, out / f"unturned.{new}")[0].output
    assert pl1965.check(source, unturned, rotate=rotate)[0].code == "check.angle"


def test_a_field_of_whole_degrees_is_allowed_its_rounding(tmp_path, out):
    source = save(squares(), tmp_path / "a.shp")
    pl1965.convert(source, out, rotate="numer:deg:ccw")
    assert pl1965.check(source, out, rotate="numer:deg:ccw")[0].reason is None
    assert pl1965.check(source, out, rotate="numer:deg:cw")[0].code == "check.angle"


def test_a_field_that_no_layer_has_is_refused(tmp_path, out):
    pl1965.convert(source := save(squares(), tmp_path / "a.shp"), out)
    with pytest.raises(pl1965.UsageError, match="obrot"):
        pl1965.check(source, out, rotate="obrot:deg:cw")


def test_an_angle_that_outgrows_its_field_may_have_fewer_decimals(tmp_path, out):
    source = shp.points(tmp_path / "a.shp", [("kat", "N", 5, 3)], [["0.000"], ["5.000"]])
    for rotate in ("kat:deg:cw", "kat:deg:ccw"):
        pl1965.convert(source, out, rotate=rotate, overwrite=True)
        assert pl1965.check(source, out, rotate=rotate)[0].reason is None
