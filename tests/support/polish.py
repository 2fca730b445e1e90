"""Finding English in what should be Polish."""

import re
from functools import cache

import polib

from pl1965.messages.catalogue import FOLDER
from pl1965.messages.wording import PLACEHOLDER

# Option names, paths and file names, and quoted values.
_NOT_PROSE = re.compile(r"--[\w-]+|\w+=(\S*)|\S*[\\/_]\S*|\S*\.[a-z]{2,}\b|'[^'\s]*'|`[^`]*`")


def entries():
    return {f"{path.stem}.{e.msgctxt}": e for path in sorted(FOLDER.glob("*.po")) for e in polib.pofile(str(path))}


def english_forms(entry):
    return [entry.msgid, entry.msgid_plural] if entry.msgid_plural else [entry.msgid]


def polish_forms(entry):
    return list(entry.msgstr_plural.values()) if entry.msgid_plural else [entry.msgstr]


def _words(text):
    return set(re.findall(r"[^\W\d_]{2,}", _NOT_PROSE.sub(" ", text).lower()))


@cache
def _only_english():
    """The words of the English messages that no Polish one has. An option's values count as its name."""
    english = " ".join(PLACEHOLDER.sub(" ", form) for e in entries().values() for form in english_forms(e))
    forms = [form for e in entries().values() for form in polish_forms(e)]
    values = [found.partition(" ")[2] for form in forms for found in PLACEHOLDER.findall(form)]
    return _words(english) - _words(" ".join([*(PLACEHOLDER.sub(" ", form) for form in forms), *values]))


def english_in(text):
    """English words, and numbers with English thousands."""
    return sorted(_words(text) & _only_english()) + re.findall(r"\d,\d{3}\.\d", text)
