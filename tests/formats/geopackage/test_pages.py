"""Patching pages gives the rows that SQL gives, whatever the file's layout, and trusts nothing in it."""

import struct

import numpy as np
import pytest

import pl1965
from pl1965.formats.geopackage.rewrite.layer import TableRewriter
from pl1965.formats.geopackage.scan import pages, rows

from support import EAST, NORTH, OFFICIAL, SAMPLES, gpkg, needs_samples, python
from support.gpkg import all_rows, blob, execute, query, wkb


@pytest.fixture(autouse=True)
def by_pages(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1900000000")
    monkeypatch.setattr(pages, "FEW_ROWS", 0)
    monkeypatch.setattr(pages, "CHUNK_BYTES", 20_000)


@pytest.fixture
def by_sql(monkeypatch):
    """The ids of the rows that SQL has written."""
    ids, write = [], TableRewriter._update_rows
    monkeypatch.setattr(
        TableRewriter, "_update_rows", lambda *given: (ids.extend(given[-1].vertices.ids), write(*given))
    )
    return ids


def line(vertices, seed=0):
    points = np.random.default_rng(seed).uniform(-900, 900, (vertices, 4)) + np.array([EAST, NORTH, 0, 0])
    return blob(struct.pack("<BII", 1, 2, vertices) + points[:, :2].astype("<f8").tobytes())


def assert_as_by_sql(source, folder, **options):
    pl1965.convert(source, folder / "pages.gpkg", **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "FEW_ROWS", 10**9)
        pl1965.convert(source, folder / "sql.gpkg", **options)
    patched, updated = all_rows(folder / "pages.gpkg"), all_rows(folder / "sql.gpkg")
    for table in patched:
        if not table.startswith("rtree_"):
            assert patched[table] == updated[table], table
        elif f"{table}_node" in patched:  # one that is filled anew takes the shape that the order of its rows gives
            assert sorted(patched[table]) == sorted(updated[table])
            assert query(folder / "pages.gpkg", "SELECT rtreecheck(?)", table) == [("ok",)]
    return folder / "pages.gpkg"


@pytest.mark.parametrize(
    "layout",
    [
        "",
        "PRAGMA page_size = 512; VACUUM",
        "PRAGMA page_size = 65536; VACUUM",
        "PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL; VACUUM",
        "PRAGMA journal_mode = WAL",
    ],
)
def test_every_length_of_row_in_every_layout(tmp_path, by_sql, layout):
    blobs = [None if k % 50 == 7 else line(2 + k % 300, k) for k in range(400)] + [line(5000)]
    source = gpkg.write(tmp_path / "a.gpkg", blobs)
    gpkg.without_triggers(
        source,
        """
        UPDATE things SET nazwa = printf('%.*c', fid * 37 % 5000, 'x') WHERE fid % 3 = 0;
        DELETE FROM things WHERE fid % 11 = 0;
        UPDATE things SET fid = -fid * 1e15 WHERE fid % 13 = 0;
        UPDATE things SET fid = fid * 1e15 WHERE fid % 17 = 0 AND fid > 0;
        """,
    )
    execute(source, layout)
    pl1965.convert(source, tmp_path / "out")
    assert 0 < len(by_sql) < query(source, "SELECT count(geom) FROM things")[0][0] or "65536" in layout
    gpkg.assert_only_moved(source, assert_as_by_sql(source, tmp_path), OFFICIAL, 2177)


def test_a_geometry_after_fields_of_every_type_or_added_later(tmp_path, by_sql):
    source, geometry = gpkg.write(tmp_path / "a.gpkg", [line(2)]), f"x'{line(3).hex()}'"
    values = [
        "NULL",
        0,
        1,
        2,
        2**8,
        2**16,
        2**24,
        2**32,
        2**48,
        0.5,
        "''",
        "x''",
        "printf('%.300c', 'x')",
        "zeroblob(9000)",
    ]
    execute(
        source,
        f"""
        DROP TABLE things;
        CREATE TABLE things (fid INTEGER PRIMARY KEY, before, {", ".join(f"c{k}" for k in range(150))});
        INSERT INTO things (fid) VALUES (1);
        ALTER TABLE things ADD geom LINESTRING DEFAULT {geometry};
        INSERT INTO things (before) VALUES {", ".join(f"({value})" for value in values)};
        """,
    )
    pl1965.convert(source, tmp_path / "out")
    assert by_sql == [1, 1 + len(values)]
    gpkg.assert_only_moved(source, assert_as_by_sql(source, tmp_path), OFFICIAL, 2177)


@pytest.mark.parametrize("index", ["(geom)", "(substr(geom, 9))", "(numer) WHERE hex(geom) LIKE '%7E08%'"])
def test_sql_takes_a_table_whose_index_rests_on_the_geometry(tmp_path, out, by_sql, index):
    source = gpkg.write(tmp_path / "a.gpkg", [line(2, k) for k in range(5)])
    execute(source, f"CREATE INDEX i ON things {index}")
    pl1965.convert(source, out)
    assert len(by_sql) == 5
    gpkg.assert_only_moved(source, out / "a.gpkg", OFFICIAL, 2177)


def test_features_outside_are_named_from_both_ways(tmp_path):
    far = [blob(wkb(2, np.ones((count, 4)))) for count in (400, 2)]
    source = gpkg.write(tmp_path / "a.gpkg", [*(line(900, k) for k in range(9)), *far])
    (result,) = pl1965.convert(source, tmp_path / "out", outside="keep")
    assert result.outside == (10, 11)
    assert_as_by_sql(source, tmp_path, outside="keep", decimals=2)


@needs_samples
@pytest.mark.parametrize("source", sorted(SAMPLES.rglob("*.gpkg")), ids=lambda path: path.stem)
def test_samples(tmp_path, source):
    assert query(assert_as_by_sql(source, tmp_path, to="2000/6"), "PRAGMA integrity_check") == [("ok",)]


def test_mutated_pages_give_a_sound_file_or_a_clear_error(tmp_path, out):
    clean = gpkg.write(tmp_path / "clean.gpkg", [line(2 + 60 * (k % 40 == 0), k) for k in range(150)])
    pl1965.convert(clean, tmp_path / "there.gpkg", to="2000/6")
    pl1965.convert(tmp_path / "there.gpkg", clean, to="1965/4", overwrite=True)  # for an index that matches
    execute(clean, "PRAGMA page_size = 512; VACUUM")
    data, random, source, converted = clean.read_bytes(), np.random.default_rng(0), tmp_path / "a.gpkg", 0
    first = query(clean, "SELECT rootpage FROM sqlite_master WHERE name = 'things'")[0][0]
    for _ in range(300):
        mutated = bytearray(data)
        for _ in range(random.integers(1, 3)):  # mostly in a page's header and pointers
            page = first - 1 if random.random() < 0.1 else random.integers(first - 1, len(data) // 512)
            mutated[512 * page + random.integers(random.choice([20, 512]))] = random.choice(
                [0, 255, random.integers(256)]
            )
        source.write_bytes(mutated)
        try:
            pl1965.convert(source, out, to="2000/6", overwrite=True)
        except pl1965.Error as error:
            assert "a.gpkg" in str(error) and "unexpectedly" not in str(error)
            continue
        converted += 1
        select = "SELECT fid, CAST(nazwa AS BLOB), CAST(numer AS BLOB), geom FROM things WHERE geom NOT NULL"
        for old, new in zip(query(source, select), query(out / "a.gpkg", select), strict=True):
            assert old[:3] == new[:3]
            assert np.array_equal(gpkg.dissect(new[3])[2], OFFICIAL.transform(*gpkg.dissect(old[3])[2]))
        assert query(out / "a.gpkg", "SELECT rtreecheck('rtree_things_geom')") == [("ok",)]
        # A changed value may break an index or a constraint in the source too.
        assert query(out / "a.gpkg", "PRAGMA integrity_check") in ([("ok",)], query(source, "PRAGMA integrity_check"))
    assert 30 < converted < 270


def test_the_page_kernel_reads_nothing_outside_its_arrays(tmp_path, monkeypatch):
    """As plain Python, where any index past an end raises."""
    for name in ("_find_blobs", "_two_bytes", "_varint", "_field_size", "_bytes_in_leaf"):
        monkeypatch.setattr(pages, name, getattr(pages, name).py_func)
    source = gpkg.write(tmp_path / "a.gpkg", [line(2, k) for k in range(20)])
    root = query(source, "SELECT rootpage FROM sqlite_master WHERE name = 'things'")[0][0]
    page, random = np.frombuffer(source.read_bytes(), np.uint8).reshape(-1, 4096)[root - 1], np.random.default_rng(0)
    faults = 0
    for _ in range(2000):
        mutated = page.copy()
        mutated[random.integers(3, random.choice([48, 4096]), 3)] = random.choice([0, 15, 128, 255], 3)
        mutated[-random.integers(1, 200) :] = random.choice([128, 255])
        ids, begins, ends = np.zeros((3, 1024), dtype=object)
        found, fault = pages._find_blobs(mutated, 4096, 1, ids, begins, ends)
        faults += fault == 0
        assert all(0 < begin <= end <= 4096 for begin, end in zip(begins[:found], ends, strict=False) if begin)
    assert 0 < faults < 2000


def test_a_small_file_needs_no_page_kernel(tmp_path, out):
    source = gpkg.write(tmp_path / "a.gpkg", [line(2)])
    code = (
        "import pl1965; from pl1965.formats.geopackage.scan.pages import _find_blobs;"
        f"pl1965.convert({str(source)!r}, {str(out)!r}); print(_find_blobs.signatures)"
    )
    assert python(code).stdout.strip() == "[]"


@pytest.mark.parametrize("sizes", [[2] * 3000 + [500] * 60, [500] * 60 + [2] * 3000])
def test_chunks_are_bounded_in_bytes_in_any_order(monkeypatch, sizes):
    monkeypatch.setattr(rows, "CHUNK_BYTES", 50_000)
    blobs = {size: line(size) for size in set(sizes)}
    chunks = list(rows.chunks(enumerate(blobs[size] for size in sizes)))
    assert max(len(chunk.vertices.buffer) for chunk in chunks) < 50_000 + len(blobs[500])
    assert np.concatenate([chunk.vertices.ids for chunk in chunks]).tolist() == list(range(len(sizes)))
