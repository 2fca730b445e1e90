"""A shapefile or a GeoPackage that kept its format: each thing is spoiled alone, and must be seen."""

import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import pl1965

from support import EAST, NORTH, gpkg, shp
from support.layers import save, squares

CASES = Path(__file__).parent / "cases"
RING = np.array([(0, 0, 1, 5), (0, 90, 2, 6), (90, 90, 3, 7), (90, 0, 4, 8), (0, 0, 1, 5)]) + np.array(
    [EAST, NORTH, 0, 0]
)
ARC = RING[:3]
COLUMNS = {
    "BOOLEAN": ("1", "0"),
    "TINYINT": ("1", "2"),
    "INTEGER": ("9007199254740993", "9007199254740992"),
    "FLOAT": ("123.25", "0"),
    "DOUBLE": ("0.1", "0.10000000000000002"),
    "TEXT": ("'Łąka'", "'łąka'"),
    "TEXT(5)": ("''", "NULL"),
    "TEXT(6)": ("'a'", "x'61'"),
    "BLOB": ("x'00ff'", "x'00fe'"),
    "DATE": ("'2023-02-30'", "'2023-03-02'"),
    "DATETIME": ("'2020-01-01T12:00:00+01:00'", "'2020-01-01T11:00:00Z'"),
    "NUMERIC": ("'abc'", "0"),  # which GDAL does not show
    "": ("1", "1.0"),
}
SPOILS = {
    "UPDATE things SET fid = 9 WHERE fid = 3; UPDATE rtree_things_geom SET id = 9 WHERE id = 3": "id_changed",
    "DELETE FROM things WHERE fid = 2": "counts_differ",
    "UPDATE things SET geom = NULL WHERE fid = 1": "vertex_count",
    "UPDATE things SET geom = 'text' WHERE fid = 1": "output_unreadable",
    "DELETE FROM rtree_things_geom WHERE id = 2": "hidden",
    "UPDATE rtree_things_geom SET maxx = minx WHERE id = 2": "hidden",
    "DELETE FROM rtree_things_geom_rowid WHERE rowid = 2": "damaged",
    "UPDATE gpkg_contents SET max_x = min_x WHERE table_name = 'things'": "extent",
    "UPDATE gpkg_contents SET srs_id = 2174 WHERE table_name = 'things'": "two_labels",
    "UPDATE gpkg_contents SET description = 'x' WHERE table_name = 'things'": "table_changed",
    "UPDATE gpkg_geometry_columns SET m = 2 - m / 2 * 2 WHERE table_name = 'things'": "table_changed",
    "UPDATE gpkg_geometry_columns SET srs_id = 2174 WHERE table_name = 'seen'": "view_label",
    "DELETE FROM gpkg_spatial_ref_sys WHERE srs_id = 4326": "table_changed",
    "UPDATE notes SET x = 'b'": "table_changed",
    "DELETE FROM notes": "table_changed",
    "DROP TABLE notes": "objects_missing",
    "DROP VIEW plain": "objects_missing",
    "DROP TRIGGER guard": "objects_missing",
    "DROP INDEX by_name": "objects_missing",
    "CREATE TABLE more (x)": "objects_added",
    "DROP VIEW plain; CREATE VIEW plain AS SELECT 2": "objects_changed",
    "ALTER TABLE things RENAME COLUMN nazwa TO inna": "fields_differ",
    "PRAGMA user_version = 7": "header_changed",
}


def codes(source, output, **options):
    results = pl1965.check(source, output, **options)
    return {problem.cause.removeprefix("check.") for result in results for problem in result.problems}


def behind_the_triggers(path, script):
    with closing(sqlite3.connect(path)) as database:
        triggers = database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND name != 'guard'")
        triggers = triggers.fetchall()
        drops, creates = (f'DROP TRIGGER "{name}"' for name, _ in triggers), (sql for _, sql in triggers)
        database.executescript(";".join([*drops, script, *creates]))


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    shapes = [gpkg.wkb(3, [RING], 3), gpkg.wkb(8, ARC, 3, ">"), gpkg.wkb(9, [(8, ARC), (2, RING[2:])])]
    source = gpkg.write(folder / "a.gpkg", [gpkg.blob(shape) for shape in shapes])
    added = (
        f"ALTER TABLE things ADD c{k} {kind}; UPDATE things SET c{k} = {value};"
        for k, (kind, (value, _)) in enumerate(COLUMNS.items())
    )
    behind_the_triggers(
        source,
        "".join(added) + "CREATE TABLE notes (x PRIMARY KEY) WITHOUT ROWID; INSERT INTO notes VALUES ('a');"
        "CREATE VIEW plain AS SELECT 1; CREATE INDEX by_name ON things (nazwa);"
        "CREATE TRIGGER guard AFTER INSERT ON things BEGIN SELECT 1; END;"
        "CREATE VIEW seen AS SELECT fid, geom FROM things;"
        "INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('seen', 'features', 2174);"
        "INSERT INTO gpkg_geometry_columns VALUES ('seen', 'geom', 'GEOMETRY', 2174, 0, 0)",
    )
    return source, pl1965.convert(source, folder / "out")[0].output


@pytest.fixture
def pair(converted, tmp_path):
    return converted[0], Path(shutil.copy(converted[1], tmp_path))


def test_an_untouched_geopackage_passes(pair):
    (result,) = pl1965.check(*pair)
    assert (result.reason, result.vertices, result.warnings) == (None, 14, ())


@pytest.mark.parametrize(("place", "kind"), list(enumerate(COLUMNS)))
def test_a_value_of_every_type(pair, place, kind):
    behind_the_triggers(pair[1], f"UPDATE things SET c{place} = {COLUMNS[kind][1]} WHERE fid = 2")
    assert pl1965.check(*pair)[0].reason == f"the attribute c{place} changed: feature 2"


@pytest.mark.parametrize("script", SPOILS)
def test_the_rest_of_a_geopackage(pair, script):
    behind_the_triggers(pair[1], script)
    assert SPOILS[script] in codes(*pair)


@pytest.mark.parametrize(
    ("feature", "at", "kind", "change", "code"),
    [
        (1, 40 + 13 + 32 + 16, "<d", 0.001, "values_changed"),  # Z
        (1, 40 + 13 + 32 + 24, "<d", 0.001, "values_changed"),  # M
        (2, 40 + 9 + 32 + 8, ">d", -0.001, "misplaced"),  # an arc's middle
        (2, 40 + 1, ">I", -6, "straightened"),  # the arc as a line
        (3, 4, "<i", -3, "geometry_label"),
        (3, 16, "<d", -50, "hidden"),  # its envelope
    ],
)
def test_a_few_bytes_of_a_geometry(pair, feature, at, kind, change, code):
    blob = bytearray(gpkg.query(pair[1], "SELECT geom FROM things WHERE fid = ?", feature)[0][0])
    struct.pack_into(kind, blob, at, struct.unpack_from(kind, blob, at)[0] + change)
    behind_the_triggers(pair[1], f"UPDATE things SET geom = x'{blob.hex()}' WHERE fid = {feature}")
    assert code in codes(*pair)


def test_a_layer_that_was_not_to_be_converted_must_not_change(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg", layer="old")
    save(pl1965.to_2000(squares()), source, layer="new")
    pl1965.convert(source, out)
    assert not codes(source, out)
    behind_the_triggers(out / "a.gpkg", "UPDATE new SET geom = (SELECT geom FROM new WHERE fid = 1)")
    assert codes(source, out) == {"table_changed"}


def test_a_table_that_cannot_be_read_fails(tmp_path, out):
    source = save(squares(), tmp_path / "a.gpkg")
    gpkg.execute(source, "CREATE TABLE notes (x); INSERT INTO notes VALUES (1)")
    output = pl1965.convert(source, out)[0].output
    ((page,),), ((size,),) = (
        gpkg.query(output, query)
        for query in ("SELECT rootpage FROM sqlite_master WHERE name = 'notes'", "PRAGMA page_size")
    )
    with output.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(b"\xff" * 20)
    assert codes(source, out) == {"damaged", "table_unreadable"}


@pytest.mark.parametrize("name", ["float32", "empty_point", "straight_arc"])
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_cases_that_once_misled_it(out, name, suffix):
    (result,) = pl1965.convert(CASES / f"{name}.gpkg", (out / name).with_suffix(suffix))
    assert not codes(CASES / f"{name}.gpkg", result.output)


def test_a_float_column_zeroed(out):
    (result,) = pl1965.convert(CASES / "float32.gpkg", out)
    behind_the_triggers(result.output, f"UPDATE {result.layer} SET rzedna = 0")
    assert "the attribute rzedna changed" in pl1965.check(CASES / "float32.gpkg", out)[0].reason


def patch(path, at, data):
    content = bytearray(path.read_bytes())
    content[at : at + len(data) or None] = data
    path.write_bytes(content)


@pytest.mark.parametrize(("at", "name"), [(-24, "M"), (-24 - 56, "Z")])
def test_z_and_m_of_a_shapefile_whose_first_shape_has_no_m(tmp_path, out, at, name):
    source = shp.write(tmp_path / "a.shp", 15, [shp.record(15, [RING], measures=False), shp.record(15, [RING])])
    pl1965.convert(source, out)
    assert not codes(source, out)
    patch(out / "a.shp", at, struct.pack("<d", 77))
    assert pl1965.check(source, out)[0].reason == f"{name} values changed: feature 1"


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda path: path.with_suffix(".cpg").write_text("1250"), "companion_changed"),
        (lambda path: path.with_suffix(".qml").unlink(), "companion_changed"),
        (lambda path: path.with_suffix(".shx").unlink(), "companion_changed"),
        (lambda path: path.with_suffix(".dbf").unlink(), "fields_differ"),
        (lambda path: path.with_suffix(".prj").unlink(), "no_crs"),
        (lambda path: path.with_suffix(".qix").write_bytes(b"old"), "stale_index"),
        (lambda path: patch(path, 52, struct.pack("<d", 0)), "extent"),
        (lambda path: patch(path.with_suffix(".dbf"), 97, b"*"), "counts_differ"),  # the first record, deleted
        (lambda path: patch(path.with_suffix(".dbf"), 102, b"K"), "attribute_changed"),
    ],
)
def test_the_rest_of_a_shapefile(tmp_path, out, spoil, code):
    source = save(squares(), tmp_path / "a.shp")
    source.with_suffix(".qml").write_text("<qgis/>")
    source.with_suffix(".qix").write_bytes(b"old")
    spoil(pl1965.convert(source, out)[0].output)
    assert code in codes(source, out)


def test_a_ring_turned_round_fails_unless_the_axes_were_swapped(tmp_path, out):
    source = shp.write(tmp_path / "a.shp", 5, [shp.record(5, [RING])])
    pl1965.convert(shp.write(tmp_path / "b.shp", 5, [shp.record(5, [RING[::-1]])]), out / "a.shp")
    assert codes(source, out) == {"reversed"}
    source = shp.write(tmp_path / "c.shp", 15, [shp.record(15, [RING[::-1, [1, 0, 2, 3]]])])
    pl1965.convert(source, out, swap_xy=True)
    assert not codes(source, out, swap_xy=True)
