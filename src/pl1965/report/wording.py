"""The report's words, from wording.toml."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from ..errors import require_one_of

LANGUAGES = ("en", "pl")


@cache
def _table() -> dict[str, Any]:
    return tomllib.loads((files(__package__) / "wording.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Wording:
    lang: str

    def __post_init__(self) -> None:
        require_one_of("lang", self.lang, LANGUAGES)

    def __call__(self, key: str, **values: object) -> str:
        return str(_table()["words"][key][LANGUAGES.index(self.lang)].format(**values))

    def number(self, value: float | None, decimals: int = 3, sign: str = "") -> str:
        if value is None or value != value:
            return "–"
        text = f"{value:{sign}z.{decimals}f}".replace("-", "−")
        return text.replace(".", ",") if self.lang == "pl" else text

    def message(self, text: str) -> str:
        """One of the program's own messages. Those without a Polish form stay in English."""
        for pattern, polish in _table()["messages"].items() if self.lang == "pl" else ():
            if match := re.fullmatch(pattern, text):
                parts = {name: self.message(part) for name, part in match.groupdict().items()}
                return str(
                    polish.format(*(re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", group) for group in match.groups()), **parts)
                )
        return text
