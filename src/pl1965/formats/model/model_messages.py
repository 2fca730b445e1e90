"""Messages in a model file: a code and values, to be read in either language, and English to fall back on."""

from contextlib import suppress
from typing import Any

from ...messages import ENGLISH, LANGUAGES, Message, Wording, catalogue


def stored(message: str) -> dict[str, Any]:
    whole = message if isinstance(message, Message) else Message("common.verbatim", text=message)
    return {"text": ENGLISH(whole), **_stored(whole)}


def restored(entry: dict[str, Any]) -> Message:
    """A code that this release does not know, or words with other values, leaves the stored English."""
    with suppress(LookupError, TypeError, ValueError):
        message: Message = _restored(entry)
        for lang in LANGUAGES:
            Wording(lang)(message)
        return message
    return Message("common.verbatim", text=entry["text"])


def _stored(value: Any) -> Any:
    if isinstance(value, Message):
        return {"code": value.code, "values": {name: _stored(inner) for name, inner in value.values.items()}}
    return [_stored(item) for item in value] if isinstance(value, list) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        if not catalogue.exists(str(value["code"])):
            raise KeyError(value["code"])
        return Message(value["code"], **{name: _restored(inner) for name, inner in value["values"].items()})
    return [_restored(item) for item in value] if isinstance(value, list) else value
