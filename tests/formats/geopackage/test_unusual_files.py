"""What GDAL reads is converted or refused with its true cause, and nothing keeps the old CRS unnamed."""

import sqlite3
import struct
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import geopandas
import numpy as np
import pytest

import pl1965
from pl1965.formats.catalog import open_dataset

from support import EAST, NORTH, OFFICIAL, cli, cli_json, gpkg
from support.gpkg import blob, connect_as_gdal, execute, query, wkb
from support.layers import save, squares, xy
from support.polish import english_in

CASES = Path(__file__).parent / "cases"


def layer(folder, script="", table=None, filled="SELECT fid, geom FROM old"):
    """The layer "a", with SQL run on it, after it was rebuilt as `table` if that is given."""
    path = save(squares(), folder / "a.gpkg")
    with connect_as_gdal(path) as database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{name}"')
        if table:
            database.executescript(
                f"ALTER TABLE a RENAME TO old; CREATE TABLE a {table};"
                f"INSERT INTO a (fid, geom) {filled}; DROP TABLE old"
            )
        database.executescript(script)
    return path


def warnings_of(source, out, **options):
    return {w.cause: str(w) for result in pl1965.convert(source, out, **options) for w in result.warnings}


def assert_found_by_index(source, output, name):
    old, new = (geopandas.read_file(path, layer=name, fid_as_index=True) for path in (source, output))
    assert np.array_equal(xy(new), OFFICIAL.transform(*xy(old))) and new.crs.to_epsg() == 2177
    indexed = query(output, f"SELECT id, minx, miny, maxx, maxy FROM rtree_{name}_geom ORDER BY 1")
    assert [row[0] for row in indexed] == list(old.index) == list(new.index)
    assert np.abs(np.array(indexed)[:, 1:] - new.bounds.to_numpy()).max() <= 0.5
    assert query(output, "SELECT rtreecheck(?)", f"rtree_{name}_geom") == [("ok",)]


@pytest.mark.parametrize("source", sorted(CASES.glob("*.gpkg")), ids=lambda path: path.stem)
def test_each_case_converts_and_is_indexed_by_its_key(source, out):
    expected = {"dropped_table": {"geopackage.table_dropped"}, "qgis_project": {"geopackage.project_stale"}}
    assert set(warnings_of(source, out)) == expected.get(source.stem, set())
    assert_found_by_index(source, out / source.name, "b")


@pytest.mark.parametrize(
    "table",
    [
        "(fid INTEGER PRIMARY KEY DESC, geom POLYGON)",
        "(geom POLYGON, fid BIGINT, PRIMARY KEY (fid)) WITHOUT ROWID",
        "(fid INTEGER PRIMARY KEY, geom POLYGON UNIQUE, _rowid_ TEXT DEFAULT 'x', rowid INT DEFAULT 7)",
        "(fid INTEGER PRIMARY KEY, geom POLYGON, pole REAL AS (ST_Area(geom)))",
        "(fid INTEGER PRIMARY KEY, geom POLYGON CHECK (ST_Area(geom) > 0), nazwa TEXT COLLATE POLISH UNIQUE)",
    ],
    ids=range(5),
)
def test_other_shapes_of_table(tmp_path, out, table):
    source = layer(tmp_path, table=table, filled="SELECT 100 - 7 * fid, geom FROM old")
    assert not warnings_of(source, out)
    rows = [query(path, "SELECT fid, geom FROM a ORDER BY 1") for path in (source, out / "a.gpkg")]
    for (fid, old), (new_fid, new) in zip(*rows, strict=True):
        assert new_fid == fid and np.array_equal(gpkg.dissect(new)[2], OFFICIAL.transform(*gpkg.dissect(old)[2]))
    assert query(out / "a.gpkg", "SELECT id FROM rtree_a_geom ORDER BY 1") == [(79,), (86,), (93,)]
    with connect_as_gdal(out / "a.gpkg") as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_stored_columns_and_indexes_on_the_geometry_are_renewed(tmp_path, out):
    table = "(fid INTEGER PRIMARY KEY, x REAL AS (ST_MinX(geom)) STORED, geom POLYGON, srid INT AS (ST_SRID(geom)))"
    indexes = "CREATE INDEX i ON a (ST_MaxY(geom)); CREATE INDEX j ON a (srid) WHERE ST_MinX(geom) > 6e6"
    pl1965.convert(source := layer(tmp_path, indexes, table), out)
    with connect_as_gdal(out / "a.gpkg") as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        west = geopandas.read_file(out / "a.gpkg").bounds.minx
        assert database.execute("SELECT x, srid FROM a").fetchall() == [(x, 2177) for x in west]
    assert open_dataset(source).layers()[0].computed == {"x", "srid"}
    assert "generated field x" in " ".join(pl1965.convert(source, tmp_path / "a.shp")[0].warnings)


def test_no_stand_in_for_a_missing_function_is_ever_stored(tmp_path, out):
    second = """
        CREATE TABLE b (fid INTEGER PRIMARY KEY, geom POLYGON, pole REAL AS (ST_Area(geom)) STORED);
        INSERT INTO b (fid, geom) SELECT fid, geom FROM a;
        INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('b', 'features', 2174);
        INSERT INTO gpkg_geometry_columns VALUES ('b', 'geom', 'POLYGON', 2174, 0, 0)
    """
    source = layer(tmp_path, second, "(fid INTEGER PRIMARY KEY, geom POLYGON, pole REAL AS (ST_Area(geom)))")
    with pytest.raises(pl1965.Error, match=r"layer b: .* needs ST_Area"):
        pl1965.convert(source, out)


def test_last_change_and_other_programs_indexes_are_renewed(tmp_path, out, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)
    start = datetime.now(UTC).replace(microsecond=0)
    pl1965.convert(CASES / "nga_index.gpkg", out)
    ((changed,),) = query(result := out / "nga_index.gpkg", "SELECT last_change FROM gpkg_contents")
    assert start <= datetime.strptime(changed, "%Y-%m-%dT%H:%M:%S.%f%z") <= datetime.now(UTC)
    boxes = query(result, "SELECT min_x, min_y, max_x, max_y FROM nga_geometry_index ORDER BY geom_id")
    assert np.array_equal(boxes, geopandas.read_file(result, layer="b").bounds)

    spatialite = """
        CREATE VIRTUAL TABLE idx_a_geom USING rtree(pkid, xmin, xmax, ymin, ymax);
        INSERT INTO idx_a_geom SELECT * FROM rtree_a_geom
    """
    assert not warnings_of(layer(tmp_path, spatialite), out)
    assert query(out / "a.gpkg", "SELECT * FROM idx_a_geom") == query(out / "a.gpkg", "SELECT * FROM rtree_a_geom")


STALE = {
    "index_stale": ("CREATE VIRTUAL TABLE mine USING rtree(id, a, b, c, d)", "mine"),
    "geometries_unlisted": (
        "CREATE TABLE kopia AS SELECT * FROM a; ALTER TABLE a ADD srodek POINT;"
        "UPDATE a SET srodek = geom WHERE fid > 1",
        "a.srodek, kopia.geom",
    ),
    "spatialite_stale": (
        "CREATE TABLE geometry_columns (f_table_name, srid); INSERT INTO geometry_columns VALUES ('A', 2174)",
        "geometry_columns",
    ),
    "sql_names_old_crs": ("CREATE TRIGGER t AFTER INSERT ON a BEGIN SELECT SetSRID(new.geom, 2174); END", ": t."),
    "metadata_stale": (
        "CREATE TABLE gpkg_metadata (id, metadata); INSERT INTO gpkg_metadata VALUES (1, '<authid>EPSG:2174</authid>')",
        "EPSG:2174",
    ),
    "check_broken": ("ALTER TABLE a ADD n INT CHECK (ST_MinX(geom) < 4e6)", "layer a"),
    "view_unreadable": (
        "CREATE VIEW v AS SELECT fid, ST_Centroid(geom) AS geom FROM a;"
        "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POINT', 2174, 0, 0)",
        "ST_Centroid",
    ),
}


@pytest.mark.parametrize("code", STALE)
def test_what_cannot_be_renewed_is_named(tmp_path, out, code):
    script, name = STALE[code]
    found = warnings_of(layer(tmp_path, script), out)
    assert list(found) == [f"geopackage.{code}"] and name in found[f"geopackage.{code}"]


def test_a_view_of_a_converted_and_an_unconverted_layer(tmp_path, out):
    save(squares(), source := layer(tmp_path), layer="b")
    execute(
        source,
        "CREATE VIEW v AS SELECT fid, geom FROM a UNION ALL SELECT fid + 9, geom FROM b;"
        "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 2174, 0, 0)",
    )
    assert "geopackage.view_mixed" in warnings_of(source, out, layer="a")
    assert not warnings_of(source, tmp_path / "both")


def test_names_that_differ_in_the_case_of_a_polish_letter(tmp_path, out):
    source = layer(tmp_path, table='(fid INTEGER PRIMARY KEY, "Ł" TEXT, "ł" REAL, geom POLYGON)')
    for name in ("Łąki", "łąki"):
        execute(
            source,
            f"CREATE TABLE {name} AS SELECT geom FROM a;"
            f"INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'GEOM', 'POLYGON', 2174, 0, 0)",
        )
    assert open_dataset(source).layers()[0].fields == {"Ł": False, "ł": True}
    assert [result.vertices for result in pl1965.convert(source, out)] == [15, 15, 15]


def test_a_change_of_format_names_every_other_table(tmp_path):
    said = " ".join(pl1965.convert(CASES / "qgis_project.gpkg", tmp_path / "a.shp")[0].warnings)
    assert "the table wlasciciele" in said and "QGIS projects" in said and "rtree" not in said
    source = layer(tmp_path, "CREATE VIEW w AS SELECT 1; CREATE TABLE rtree_notes (a); CREATE INDEX i ON a (numer)")
    assert open_dataset(source).extras() == ["the view w", "the table rtree_notes"]


SPATIALITE_POINT = struct.pack("<BBi4dBi2dB", 0, 1, 2174, EAST, NORTH, EAST, NORTH, 0x7C, 1, EAST, NORTH, 0xFE)
REFUSED = {
    "geopackage.needs_function": {"script": "CREATE INDEX i ON a (ST_Area(geom))"},
    "geopackage.no_integer_key": {"table": "(fid TEXT PRIMARY KEY, geom POLYGON) WITHOUT ROWID"},
    "geopackage.column_missing": {"script": "ALTER TABLE a RENAME geom TO shape"},
    "geopackage.other_database": {"script": "DROP TABLE gpkg_contents"},
    "geopackage.unusual_schema": {"script": "ALTER TABLE gpkg_contents DROP min_x"},
    "geopackage.constraint_forbids": {
        "table": "(fid INTEGER PRIMARY KEY, geom POLYGON,"
        "n INT AS (nullif(ST_SRID(geom), 2177)) NOT NULL ON CONFLICT IGNORE)"
    },
    "geopackage.two_geometries": {
        "script": "CREATE TABLE g AS SELECT * FROM gpkg_geometry_columns; DROP TABLE gpkg_geometry_columns;"
        "INSERT INTO g VALUES ('a', 'other', 'POINT', 2174, 0, 0); ALTER TABLE g RENAME TO gpkg_geometry_columns"
    },
    "wkb.spatialite": {"script": f"UPDATE a SET geom = x'{SPATIALITE_POINT.hex()}'"},
}


@pytest.mark.parametrize("code", REFUSED)
def test_a_sound_file_is_refused_for_its_true_cause(tmp_path, out, code):
    with pytest.raises(pl1965.Error) as caught:
        pl1965.convert(source := layer(tmp_path, **REFUSED[code]), out)
    assert caught.value.code == code and "corrupt" not in str(caught.value) and not out.exists()
    if code not in ("geopackage.unusual_schema", "geopackage.constraint_forbids"):  # which quote SQLite
        assert not english_in(cli("convert", source, "-o", out, "--lang", "pl").stderr.replace(str(source), ""))


@pytest.mark.parametrize("first", [1, 1001])
def test_an_index_by_a_field_that_is_no_declared_key(tmp_path, out, first):
    trigger = """
        CREATE TRIGGER rtree_a_geom_insert AFTER INSERT ON a
        BEGIN INSERT OR REPLACE INTO rtree_a_geom VALUES (NEW."fid", 0, 0, 0, 0); END
    """
    source = layer(tmp_path, trigger, "(fid INT, geom POLYGON)", f"SELECT fid - 1 + {first}, geom FROM old")
    result = cli_json("convert", source, "-o", out, status=0 if first == 1 else 1)
    assert ("geopackage.no_integer_key" in str(result)) == (first != 1)


def test_damage_to_any_table_is_called_so(tmp_path, out):
    source = layer(tmp_path, "CREATE TABLE other (a); INSERT INTO other VALUES (1)")
    with closing(sqlite3.connect(source)) as database:
        (page,) = database.execute("SELECT rootpage FROM sqlite_master WHERE name = 'other'").fetchone()
    with source.open("r+b") as file:
        file.seek(4096 * (page - 1))
        file.write(b"\xff" * 20)
    with pytest.raises(pl1965.Error) as caught:
        pl1965.convert(source, out)
    assert caught.value.code == "geopackage.corrupt" and not out.exists()


def test_a_geometry_padded_with_zeros(tmp_path, out):
    pl1965.convert(gpkg.write(tmp_path / "a.gpkg", [blob(wkb(1, [EAST, NORTH, 0, 0])) + bytes(11)]), out)
    assert np.array_equal(xy(out / "a.gpkg"), OFFICIAL.transform([EAST], [NORTH]))


@pytest.mark.parametrize("key", ["fid, nr", "nr, fid"])
def test_a_part_of_a_compound_key_is_not_taken_for_the_id(tmp_path, out, key):
    table = f"(nr INTEGER DEFAULT 5, fid INTEGER, geom POLYGON, PRIMARY KEY ({key}))"
    pl1965.convert(source := layer(tmp_path, table=table), out)
    gpkg.assert_only_moved(source, out / "a.gpkg", OFFICIAL, 2177)


def test_a_view_of_a_layer_that_stays_keeps_its_system_and_is_named(tmp_path, out):
    save(squares(), source := layer(tmp_path), layer="b")
    execute(
        source,
        "CREATE VIEW v AS SELECT fid, geom FROM b;"
        "INSERT INTO gpkg_geometry_columns VALUES ('v', 'geom', 'POLYGON', 2174, 0, 0)",
    )
    assert "geopackage.view_left" in warnings_of(source, out, layer="a")
    labels = query(out / "a.gpkg", "SELECT table_name, srs_id FROM gpkg_geometry_columns")
    assert dict(labels) == {"a": 2177, "b": 2174, "v": 2174}


@pytest.mark.parametrize(
    "script",
    [
        "",
        "ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT DEFAULT 'undefined';"
        "UPDATE gpkg_spatial_ref_sys SET definition_12_063 = definition, organization = 'NONE' WHERE srs_id = 2174;",
    ],
    ids=["EPSG code", "second definition"],
)
def test_a_crs_without_its_usual_definition_is_still_read(tmp_path, out, script):
    source = layer(tmp_path, f"{script} UPDATE gpkg_spatial_ref_sys SET definition = 'undefined' WHERE srs_id = 2174")
    assert not warnings_of(source, out)  # a zone that was inferred from the coordinates would be warned of
    assert np.array_equal(xy(out / "a.gpkg"), OFFICIAL.transform(*xy(squares())))


def test_an_entry_with_the_targets_code_and_another_definition_is_not_used(tmp_path, out):
    wrong = "SELECT 'x', 2177, 'EPSG', 2177, definition, '' FROM gpkg_spatial_ref_sys WHERE srs_id = 2174"
    source = layer(tmp_path, f"INSERT INTO gpkg_spatial_ref_sys {wrong}")
    pl1965.convert(source, out)
    assert query(out / "a.gpkg", "SELECT srs_id FROM gpkg_geometry_columns") != [(2177,)]
    assert_found_by_index(source, out / "a.gpkg", "a")


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("srid", "is_named"), [(2174, True), (4326, False)])
def test_an_unlisted_spatialite_geometry_is_named_if_it_is_in_the_old_system(tmp_path, out, order, srid, is_named):
    place = (EAST, NORTH)
    point = struct.pack(f"{order}BBi4dBi2dB", 0, order == "<", srid, *place, *place, 0x7C, 1, *place, 0xFE)
    source = layer(tmp_path, f"CREATE TABLE extra (shape BLOB); INSERT INTO extra VALUES (x'{point.hex()}')")
    assert any("extra.shape" in warning for warning in warnings_of(source, out).values()) == is_named


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM rtree_a_geom_rowid WHERE rowid = 2",
        "INSERT INTO rtree_a_geom_parent VALUES (7, 1)",
        "UPDATE rtree_a_geom_node SET data = CAST(x'0000ffff' || substr(data, 5) AS BLOB)",
        "UPDATE rtree_a_geom_node SET data = CAST(x'00010000' || substr(data, 5) AS BLOB)",
        "UPDATE rtree_a_geom_node SET data = CAST(x'ffff' || substr(data, 3) AS BLOB)",
    ],
    ids=["lost row", "stray parent", "too many cells", "no leaves", "too deep"],
)
def test_a_damaged_index_is_built_anew(tmp_path, out, damage):
    pl1965.convert(layer(tmp_path, damage), out)
    assert_found_by_index(save(squares(), tmp_path / "sound.gpkg", layer="a"), out / "a.gpkg", "a")
