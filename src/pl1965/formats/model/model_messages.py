"""The notes and warnings in a model file.

Each is stored as its code and values, so that it can be read in either language. Its English text is stored too, for a
release that does not know the code.
"""

from contextlib import suppress
from typing import Any

from ...messages import ENGLISH, LANGUAGES, Message, Wording, catalogue

JsonObject = dict[str, Any]


def stored(message: str) -> JsonObject:
    whole = message if isinstance(message, Message) else Message("common.verbatim", text=message)
    return {"text": ENGLISH(whole), **_stored(whole)}


def restored(entry: JsonObject) -> Message:
    """Return the stored message, or its English text if this release lacks the code or words it with other values."""
    with suppress(LookupError, TypeError, ValueError):
        message: Message = _restored(entry)
        for lang in LANGUAGES:
            Wording(lang)(message)  # this raises if a value is missing or does not suit
        return message
    return Message("common.verbatim", text=entry["text"])


def _stored(value: Any) -> Any:
    """Turn a message, or one of its values, into JSON. A value may itself be a message, or a list of them."""
    if isinstance(value, Message):
        return {"code": value.code, "values": {name: _stored(inner) for name, inner in value.values.items()}}
    return [_stored(item) for item in value] if isinstance(value, list) else value


def _restored(value: Any) -> Any:
    if isinstance(value, dict):
        if not catalogue.exists(str(value["code"])):
            raise KeyError(value["code"])
        return Message(value["code"], **{name: _restored(inner) for name, inner in value["values"].items()})
    return [_restored(item) for item in value] if isinstance(value, list) else value
