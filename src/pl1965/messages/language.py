"""Which language the user reads."""

import os
import re
import sys

LANGUAGES = ("en", "pl")
VARIABLE = "PL1965_LANG"

_POSIX_VARIABLES = ("LC_ALL", "LC_MESSAGES", "LANG")
_WINDOWS_POLISH = 0x15  # LANG_POLISH, the low ten bits of a language id


def default_language() -> str:
    """That of PL1965_LANG, else Polish where the system is, else English."""
    for name in (VARIABLE, *_POSIX_VARIABLES):
        if value := os.environ.get(name, "").strip():
            return "pl" if re.match(r"(?i)pl(?![a-z])|pol[is]", value) else "en"
    if sys.platform == "win32":
        import ctypes

        if ctypes.windll.kernel32.GetUserDefaultUILanguage() & 0x3FF == _WINDOWS_POLISH:
            return "pl"
    return "en"
