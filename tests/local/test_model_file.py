import json
import shutil

import numpy as np
import pytest

import pl1965
from pl1965 import Transformer

from support import DATA, EAST, NORTH, OFFICIAL, ROOT, cli, gap, scattered
from support.layers import save, squares, xy

CONTROL = DATA / "counties/west_control.txt"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prg_weight": 0.25, "prg_in_fit": True, "prg_hold": "vertices"},
        {"fit": "general:3", "one_stage": True, "height": 120},
    ],
)
def test_the_same_bits_without_the_original_files(tmp_path, options):
    folder = shutil.copytree(DATA / "counties", tmp_path / "inputs")
    fitted = pl1965.fit(folder / "west_control.txt", prg=folder / "prg.shp", county="9901", **options)
    fitted.save(tmp_path / "model.json")
    shutil.rmtree(folder)
    loaded, probes = Transformer.load(tmp_path / "model.json"), scattered(5000, 1000)
    assert np.array_equal(loaded.transform(*probes), fitted.transform(*probes))
    assert loaded.fits[0].as_dict() == fitted.fits[0].as_dict()


def test_plain_and_inverse_transformers_save_too(tmp_path):
    OFFICIAL.inverse.save(tmp_path / "back.json")
    assert Transformer.load(tmp_path / "back.json") == OFFICIAL.inverse != OFFICIAL


def test_a_file_of_format_version_1_still_opens():
    """The file is frozen. Its control points must land on their catalogue coordinates in every release."""
    path = ROOT / "tests/local/model_version_1.json"
    points = json.loads(path.read_text(encoding="utf-8"))["fits"][0]["control_points"]
    source, target = (np.array([point[key][::-1] for point in points]).T for key in ("source", "target"))
    model = Transformer.load(path)
    assert gap(model.transform(*source), target) < 1e-6
    assert model.steps[-1] == "helmert fit + Hausbrandt + PRG (Dmax 400 m, edges held)"


@pytest.fixture
def saved(tmp_path):
    pl1965.fit(CONTROL).save(tmp_path / "model.json")
    return tmp_path / "model.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editor_may_save_it_again(saved, encoding):
    before = Transformer.load(saved)
    saved.write_text(
        json.dumps(json.loads(saved.read_bytes()), indent=4, sort_keys=True), encoding=encoding, newline="\r\n"
    )
    assert Transformer.load(saved) == before


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:900], "damaged"),
        (lambda text: text.replace("[558", "[559", 1), "checksum"),
        (lambda text: text.replace('"sha256"', '"x"'), "damaged"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 3'), "newer.*Upgrade"),
        (lambda text: "[1, 2]", "not a model file"),
        (lambda text: "[" * 100_000, "damaged"),
        (lambda text: "", "damaged"),
    ],
)
def test_damaged_or_newer(saved, damage, cause):
    saved.write_text(damage(saved.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(pl1965.Error, match=f"model.json.*{cause}"):
        Transformer.load(saved)
    assert cli("point", NORTH, EAST, "--model", saved).exit_code == 1


def test_a_model_suits_only_its_own_systems(saved, tmp_path, out):
    other = save(squares(4_600_000, 5_500_000, crs=3120), tmp_path / "other.shp")
    assert "starts from 1965/4" in cli("convert", other, "-o", out, "--model", saved).stderr
    layer = save(squares(), tmp_path / "a.shp")
    for contradiction in (("--to", "2000/5"), ("--correction", "none"), ("--county", "Legnica")):
        assert cli("convert", layer, "-o", out, "--model", saved, *contradiction).exit_code == 2
    pl1965.convert(layer, out, model=saved)
    pl1965.convert(out, tmp_path / "back", model=saved, to="1965/4")
    assert gap(xy(tmp_path / "back/a.shp"), xy(layer)) < 1e-6
