import hashlib
import json
import pickle
import shutil

import numpy as np
import pytest

import pl1965
from pl1965 import Transformer
from pl1965.messages import Wording

from support import DATA, EAST, NORTH, OFFICIAL, ROOT, cli, gap, scattered
from support.layers import save, squares, xy
from support.network import planted
from support.polish import english_in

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


def test_version_1_gives_its_releases_result_and_its_notes_in_polish():
    """The file is frozen, with what release 0.1.0 made of it. That release kept a mark that is listed twice."""
    path = ROOT / "tests/local/model_version_1_with_notes.json"
    with pytest.warns(pl1965.ConversionWarning, match="may fold the map.*(twin|P8)"):
        model = Transformer.load(path)
    assert gap(model.transform(EAST, NORTH), (6536238.677883826, 5681737.497787588)) < 1e-8
    (fit,), (entry,) = model.fits, json.loads(path.read_bytes())["fits"]
    assert list(fit.notes) == [point["note"] for point in entry["control_points"]]
    assert list(fit.warnings[:-1]) == entry["warnings"]
    assert english_in(" ".join(map(Wording("pl"), [*fit.notes, *fit.warnings]))) == ["again"]  # an id
    assert np.flatnonzero(np.isnan(fit.prediction_misses)).tolist() == [1, 2, 4, 24]  # not 3, which the limit dropped
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_file_of_format_version_2_still_opens():
    """The file is frozen, with the result that it gave when it was made."""
    model = Transformer.load(ROOT / "tests/local/model_version_2.json")
    (fit,) = model.fits
    source, target = fit.points.source[fit.used], fit.points.target[fit.used]
    assert gap(model.transform(source.imag, source.real), (target.imag, target.real)) < 1e-6
    assert gap(model.transform(EAST, NORTH), (6536238.6659832075, 5681737.491728581)) < 1e-8
    assert (fit.notes[2].code, fit.notes[5].code) == ("fit.disagrees", "fit.excluded")
    assert fit.check_error == pytest.approx(fit.comparison[-1].check_error, abs=1e-8)


def test_a_model_is_the_same_in_either_language(tmp_path, monkeypatch):
    rows = planted().rows
    english = pl1965.fit(rows, max_residual=0.05)
    english.save(tmp_path / "en.json")
    monkeypatch.setenv("PL1965_LANG", "pl")
    polish = pl1965.fit(rows, max_residual=0.05)
    polish.save(tmp_path / "pl.json")
    assert (tmp_path / "pl.json").read_bytes() == (tmp_path / "en.json").read_bytes()
    loaded = Transformer.load(tmp_path / "en.json")
    assert loaded == english == polish and loaded.fits[0].as_dict() == polish.fits[0].as_dict()
    assert loaded.fits[0].warnings[0].startswith("Przy max_residual=0.05 odrzucono")
    assert {type(point["note"]) for point in loaded.fits[0].as_dict()["points"]} == {str}


def rewritten(tmp_path, old, new):
    """The frozen file as another release might have written it."""
    text = (ROOT / "tests/local/model_version_2.json").read_text(encoding="utf-8")
    assert old in text
    document = json.loads(text.replace(old, new))
    del document["sha256"]
    uniform = json.dumps(json.loads(json.dumps(document), parse_int=float), sort_keys=True)
    document["sha256"] = hashlib.sha256(uniform.encode()).hexdigest()
    (tmp_path / "model.json").write_text(json.dumps(document), encoding="utf-8")
    return tmp_path / "model.json"


@pytest.mark.parametrize(
    "change", [("fit.disagrees", "fit.new"), ("fit.disagrees", "new.area"), ('"size"', '"metres"')]
)
def test_a_message_that_this_release_cannot_word_keeps_its_english(tmp_path, change):
    (fit,) = Transformer.load(rewritten(tmp_path, *change)).fits
    assert Wording("pl")(fit.notes[2]) == "disagrees with its neighbours by 0.91 m: a typing error?"
    assert Wording("pl")(fit.notes[5]) == "został wyłączony na żądanie"


@pytest.mark.parametrize("change", [('"x": [', '"x": ["1 2", '), ('"spacing": ', '"spacing": -'), ('"surface"', '"s"')])
def test_a_broken_surface_is_refused(tmp_path, change):
    with pytest.raises(pl1965.Error, match="is damaged"):
        Transformer.load(rewritten(tmp_path, *change))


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
