"""Where the objects and numbers of a Generate file are. Matching line by line is plain, but slower than numpy."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pl1965.errors import Error
from pl1965.formats.text.chunks import Scanned, error_at
from pl1965.formats.text.decimals import parse
from pl1965.formats.text.lines import Lines, read_line_chunks
from pl1965.messages import Message

_NUMBER = rb" *(-?\d{1,9}(?:\.\d+)?) *"
_HEADING = re.compile(rb" *\d+ *(?:,%b)?" % _NUMBER)
_VERTEX = re.compile(rb"%b,%b" % (_NUMBER, _NUMBER))


class Chunk:
    """Some whole objects. The object `ids[k]` has the vertices starts[k]:starts[k + 1].

    An array of spans has a row of starts and a row of ends, which are offsets into `buffer`.
    """

    def __init__(self, lines: Lines, objects: list[range]) -> None:
        headings = [_match(_HEADING, lines, own[0]) for own in objects]
        vertices = [_match(_VERTEX, lines, line) for own in objects for line in own[1:]]
        self.buffer = np.frombuffer(lines.data, np.uint8)
        self.ids = np.array([lines.first_line + own[0] for own in objects], dtype=np.int64)
        self.starts = np.cumsum([0, *(len(own) - 1 for own in objects)])
        self.angle_spans = _spans(headings, group=1)
        self.easting_spans, self.northing_spans = _spans(vertices, group=1), _spans(vertices, group=2)
        self.angles, self.angle_decimals = parse(self.buffer, *self.angle_spans)
        self.easting, easting_decimals = parse(self.buffer, *self.easting_spans)
        self.northing, northing_decimals = parse(self.buffer, *self.northing_spans)
        self.decimals = np.maximum(easting_decimals, northing_decimals)


def chunks(path: Path) -> Iterator[Chunk]:
    return read_line_chunks(path, _scan)


def _scan(lines: Lines) -> Scanned[Chunk] | None:
    texts = [lines.data[start:end] for start, end in zip(lines.starts, lines.ends, strict=True)]
    objects, taken = [], 0  # the lines of each object without its END, and the count of lines in whole objects
    for line, text in enumerate(texts):
        if text == b"END" and line > taken + 1:  # it follows a heading and at least one vertex
            objects.append(range(taken, line))
            taken = line + 1
    if not lines.is_last:
        whole = lines.until(taken)
        return whole.scanned_as(Chunk(whole, objects)) if objects else None
    if texts[taken:] != [b"END"]:
        raise _refusal(lines, taken, "expected a whole object, or END as the last line")
    return lines.scanned_as(Chunk(lines, objects))


def _match(pattern: re.Pattern[bytes], lines: Lines, line: int) -> re.Match[bytes]:
    if match := pattern.fullmatch(lines.data, lines.starts[line], lines.ends[line]):
        return match
    raise _refusal(lines, line, "expected a heading" if pattern is _HEADING else "expected a vertex")


def _spans(matches: list[re.Match[bytes]], group: int) -> np.ndarray:
    """A number that is absent gets an empty span, which is read as NaN."""
    spans = [match.span(group) if match[group] else (0, 0) for match in matches]
    return np.array(spans, dtype=np.int64).reshape(-1, 2).T.copy()


def _refusal(lines: Lines, line: int, text: str) -> Error:
    return error_at(lines.first_line + line, Message("common.verbatim", text=text))
