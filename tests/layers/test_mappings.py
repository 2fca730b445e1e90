import copy

import pytest
import shapely
from shapely.geometry import mapping, shape

import pl1965

from support import DATA, EAST, NORTH, OFFICIAL

RING = f"{EAST} {NORTH}, {EAST + 9} {NORTH}, {EAST} {NORTH + 9}, {EAST} {NORTH}"
SHAPES = [
    f"POINT Z ({EAST} {NORTH} 7)",
    f"LINESTRING ({RING})",
    f"MULTIPOINT ({RING})",
    f"MULTIPOLYGON ((({RING}), ({RING})))",
    f"GEOMETRYCOLLECTION (POINT ({EAST} {NORTH}), MULTILINESTRING (({RING})))",
    "POLYGON EMPTY",
]


@pytest.mark.parametrize("text", SHAPES, ids=lambda text: text.split()[0])
def test_a_mapping_goes_where_its_geometry_does(text):
    given = mapping(geometry := shapely.from_wkt(text))
    before, result = copy.deepcopy(given), OFFICIAL.transform_geometry(given)
    assert shape(result).wkb == OFFICIAL.transform_geometry(geometry).wkb and given == before


def test_features_keep_all_else_and_get_new_boxes():
    point = {"type": "Point", "coordinates": [EAST, NORTH, 1, 2], "bbox": [EAST, NORTH, 1, EAST, NORTH, 1]}
    features = [
        {"type": "Feature", "id": "a", "properties": {"x": EAST}, "geometry": point},
        {"type": "Feature", "properties": None, "geometry": None},
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:2174"}}
    result = OFFICIAL.transform_geometry({"type": "FeatureCollection", "features": features, "crs": crs})
    x, y = OFFICIAL.transform(EAST, NORTH)
    moved = {"type": "Point", "coordinates": [x, y, 1, 2], "bbox": [x, y, 1, x, y, 1]}
    assert (
        result["features"] == [{**features[0], "geometry": moved}, features[1]] == OFFICIAL.transform_geometry(features)
    )
    assert result["crs"]["properties"]["name"].endswith("2177")


def test_fionas_features_can_be_written_back(tmp_path):
    fiona = pytest.importorskip("fiona")
    with fiona.open(DATA / "municipality/parcels.shp") as source:
        features = list(source)[:20]
        with fiona.open(tmp_path / "a.shp", "w", **{**source.profile, "crs": "EPSG:2177", "crs_wkt": None}) as output:
            output.writerecords(moved := [OFFICIAL.transform_geometry(feature) for feature in features])
    for old, new in zip(features, moved, strict=True):
        assert type(new) is fiona.Feature and (new.id, dict(new.properties)) == (old.id, dict(old.properties))
        assert shape(new.geometry).equals_exact(OFFICIAL.transform_geometry(shape(old.geometry)), 0)
    assert type(OFFICIAL.transform_geometry(features[0].geometry)) is fiona.Geometry


@pytest.mark.parametrize(
    "thing",
    [
        {},
        {"type": "Circle"},
        {"type": "Point"},
        {"type": "Point", "coordinates": ["1", 2]},
        {"type": "Polygon", "coordinates": [[1, 2]]},
    ],
)
def test_what_is_no_geometry_is_refused(thing):
    with pytest.raises(pl1965.UsageError, match="GeoJSON-like"):
        OFFICIAL.transform_geometry(thing)


def test_a_stray_is_named_by_its_id():
    with pytest.raises(pl1965.OutsideError, match="feature b7"):
        OFFICIAL.transform_geometry(
            {"type": "Feature", "id": "b7", "geometry": {"type": "Point", "coordinates": (0, 0)}}
        )
