import os
import shutil
import sqlite3
import struct
from contextlib import closing

import geopandas
import numpy as np
import pytest
import shapely

import pl1965

from support import EAST, NORTH, OFFICIAL, cli, fingerprint, gpkg, refusal
from support.gpkg import blob, execute, query, wkb
from support.layers import save, squares, xy

RING = np.array([[0, 0, 1, 5], [0, 30, 2, 6], [20, 30, 3, 7], [20, 0, 4, 8], [0, 0, 1, 9]]) + np.array(
    [EAST, NORTH, 0, 0]
)
POINT, LINE, POLYGON, ARC = (1, RING[0]), (2, RING[2:]), (3, [RING, RING + 1]), (8, RING[:3])
EVERY_TYPE = [
    POINT, LINE, POLYGON, (4, [POINT, POINT]), (5, [LINE]), (6, [POLYGON]), (7, [POINT, (7, [LINE, ARC])]), ARC,
    (9, [ARC, LINE]), (10, [(9, [ARC, LINE])]), (11, [ARC]), (12, [POLYGON]), (15, [POLYGON]),
    (16, [(17, [RING[[0, 1, 2, 0]]])]), (1, np.full(4, np.nan)), (2, []), (3, []), (7, []),
]  # fmt: skip


def converted(source, out):
    results = pl1965.convert(source, out)
    gpkg.assert_only_moved(source, out / source.name, OFFICIAL, 2177)
    return results


@pytest.mark.parametrize("dimensions", range(4))
@pytest.mark.parametrize(("header_order", "order"), ["<<", ">>", "<>"])
@pytest.mark.parametrize("enveloped", [True, False])
def test_every_type_dimension_and_byte_order(tmp_path, out, dimensions, header_order, order, enveloped):
    blobs = [blob(wkb(*shape, dimensions, order), (dimensions + 1) * enveloped, header_order) for shape in EVERY_TYPE]
    (result,) = converted(gpkg.write(tmp_path / "a.gpkg", [*blobs, None]), out)
    assert result.features == len(EVERY_TYPE) + 1


@pytest.mark.parametrize("turns", [(0.05, 0.2, 0.7), (0.9, 0.6, 0.3), (0.1, 0.12, 0.2), (0.3, 0.8, 0.3)])
def test_an_arcs_box_holds_its_bulge(tmp_path, out, turns):
    def on_circle(turns):
        angles = 2 * np.pi * np.asarray(turns)
        return np.column_stack([EAST + 50 * np.cos(angles), NORTH + 50 * np.sin(angles), angles, angles])

    converted(gpkg.write(tmp_path / "a.gpkg", [blob(wkb(8, on_circle(turns)))]), out)
    dense = on_circle(np.linspace(turns[0], turns[2] if turns[2] != turns[0] else turns[0] + 1, 5000))
    easting, northing = OFFICIAL.transform(*dense[:, :2].T)
    envelope = gpkg.dissect(query(out / "a.gpkg", "SELECT geom FROM things")[0][0])[1]
    assert envelope == pytest.approx((easting.min(), easting.max(), northing.min(), northing.max()), abs=0.001)


@pytest.mark.parametrize(
    "damage",
    [
        "",
        "DELETE FROM rtree_a_geom WHERE id % 7 = 0",
        "INSERT INTO rtree_a_geom VALUES (999999, 0, 1, 0, 1)",
        "UPDATE rtree_a_geom_node SET data = x'00' WHERE nodeno = 5",
    ],
)
def test_a_deep_index_is_right_afterwards_even_if_it_was_not_before(tmp_path, out, monkeypatch, damage):
    monkeypatch.setattr("pl1965.formats.geopackage.rewrite.rtree._NODES_AT_ONCE", 64)
    monkeypatch.setattr("pl1965.formats.geopackage.scan.rows.CHUNK_BYTES", 100_000)
    if not damage:
        monkeypatch.delattr("pl1965.formats.geopackage.rewrite.rtree.RtreeRewriter._refill")
    points = shapely.points(np.random.default_rng(0).uniform(-3000, 3000, (5000, 2)) + np.array([EAST, NORTH]))
    source = save(geopandas.GeoSeries(points, crs=2174), tmp_path / "a.gpkg")
    execute(source, damage)
    converted(source, out)
    whole, window = geopandas.read_file(out / "a.gpkg"), (6_536_000, 5_680_000, 6_536_700, 5_680_900)
    assert len(geopandas.read_file(out / "a.gpkg", bbox=window)) == whole.intersects(shapely.box(*window)).sum() > 0


def test_everything_else_is_untouched_and_gdal_can_still_edit(tmp_path, out):
    source = save(squares(count=5), tmp_path / "a.gpkg", layer="parcels", metadata={"author": "Urząd"})
    execute(
        source,
        """
        DELETE FROM parcels WHERE fid = 2;
        CREATE TABLE log (id INTEGER PRIMARY KEY, what TEXT);
        INSERT INTO gpkg_contents (table_name, data_type) VALUES ('log', 'attributes');
        CREATE TRIGGER audit AFTER UPDATE ON parcels BEGIN INSERT INTO log (what) VALUES ('changed'); END;
        CREATE TABLE layer_styles (id INTEGER PRIMARY KEY, styleQML TEXT);
        INSERT INTO layer_styles VALUES (1, '<qgis/>');
        CREATE VIEW first AS SELECT fid, geom FROM parcels WHERE fid = 1;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('first', 'features', 2174);
        INSERT INTO gpkg_geometry_columns VALUES ('first', 'geom', 'POLYGON', 2174, 0, 0);
        ALTER TABLE gpkg_spatial_ref_sys ADD COLUMN definition_12_063 TEXT NOT NULL DEFAULT 'undefined';
        """,
    )
    converted(source, out)
    result, view = out / "a.gpkg", geopandas.read_file(out / "a.gpkg", layer="first")
    assert view.crs.to_epsg() == 2177
    assert query(result, "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = 'first'") == [
        tuple(view.total_bounds)
    ]
    assert query(result, "SELECT substr(definition_12_063, 1, 7) FROM gpkg_spatial_ref_sys WHERE srs_id = 2177") == [
        ("PROJCRS",)
    ]
    save(pl1965.to_2000(squares(count=1)), result, layer="parcels", mode="a")
    assert query(result, "SELECT id FROM rtree_parcels_geom ORDER BY 1") == [(1,), (3,), (4,), (5,), (6,)]


@pytest.mark.parametrize("name", ['działki "stare"', "it's; DROP TABLE x; --", "a b%_[ż]"])
def test_names_stay_text(tmp_path, out, name):
    source = save(
        squares().rename(columns={"nazwa": name}),
        tmp_path / "a#1 100%.gpkg",
        layer=name,
        GEOMETRY_NAME=f"kształt {name}",
    )
    assert converted(source, out)[0].layer == name


def test_layers_in_different_zones_other_systems_and_tiles(tmp_path, out):
    source, in_5 = tmp_path / "a.gpkg", pl1965.Transformer("1965/4", "1965/5").transform_geometry(squares())
    for name, frame in {
        "four": squares(),
        "five": in_5,
        "new": squares().to_crs(2180),
        "world": squares().to_crs(4326),
    }.items():
        save(frame, source, layer=name)
    execute(source, "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('photo', 'tiles')")
    result = cli("convert", source, "-o", out)
    assert result.exit_code == 0
    assert all(f"layer {name} is left as it is" in result.stderr for name in ("new", "world", "photo"))
    assert np.abs(xy(out / "a.gpkg", layer="four") - xy(out / "a.gpkg", layer="five")).max() < 1e-6
    for name in ("new", "world"):
        assert query(out / "a.gpkg", f"SELECT * FROM {name}") == query(source, f"SELECT * FROM {name}")
    pl1965.convert(source, tmp_path / "one.gpkg", layer="five")
    assert [geopandas.read_file(tmp_path / "one.gpkg", layer=name).crs.to_epsg() for name in ("four", "five")] == [
        2174,
        2177,
    ]


def test_one_bad_layer_refuses_the_whole_file(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg", layer="good")
    save(squares().set_geometry([*squares().geometry[:2], shapely.box(0, 0, 1, 1)], crs=2174), source, layer="bad")
    assert "layer bad: feature 3" in refusal(source, out)


def test_a_taken_srs_id_is_not_reused(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg")
    execute(source, "INSERT INTO gpkg_spatial_ref_sys VALUES ('mine', 2177, 'NONE', 1, 'undefined', NULL)")
    pl1965.convert(source, out)
    assert geopandas.read_file(out / "a.gpkg").crs.to_epsg() == 2177
    assert query(out / "a.gpkg", "SELECT srs_name FROM gpkg_spatial_ref_sys WHERE srs_id = 2177") == [("mine",)]


def test_edits_still_in_the_write_ahead_log_are_taken_and_the_source_is_left_alone(tmp_path, out):
    live, folder = save(squares(), tmp_path / "live/a.gpkg"), tmp_path / "in"
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM a WHERE fid = 1;")
        shutil.copytree(live.parent, folder, ignore=shutil.ignore_patterns("*-shm"))
    before = fingerprint(folder)
    pl1965.convert(folder, out)
    assert [file.name for file in out.iterdir()] == ["a.gpkg"]
    assert query(out / "a.gpkg", "SELECT fid FROM a") == [(2,), (3,)]
    assert pl1965.check(folder, out)[0].status == "passed"
    assert fingerprint(folder) == before and "a.gpkg-wal" in before


def nested(depth):
    return blob(struct.pack("<BII", 1, 7, 1) * depth + wkb(*POINT))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (blob(wkb(*LINE))[:-1], "room for"),
        (blob(wkb(*LINE)) + b"\0\7", "left over"),
        (blob(struct.pack("<BII", 1, 3, 2**32 - 1)), "room for"),
        (blob(struct.pack("<BII", 1, 99, 0)), "type is unknown"),
        (wkb(*LINE), "no GeoPackage geometry header"),
        (b"", "no GeoPackage geometry header"),
        ("POINT (1 2)", "not a blob"),
        (nested(33), "more than 32 deep"),
        (blob(wkb(1, [np.inf, NORTH, 0, 0])), "not finite"),
    ],
    ids=range(9),
)
def test_a_bad_geometry_is_named(tmp_path, out, data, cause):
    message = refusal(gpkg.write(tmp_path / "a.gpkg", [nested(32), data]), out)
    assert "layer things: feature 2" in message and cause in message


@pytest.mark.parametrize("keep", [0, 50, 5000, -1])
def test_truncation_is_refused(tmp_path, out, keep):
    source = save(squares(), tmp_path / "a.gpkg")
    source.write_bytes(source.read_bytes()[:keep])
    assert "Restore" in refusal(source, out)


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_an_interrupted_edit_is_rolled_back_and_the_source_is_left_alone(tmp_path, out, suffix):
    live, folder = save(squares(count=2000), tmp_path / "live/a.gpkg"), tmp_path / "in"
    committed, expected = live.read_bytes(), OFFICIAL.transform(*xy(live))
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        # With so small a cache, the edit reaches the file before it is committed.
        database.executescript("PRAGMA cache_size = 1; BEGIN; DELETE FROM a WHERE fid % 2 = 0;")
        shutil.copytree(live.parent, folder)
    before = fingerprint(folder)
    assert "a.gpkg-journal" in before and (folder / "a.gpkg").read_bytes() != committed
    pl1965.convert(folder, out, format=suffix)
    assert np.array_equal(np.sort(xy(out / f"a.{suffix}")), np.sort(expected))  # a shapefile turns rings round
    assert fingerprint(folder) == before


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_no_file_is_ever_made_beside_a_source_in_wal_mode(tmp_path, out, suffix):
    source = save(squares(), tmp_path / "in/a.gpkg")
    execute(source, "PRAGMA journal_mode = WAL")
    os.utime(source.parent, (1e9, 1e9))  # a file that comes and goes still changes its folder's date
    before = fingerprint(source.parent)
    pl1965.convert(source, out, format=suffix)
    assert pl1965.check(source, out)[0].status == "passed"
    assert fingerprint(source.parent) == before and source.parent.stat().st_mtime == 1e9
