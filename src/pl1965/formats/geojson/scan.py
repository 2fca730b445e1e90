"""Parsing a GeoJSON file one feature at a time, so that memory does not grow with the file.

Parsing every number would take ten times as long. So each geometry's `coordinates` are first cut down to one position.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from ..dataset import CHUNK_BYTES

JsonObject = dict[str, Any]

_COORDINATES = re.compile(r'"coordinates"\s*+:\s*+\[[\[\s]*+([^\[\]"{}]*+)[^"{}]*\]')  # the group is the first position
_BLANKS = re.compile(r"[\s\ufeff]*")
_BEFORE_NEXT_OBJECT = re.compile(r"\s*+,\s*+(?={)")


def features(file: TextIO, document: JsonObject) -> Iterator[JsonObject]:
    """Each feature of a collection, or the document itself if it is one feature. Bad JSON raises `ValueError`.

    The document's members other than `features` are put into `document`.
    """
    window = _JsonWindow(file)
    for _ in window.items("{", "}"):
        name = window.value()
        window.expect(":")
        if name == "features":
            for _ in window.items("[", "]"):
                yield window.value()
        else:
            document[name] = window.value()
    if window.peek():
        raise ValueError("text after the document")
    if document.get("type") == "Feature":
        yield document


class _JsonWindow:
    """The part of the file that is in memory. It ends at a closing brace, so never inside a number or a position."""

    def __init__(self, file: TextIO) -> None:
        self._file, self._text, self._position = file, "", 0
        self._after_window = ""  # what has been read beyond that brace
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def peek(self) -> str:
        """Skip blanks, and return the next character. It is empty at the end of the file."""
        while True:
            self._position = _BLANKS.match(self._text, self._position).end()  # type: ignore[union-attr]
            if self._position < len(self._text) or not self._read_more():
                return self._text[self._position : self._position + 1]

    def expect(self, mark: str) -> None:
        """Step over a punctuation mark, and the blanks around it."""
        if self.peek() != mark:
            raise ValueError(f"no {mark}")
        self._position += 1
        self.peek()

    def items(self, opening: str, closing: str) -> Iterator[None]:
        """Go through an array or an object. It stops before each item, which the caller must read."""
        self.expect(opening)
        while self.peek() != closing:
            yield
            while comma := _BEFORE_NEXT_OBJECT.match(self._text, self._position):  # a short cut for the usual case
                self._position = comma.end()
                yield
            if self.peek() != closing:
                self.expect(",")
        self.expect(closing)

    def value(self) -> Any:
        """Parse the next value, of whatever type."""
        while True:
            try:
                value, self._position = self._decode(self._text, self._position)
            except json.JSONDecodeError as error:
                is_unfinished = error.pos >= len(self._text) or error.msg.startswith("Unterminated")
                if not is_unfinished or not self._read_more():
                    raise
            else:
                return value

    def _read_more(self) -> bool:
        """Returns whether there was more. The unparsed text at least doubles, so a long value is parsed few times."""
        unparsed, pieces = self._text[self._position :], [self._after_window]
        while (block := self._file.read(max(CHUNK_BYTES, len(unparsed)))) and "}" not in block:
            pieces.append(block)
        end = block.rfind("}") + 1
        new_text, self._after_window = "".join([*pieces, block[:end]]), block[end:]
        self._text, self._position = unparsed + _COORDINATES.sub(r'"coordinates":[\1]', new_text), 0
        return bool(new_text)
