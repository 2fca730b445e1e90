"""The gettext catalogues, which hold the English and Polish text of every message.

The code `area.name` is the entry of `area.po` whose msgctxt is `name`. A catalogue is read from its source when it is
first needed, so there is nothing to compile, and `--help` reads only one.
"""

import gettext
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import polib

FOLDER = Path(__file__).with_name("catalogues")


class _Catalogue(NamedTuple):
    entries: dict[str, polib.POEntry]  # by name
    polish_form: Callable[[int], int]  # which of the three plural forms a count takes


@cache
def _read(area: str) -> _Catalogue:
    file = polib.pofile(str(FOLDER / f"{area}.po"), encoding="utf-8")
    plural_rule = file.metadata["Plural-Forms"].partition("plural=")[2].rstrip(";")
    return _Catalogue({str(entry.msgctxt): entry for entry in file}, gettext.c2py(plural_rule))


def exists(code: str) -> bool:
    """Whether a catalogue has the code. Any text may be asked about, such as a code from a model file."""
    area, _, name = code.partition(".")
    return area.isidentifier() and (FOLDER / f"{area}.po").is_file() and name in _read(area).entries


def template(code: str, lang: str, count: int = 1) -> str:
    """A message's text with its placeholders still in it, in the plural form that `count` takes."""
    area, _, name = code.partition(".")
    catalogue = _read(area)
    entry = catalogue.entries[name]
    if lang == "pl":
        return entry.msgstr_plural[catalogue.polish_form(count)] if entry.msgid_plural else entry.msgstr
    return entry.msgid_plural if entry.msgid_plural and count != 1 else entry.msgid
