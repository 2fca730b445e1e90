"""An XML file's text, as UTF-8 whatever it is stored in, and the parser that vouches for it."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from ...errors import UsageError
from ...files.text_encoding import check_encoding, marked_encoding
from ...messages import Message
from ..text.chunks import error_at, line_breaks

BLOCK_BYTES = 2_000_000
MAX_DEPTH = 200
MAX_FEATURE_BYTES = 32_000_000

_DECLARED = re.compile(rb"""<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")
_CUT_SHORT = {
    expat.errors.codes[name]
    for name in (
        expat.errors.XML_ERROR_NO_ELEMENTS,
        expat.errors.XML_ERROR_UNCLOSED_TOKEN,
        expat.errors.XML_ERROR_PARTIAL_CHAR,
        expat.errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


@dataclass(frozen=True)
class Source:
    path: Path
    encoding: str

    @classmethod
    def of(cls, path: Path, given: str | None = None) -> "Source":
        with path.open("rb") as file:
            start = file.read(400)
        if marked := marked_encoding(start):
            return cls(path, marked)
        declared = _DECLARED.match(start)
        name = given or (declared[1].decode() if declared else "utf-8")
        try:
            encoding = check_encoding(name)
        except UsageError:
            raise error_at(1, Message("gml.unknown_encoding", name=name)) from None
        # .NET declares UTF-16 in text that is then saved as UTF-8.
        return cls(path, "utf-8" if encoding.startswith("utf") else encoding)

    def blocks(self) -> Iterator[bytes]:
        decoder, line = codecs.getincrementaldecoder(self.encoding)(), 1
        with self.path.open("rb") as file:
            while True:
                stored = file.read(BLOCK_BYTES)
                try:
                    text = decoder.decode(stored, final=not stored)
                except UnicodeError as error:
                    line += line_breaks(stored[: getattr(error, "start", 0)].decode(self.encoding, "ignore").encode())
                    cause = Message("gml.wrong_encoding", name=self.encoding) if stored else Message("gml.truncated")
                    raise error_at(line, cause) from None
                if not stored:
                    return
                block = stored if self.encoding == "utf-8" else text.encode(errors="surrogatepass")
                line += line_breaks(block)
                yield block


def new_parser() -> expat.XMLParserType:
    """It has no handler for external entities, so it fetches nothing, and it stops before any is declared."""
    parser = expat.ParserCreate("utf-8", " ")

    def doctype(_name: str, _system: str | None, _public: str | None, has_subset: bool) -> None:
        if has_subset:
            raise error_at(parser.CurrentLineNumber, Message("gml.entities"))

    parser.StartDoctypeDeclHandler = doctype
    return parser


@contextmanager
def parsing() -> Iterator[None]:
    try:
        yield
    except expat.ExpatError as error:
        if error.code in _CUT_SHORT:
            raise error_at(error.lineno, Message("gml.truncated")) from None
        raise error_at(error.lineno, Message("gml.malformed", said=expat.ErrorString(error.code))) from None


def well_formed(blocks: Iterator[bytes]) -> Iterator[bytes]:
    parser = new_parser()
    with parsing():
        for block in blocks:
            parser.Parse(block)
            yield block
        parser.Parse(b"", True)
