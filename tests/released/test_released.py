"""All that a release offered is still there. Each folder here was frozen by `surface.py` at its release."""

import json
import pickle
from functools import cache
from pathlib import Path

import pytest

import pl1965

from released import surface
from support import gap

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


@cache
def runs_in(lang):
    return surface.runs("--lang", lang)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def frozen(folder):
    return json.loads((folder / "surface.json").read_text(encoding="utf-8"))


def test_the_first_release_is_frozen():
    assert "0.1.0" in [folder.name for folder in RELEASES]


def test_names_and_signatures(frozen):
    now = surface.public_names()
    for name, old in frozen["names"].items():
        added = [parameter for parameter in now[name] if parameter not in old]
        assert [parameter for parameter in old if parameter not in now[name]] == [], name
        assert [parameter for parameter in added if parameter[2] == "required"] == [], name
        by_position = [parameter for parameter in old if parameter[1].startswith("POSITIONAL")]
        assert now[name][: len(by_position)] == by_position, name


def test_options_and_their_defaults(frozen):
    now = json.loads(json.dumps(surface.options()))
    assert {name: now.get(name) for name in frozen["options"]} == frozen["options"]


@pytest.mark.parametrize("lang", ["en", "pl"])
def test_exit_statuses_json_keys_and_json_names(frozen, lang):
    now = runs_in(lang)
    assert {name: missing for name, old in frozen["runs"].items() if (missing := set(old) - set(now[name]))} == {}


def test_pickled_transformers(folder, frozen):
    transformers = pickle.loads((folder / "transformers.pickle").read_bytes())
    for transformer, expected in zip(transformers, frozen["pickled"], strict=True):
        assert type(transformer) is pl1965.Transformer
        assert gap(transformer.transform(*surface.PROBES), expected) < 1e-8  # processors differ in the last bits
    assert [name for name in surface.FIT_MEMBERS.split() if not hasattr(transformers[1].fits[0], name)] == []
