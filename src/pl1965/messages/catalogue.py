"""The gettext catalogues. The code `area.name` is the entry of `area.po` whose msgctxt is `name`.

Each is read from its source when first needed, so there is nothing to compile and `--help` reads one alone.
"""

import gettext
from collections.abc import Callable
from functools import cache
from pathlib import Path

import polib

FOLDER = Path(__file__).with_name("catalogues")


@cache
def _read(area: str) -> tuple[dict[str, polib.POEntry], Callable[[int], int]]:
    catalogue = polib.pofile(str(FOLDER / f"{area}.po"), encoding="utf-8")
    rule = catalogue.metadata["Plural-Forms"].partition("plural=")[2].rstrip(";")
    return {str(entry.msgctxt): entry for entry in catalogue}, gettext.c2py(rule)


def exists(code: str) -> bool:
    area, _, name = code.partition(".")
    return area.isidentifier() and (FOLDER / f"{area}.po").is_file() and name in _read(area)[0]


def template(code: str, lang: str, count: int = 1) -> str:
    area, _, name = code.partition(".")
    entries, polish_form = _read(area)
    entry = entries[name]
    if lang == "pl":
        return entry.msgstr_plural[polish_form(count)] if entry.msgid_plural else entry.msgstr
    return entry.msgid_plural if entry.msgid_plural and count != 1 else entry.msgid
