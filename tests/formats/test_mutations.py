"""Whatever is done to a file's bytes, the result is right or the error is clear."""

import shutil
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pl1965

from support import DATA, EAST, NORTH, OFFICIAL, gpkg, shp
from support.layers import save, squares

WORDS = st.sampled_from(
    [b"\0\0\0\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\0\0\0\x80", b"\1", b"\7"]
)
EDITS = st.lists(
    st.tuples(st.integers(0, 2**24), WORDS | st.binary(min_size=1, max_size=4) | st.none()), min_size=1, max_size=3
)


def mutated(data, edits):
    data = bytearray(data)
    for number, replacement in edits:
        at = number * 2_654_435_761 % max(len(data), 1)  # spread, as Hypothesis favours small numbers
        if replacement is None:
            del data[at:]
        else:
            data[at : at + len(replacement)] = replacement
    return bytes(data)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    for file in (DATA / "municipality").glob("pipes.*"):
        shutil.copyfile(file, folder / file.name)
    save(squares(count=150), folder / "things.gpkg")
    for source in (folder / "pipes.shp", folder / "things.gpkg"):
        pl1965.convert(source, tmp_path_factory.mktemp("compiled"))  # so that compiling is not measured
    return folder


def converts(source, out, **options):
    tracemalloc.start()
    try:
        pl1965.convert(source, out, to="2000/6", **options)
    except pl1965.Error as error:
        assert source.name in str(error) and "unexpectedly" not in str(error)
        assert not out.exists()
        return False
    finally:
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 50e6
    return True


@settings(max_examples=300)
@given(st.sampled_from([".shp", ".shp", ".shx", ".dbf", ".prj"]), EDITS, st.booleans())
def test_shapefile(clean, suffix, edits, indexed):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file in clean.glob("pipes.*"):
            if indexed or file.suffix != ".shx":
                (folder / file.name).write_bytes(mutated(file.read_bytes(), edits if file.suffix == suffix else []))
        if converts(folder / "pipes.shp", folder / "out"):
            shp.assert_only_moved(folder / "pipes.shp", folder / "out/pipes.shp", OFFICIAL)


@settings(max_examples=250)
@given(EDITS)
def test_geopackage_file(clean, edits):
    with tempfile.TemporaryDirectory() as name:
        source, result = Path(name, "things.gpkg"), Path(name, "out/things.gpkg")
        source.write_bytes(mutated((clean / "things.gpkg").read_bytes(), edits))
        if converts(source, result.parent):
            rows = "SELECT geom FROM things WHERE geom NOT NULL"
            for (old,), (new,) in zip(gpkg.query(source, rows), gpkg.query(result, rows), strict=True):
                assert np.array_equal(gpkg.dissect(new)[2], OFFICIAL.transform(*gpkg.dissect(old)[2]))


@pytest.fixture(scope="module")
def others(tmp_path_factory):
    folder = tmp_path_factory.mktemp("others")
    for name in ("a.fgb", "a.geojson", "a.tab", "a.shp"):
        frame = squares(count=20).assign(day=np.datetime64("2001-02-03"))
        save(frame, folder / name, encoding="cp1250" if name == "a.tab" else "utf-8")
    save(squares(count=20), folder / "b.fgb", SPATIAL_INDEX="NO")
    pl1965.convert(folder / "a.fgb", tmp_path_factory.mktemp("compiled"))
    return folder


PARTS = {"a.fgb": "a.fgb", "b.fgb": "b.fgb", "a.geojson": "a.geojson", "a.dbf": "a.shp"}
PARTS |= dict.fromkeys(["a.tab", "a.dat", "a.map", "a.id"], "a.tab")


@settings(max_examples=120)
@given(st.sampled_from(sorted(PARTS)), EDITS)
def test_what_gdal_reads(others, part, edits):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(others, Path(name, "in")))
        (folder / part).write_bytes(mutated((folder / part).read_bytes(), edits))
        if converts(folder / PARTS[part], Path(name, "out"), format="gpkg"):
            (written,) = Path(name, "out").iterdir()
            for (blob,) in gpkg.query(written, f"SELECT geom FROM {written.stem} WHERE geom NOT NULL"):
                assert np.isfinite(OFFICIAL.inverse.transform(*gpkg.dissect(blob)[2])).all()


LINE = np.array([[EAST, NORTH, 1, 2], [EAST + 9, NORTH + 4, 1, 2], [EAST, NORTH + 8, 1, 2]])
BLOB = gpkg.blob(gpkg.wkb(7, [(1, LINE[0]), (3, [LINE]), (7, [(8, LINE)])], dimensions=1))


@settings(max_examples=150)
@given(EDITS)
def test_geopackage_blob(edits):
    with tempfile.TemporaryDirectory() as name:
        source = gpkg.write(Path(name, "a.gpkg"), [BLOB, mutated(BLOB, edits)])
        if converts(source, Path(name, "out")):
            gpkg.assert_only_moved(source, Path(name, "out/a.gpkg"), OFFICIAL, 2177)
