"""The layout that docs/internals/architecture.md describes. The rules on imports are held by `lint-imports`."""

import sys
from graphlib import TopologicalSorter
from importlib.util import find_spec

import pytest

from pl1965.formats.catalog import FORMATS

from support import ROOT


def test_no_folder_has_more_than_15_modules():
    folders = [init.parent for init in (ROOT / "src").rglob("__init__.py")]
    assert len(folders) > 10
    assert [folder.name for folder in folders if len(list(folder.glob("[!_]*.py"))) > 15] == []


def test_no_module_is_in_an_import_circle():
    """`lint-imports` finds circles between siblings, but not one through their own package's `__init__.py`."""
    graph = pytest.importorskip("grimp", exc_type=ImportError).build_graph("pl1965", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) > 100  # it raises at a circle, and names it


@pytest.mark.parametrize("declared", FORMATS, ids=lambda declared: declared.name)
def test_a_format_has_the_parts_that_it_declares(declared):
    package = sys.modules[declared.dataset_class.__module__].__package__
    parts = {name for name in ("driver", "scan", "rewrite", "check") if find_spec(f"{package}.{name}")}
    wanted = {"driver": declared.driver, "rewrite": declared.rewritten, "check": declared.checks_itself}
    assert parts - {"scan"} == {name for name, is_wanted in wanted.items() if is_wanted}
    assert "scan" in parts or not declared.rewritten
