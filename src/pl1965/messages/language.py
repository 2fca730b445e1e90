"""The choice between English and Polish, where the user has named neither."""

import os
import re
import sys

LANGUAGES = ("en", "pl")
VARIABLE = "PL1965_LANG"

_POSIX_VARIABLES = ("LC_ALL", "LC_MESSAGES", "LANG")
_POLISH = re.compile(r"pl(?![a-z])|pol[is]", re.IGNORECASE)  # as in pl_PL.UTF-8, Polish_Poland or polski
_WINDOWS_PRIMARY_LANGUAGE = 0x3FF  # the low ten bits of a language id
_WINDOWS_POLISH = 0x15  # LANG_POLISH


def default_language() -> str:
    """The language that PL1965_LANG names, or else Polish on a Polish system and English on any other."""
    for name in (VARIABLE, *_POSIX_VARIABLES):
        if value := os.environ.get(name, "").strip():
            return "pl" if _POLISH.match(value) else "en"
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetUserDefaultUILanguage() & _WINDOWS_PRIMARY_LANGUAGE == _WINDOWS_POLISH:
            return "pl"
    return "en"
