import geopandas
import numpy as np
import pyproj
import pytest
import shapely

import pl1965
from pl1965.formats.catalog import open_dataset

from support import EAST, NORTH, gpkg
from support.gpkg import query
from support.layers import save


def convergence(epsg):
    place = pyproj.Transformer.from_crs(2174, pyproj.CRS(epsg).geodetic_crs, always_xy=True).transform(EAST, NORTH)
    return pyproj.Proj(epsg).get_factors(*place).meridian_convergence


TURN = convergence(2177) - convergence(2174)  # degrees counter-clockwise, by PROJ
FIELDS = "rotation, whole, azymut, opis"


@pytest.fixture
def source(tmp_path):
    here = shapely.Point(EAST, NORTH)
    geometries = [here, here, here, here, None, shapely.Point(), shapely.Point(1, 1)]
    path = save(geopandas.GeoSeries(geometries, crs=2174), tmp_path / "a.gpkg")
    gpkg.without_triggers(
        path,
        """
        ALTER TABLE a ADD rotation REAL; ALTER TABLE a ADD whole MEDIUMINT; ALTER TABLE a ADD azymut DOUBLE;
        ALTER TABLE a ADD opis TEXT; CREATE INDEX i ON a (rotation);
        UPDATE a SET rotation = 10.5, whole = 90, azymut = 100, opis = fid;
        UPDATE a SET rotation = NULL, whole = NULL WHERE fid = 2;
        UPDATE a SET rotation = 0, whole = 0, azymut = 399.9 WHERE fid = 3;
        UPDATE a SET rotation = '12,5' WHERE fid = 4;
        """,
    )
    return path


def test_angles_turn_and_nothing_else_changes(source, out, monkeypatch):
    monkeypatch.setattr("pl1965.formats.geopackage.scan.pages.FEW_ROWS", 0)
    monkeypatch.setattr("pl1965.formats.geopackage.scan.rows.CHUNK_BYTES", 50)
    rotate = ["ROTATION:deg:ccw", "whole:deg:ccw", "azymut:grad:cw"]
    (result,) = pl1965.convert(source, out, rotate=rotate, outside="keep", to="2000/6")
    old, new = (query(path, f"SELECT {FIELDS} FROM a") for path in (source, out / "a.gpkg"))
    assert round(TURN) == -1
    grads = -TURN / 0.9
    assert new[:4] == [
        pytest.approx(row, abs=0.003)
        for row in [
            (10.5 + TURN, 89, 100 + grads, "1"),
            (None, None, 100 + grads, "2"),
            (360 + TURN, 359, grads - 0.1, "3"),
            ("12,5", 89, 100 + grads, "4"),
        ]
    ]
    assert new[4:] == old[4:]  # with no geometry, an empty one, or one left outside
    assert query(out / "a.gpkg", "SELECT DISTINCT typeof(whole) FROM a WHERE whole NOT NULL") == [("integer",)]
    assert query(out / "a.gpkg", "PRAGMA integrity_check") == [("ok",)]
    (text,) = [warning for warning in result.warnings if warning.cause == "formats.words_among_angles"]
    assert "rotation" in text and ": feature 4." in text


def test_fields_are_listed_so_that_an_unturned_angle_is_named(source, out):
    assert open_dataset(source).layers()[0].fields == {"rotation": True, "whole": True, "azymut": True, "opis": False}
    (result,) = pl1965.convert(source, out, outside="keep", to="2000/6")
    assert any("rotation, azymut look like angles" in warning for warning in result.warnings)


def test_a_generated_angle_follows_the_field_that_it_comes_from(source, out):
    gpkg.execute(source, "ALTER TABLE a ADD angle REAL AS (2 * azymut)")
    with pytest.raises(pl1965.Error, match="generated from others"):
        pl1965.convert(source, out, rotate="angle:deg:cw", outside="keep")
    pl1965.convert(source, out, rotate="azymut:deg:cw", outside="keep", to="2000/6")
    assert np.isclose(query(out / "a.gpkg", "SELECT angle FROM a")[0][0], 2 * (100 - TURN), atol=0.006, rtol=0)
