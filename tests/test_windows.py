"""What Windows does differently: files held open, long paths and code pages. Most of it runs everywhere."""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import pl1965

from support import DATA, OFFICIAL, fingerprint, gap
from support.layers import save, squares, xy

WINDOWS = sys.platform == "win32"
windows_only = pytest.mark.skipif(not WINDOWS, reason="only Windows lets one program lock another out of a file")


@contextmanager
def held_alone(path):
    """As Excel or a CAD program holds a file: nobody else may even read it."""
    import _winapi

    handle = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@pytest.mark.parametrize(("name", "held"), [("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg")])
def test_an_output_that_another_program_has_open(tmp_path, out, name, held):
    source = save(squares(), tmp_path / name)
    pl1965.convert(source, out, to="1992")
    before = fingerprint(out)
    with (out / held).open("rb"):
        (result,) = pl1965.convert(tmp_path / f"*{source.suffix}", out, overwrite=True)
    if WINDOWS:
        assert result.code == "files.denied" and "Close programs" in result.reason and fingerprint(out) == before
        pl1965.convert(source, out, overwrite=True)
    assert gap(xy(out / name), OFFICIAL.transform(*xy(source))) == 0


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_source_that_another_program_has_open(tmp_path, out, name):
    source = save(squares(), tmp_path / name)
    with source.open("r+b"):
        pl1965.convert(source, out)
    assert [result.status for result in pl1965.check(source, out)] == ["passed"]
    shutil.rmtree(out)  # on Windows, these fail if we have left any file open
    source.unlink()


@windows_only
@pytest.mark.parametrize(("name", "held"), [("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg")])
def test_a_source_that_another_program_has_locked(tmp_path, out, name, held):
    save(squares(), tmp_path / "in" / name)
    save(squares(), tmp_path / "in" / "b.shp")
    with held_alone(tmp_path / "in" / held):
        locked, other = pl1965.convert(tmp_path / "in", out)
    assert (locked.code, other.status) == ("files.denied", "converted") and not list(out.glob("a.*"))


@pytest.mark.parametrize("length", [235, 320])
@pytest.mark.parametrize("marked", [False, True] if WINDOWS else [False])
def test_paths_near_and_past_260_characters(tmp_path, length, marked):
    folder = Path(f"\\\\?\\{tmp_path}") if marked else tmp_path
    while len(str(folder)) < length - 30:
        folder /= "zasób powiatowy"
    try:
        shutil.copytree(DATA / "municipality", folder / "in")
    except OSError:
        pytest.skip("long paths are switched off on this system")
    results = pl1965.convert(folder / "in", folder / "out")
    results += pl1965.convert(folder / "in/pipes.shp", folder / "pipes.gpkg")
    assert {result.status for result in results} == {"converted"}
    assert {result.status for result in pl1965.check(folder / "in", folder / "out")} == {"passed"}


@pytest.mark.parametrize("page", ["cp852", "cp1250", "cp437"])
def test_a_console_in_a_legacy_code_page(tmp_path, page):
    """Polish letters show where the code page has them, and a letter that it lacks stops nothing."""
    save(squares(crs=None), tmp_path / "źródła" / "łąki.shp")
    (tmp_path / "źródła" / "Ωμέγα.dwg").touch()
    streams = f"[stream.reconfigure(encoding={page!r}) for stream in (sys.stdout, sys.stderr)]"
    script = f"import sys, pl1965.cli; {streams}; pl1965.cli.main()"
    for arguments, words in (
        (["convert", "źródła", "-o", "wynik"], "łąki.shp"),
        (["fit", "--help"], "korektę lokalną"),
    ):
        command = [sys.executable, "-c", script, *arguments, "--lang", "pl"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=300)
        assert words.encode(page, "backslashreplace") in done.stdout and b"Traceback" not in done.stderr
