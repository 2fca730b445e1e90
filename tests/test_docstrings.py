"""Every public name has a whole numpydoc docstring and real types, and its examples give what they show."""

import dataclasses
import doctest
import inspect
import re
import shutil
from functools import cached_property

import pytest
from matplotlib import pyplot
from numpy.typing import ArrayLike

import pl1965
from pl1965.jobs.options import FitKeywords, FitOptions
from pl1965.local.fit import Fit

from released import surface
from support import DATA

FIT_MEMBERS = {
    *surface.FIT_MEMBERS.split(),
    *("prediction_error", "prediction_misses", "check_error", "check_misses"),
    *("largest_strain", "strain", "prg_pull", "comparison"),
}


def public_names():
    """Those that have a docstring of their own, with what holds it; and the fields, with their class."""
    documented = {name: getattr(pl1965, name) for name in pl1965.__all__ if name != "__version__"} | {"Fit": Fit}
    members = [name for name in surface.public_names() if "." in name] + [f"Fit.{name}" for name in sorted(FIT_MEMBERS)]
    fields = {}
    for name in members:
        class_name, member = name.split(".")
        owner = documented[class_name]
        if member in getattr(owner, "__dataclass_fields__", ()):
            fields[name] = owner
        elif isinstance(value := getattr(owner, member), property):
            documented[name] = value.fget
        else:
            documented[name] = value.func if isinstance(value, cached_property) else value
    return documented, fields


DOCUMENTED, FIELDS = public_names()
# Users make no instances of the other classes.
CALLED = [name for name, thing in DOCUMENTED.items() if not inspect.isclass(thing) or thing is pl1965.Transformer]


def docstring(thing):
    """Its own, and not one that it inherits."""
    return inspect.cleandoc(thing.__doc__ or "")


def sections(thing):
    summary, *titles_and_bodies = re.split(r"^(\w[\w ]*)\n-{3,}\n", docstring(thing), flags=re.MULTILINE)
    return {"Summary": summary, **dict(zip(titles_and_bodies[::2], titles_and_bodies[1::2], strict=True))}


def entries(thing, section):
    """The stated type of each name in a section that also has a description."""
    described = re.findall(r"^\**(\w[\w, ]*?)(?: : (.+))?\n {4}\S", sections(thing).get(section, ""), re.MULTILINE)
    return {name: stated_type for names, stated_type in described for name in names.split(", ")}


def parameters(thing):
    return [parameter for parameter in inspect.signature(thing).parameters.values() if parameter.name != "self"]


def is_real_type(annotation):
    # numpy's own aliases hold Any, for an array's shape among other things.
    text = str(annotation).replace("tuple[typing.Any, ...]", "")
    return annotation is ArrayLike or not (annotation is inspect.Signature.empty or re.search(r"\bAny\b", text))


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_docstring_begins_with_a_sentence_and_has_an_example(name):
    parts = sections(DOCUMENTED[name])
    assert re.fullmatch(r"[A-Z].*\.", parts["Summary"].partition("\n")[0])
    assert ">>> " in parts.get("Examples", "")


@pytest.mark.parametrize("name", CALLED)
def test_each_parameter_is_described_in_order_with_its_type_and_default(name):
    described = entries(DOCUMENTED[name], "Parameters")
    assert list(described) == [parameter.name for parameter in parameters(DOCUMENTED[name])]
    for parameter in parameters(DOCUMENTED[name]):
        stated = described[parameter.name]
        assert stated or parameter.kind is parameter.VAR_KEYWORD, parameter.name
        if parameter.default is parameter.empty:
            assert not re.search("optional|default", stated), parameter.name
        else:
            default = "optional" if parameter.default is None else f"default {parameter.default!r}".replace("'", '"')
            assert stated.endswith(f", {default}"), parameter.name


@pytest.mark.parametrize("name", CALLED)
def test_what_is_returned_is_described(name):
    returns_a_value = inspect.signature(DOCUMENTED[name]).return_annotation not in (None, "None")
    assert bool(re.match(r"\S.*\n {4}\S", sections(DOCUMENTED[name]).get("Returns", ""))) == returns_a_value


@pytest.mark.parametrize("name", CALLED)
def test_signatures_have_real_types(name):
    annotations = {parameter.name: parameter.annotation for parameter in parameters(DOCUMENTED[name])}
    annotations["return"] = inspect.signature(DOCUMENTED[name]).return_annotation
    assert [key for key, annotation in annotations.items() if not is_real_type(annotation)] == []


@pytest.mark.parametrize("name", FIELDS)
def test_each_field_is_described_by_its_class_and_has_a_real_type(name):
    owner, field = FIELDS[name], name.partition(".")[2]
    assert entries(owner, "Attributes").get(field)
    assert is_real_type(owner.__dataclass_fields__[field].type)


def test_convert_declares_and_names_every_option_of_a_fit():
    options = [field.name for field in dataclasses.fields(FitOptions)]
    assert list(FitKeywords.__annotations__) == options
    described = sections(pl1965.convert)["Parameters"].partition("**fit_options")[2]
    assert [option for option in options if f"`{option}`" not in described] == []


@pytest.mark.parametrize("name", DOCUMENTED)
def test_examples_give_what_they_show(name, tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(docstring(DOCUMENTED[name]), {}, name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    pyplot.close("all")
    assert attempted and not failed, "".join(report)
