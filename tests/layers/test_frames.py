import dask_geopandas
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL, bent, control_rows, scattered
from support.layers import squares, xy

A, B, C = (f"{EAST + dx} {NORTH + dy}" for dx, dy in ((0, 0), (30, 0), (0, 40)))
TEMPLATES = [
    "POINT {d} ({A}{v})",
    "LINESTRING {d} ({A}{v}, {B}{v})",
    "POLYGON {d} (({A}{v}, {B}{v}, {C}{v}, {A}{v}))",
    "MULTIPOINT {d} (({A}{v}), ({B}{v}))",
    "GEOMETRYCOLLECTION {d} (POINT {d} ({A}{v}), POINT {d} EMPTY, MULTILINESTRING {d} (({B}{v}, {C}{v})))",
    "POLYGON {d} EMPTY",
    "POINT {d} EMPTY",
]
DIMENSIONS = {"": "", "Z": " 7", "M": " 9", "ZM": " 7 9"}


def test_every_type_and_dimension_in_one_column():
    texts = [template.format(d=d, v=v, A=A, B=B, C=C) for template in TEMPLATES for d, v in DIMENSIONS.items()]
    series = geopandas.GeoSeries([*shapely.from_wkt(texts), None], crs=2174, name="shape")
    result = pl1965.to_2000(series)
    old, new = (shapely.get_coordinates(s, include_z=True, include_m=True) for s in (series, result))
    assert np.array_equal(new[:, :2].T, OFFICIAL.transform(*old[:, :2].T))
    assert np.array_equal(new[:, 2:], old[:, 2:], equal_nan=True)
    for test in (shapely.get_type_id, shapely.has_z, shapely.has_m, shapely.is_empty, shapely.is_missing):
        assert np.array_equal(test(result.to_numpy()), test(series.to_numpy()))
    assert (result.name, result.crs.to_epsg()) == ("shape", 2177)


def test_index_columns_and_every_1965_column():
    frame = squares().set_index(pd.Index(["c", "a", "a"], name="key")).rename_geometry("outline")
    frame["label"], frame["elsewhere"] = frame.centroid, frame.centroid.to_crs(2180)
    frame["maybe"], frame.attrs["note"] = pd.array([1, None, 3], dtype="Int64"), "kept"
    before = frame.copy()
    with pytest.warns(pl1965.ConversionWarning, match="elsewhere is left as it is"):
        result = pl1965.to_2000(frame)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(*(pd.DataFrame(f.drop(columns=["outline", "label"])) for f in (result, frame)))
    assert list(result.columns) == list(frame.columns) and result.attrs == {"note": "kept"}
    assert (result.geometry.name, result.crs.to_epsg(), result["label"].crs.to_epsg()) == ("outline", 2177, 2177)
    assert np.array_equal(xy(result["label"]), OFFICIAL.transform(*xy(frame["label"])))


@pytest.mark.parametrize(
    ("options", "epsg"),
    [({"zone": 5}, 2176), ({"zone": "2000/21"}, 2178), ({"county": "Legnica"}, 2176), ({"county": 214}, 2177)],
)
def test_target_zone(options, epsg):
    assert pl1965.to_2000(squares(), **options).crs.to_epsg() == epsg


def test_source_when_there_is_no_crs():
    with pytest.warns(pl1965.ConversionWarning, match="1965/4 was inferred"):
        assert pl1965.to_2000(squares(crs=None)).crs.to_epsg() == 2177
    either = squares(4_600_000, 5_645_000, crs=None)
    with pytest.raises(pl1965.Error, match='source="1965/1"; source="1965/2"'):
        pl1965.to_2000(either)
    assert pl1965.to_2000(either, source="1965/2").crs.to_epsg() == 2178


def test_refusals():
    with pytest.raises(pl1965.Error, match="already in 2000/6"):
        pl1965.to_2000(pl1965.to_2000(squares()))
    frame = squares().set_index(pd.Index(["a", "b", "c"]))
    frame.loc["b", "geometry"] = shapely.Point(0, 0)
    with pytest.raises(pl1965.OutsideError, match="row b"):
        pl1965.to_2000(frame)
    with pytest.raises(pl1965.UsageError):
        pl1965.to_2000(pd.DataFrame({"a": [1]}))
    with pytest.raises(pl1965.Error, match="starts from 1965/1"):
        pl1965.to_2000(squares(), transformer=pl1965.Transformer("1965/1", "2000/7"))


def test_a_fitted_transformer_and_its_inverse():
    places = scattered(30)
    fitted = pl1965.fit(control_rows(*places, bent(*places)))
    result = pl1965.to_2000(squares(), transformer=fitted)
    assert np.array_equal(xy(result), fitted.transform(*xy(squares())))
    back = fitted.inverse.transform_geometry(result)
    assert back.crs.to_epsg() == 2174 and np.abs(xy(back) - xy(squares())).max() < 1e-6
    with pytest.warns(pl1965.ConversionWarning, match="outside the control points' hull"):
        pl1965.to_2000(squares(EAST - 12_000), transformer=fitted)


def test_bare_geometries():
    point = shapely.Point(EAST, NORTH)
    assert OFFICIAL.transform_geometry(point).coords[0] == OFFICIAL.transform(EAST, NORTH)
    assert OFFICIAL.transform_geometry([[point, None]]).shape == (1, 2)
    assert OFFICIAL.transform_geometry(None) is None


def test_under_dask_geopandas_with_an_empty_partition():
    frame = squares(count=40)
    lazy = dask_geopandas.from_geopandas(frame, npartitions=4)
    lazy = lazy[lazy["numer"] >= 10]
    result = lazy.map_partitions(pl1965.to_2000, zone=6, meta=pl1965.to_2000(lazy.head(0), zone=6)).compute()
    assert result.crs.to_epsg() == 2177
    assert np.array_equal(xy(result), OFFICIAL.transform(*xy(frame[10:])))
