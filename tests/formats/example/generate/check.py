"""The comparison of a Generate file with its source. It reads both for itself, without the scan."""

import re
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from pathlib import Path

from pl1965.formats.text.evidence import Evidence, angle_slack, number_in
from pl1965.formats.witness import Witness
from pl1965.messages import Message

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


class _Object:
    """The lines up to an END, parted into the numbers that a conversion may change, and the frame around them."""

    def __init__(self, line: int, texts: list[str]) -> None:
        label, comma, angle = texts[0].partition(",")
        body = "".join(texts[1:])
        coordinates = [number_in(text) for text in _NUMBER.findall(body)]
        self.line, self.angle = line, angle.strip()
        self.vertices = coordinates[::2], coordinates[1::2]
        self.frame = label, comma, _NUMBER.split(angle), _NUMBER.split(body)


def check(source: Path, output: Path, witness: Witness) -> None:
    # Latin-1 reads any byte, and newline="" keeps the line endings as they are.
    with (
        source.open(encoding="latin-1", newline="") as old_lines,
        output.open(encoding="latin-1", newline="") as new_lines,
        Evidence(witness) as evidence,
    ):
        for old, new in zip_longest(_objects(old_lines), _objects(new_lines)):
            if not (old and new) or old.frame != new.frame:
                witness.fault(Message("common.verbatim", text="the text has changed"), [(old or new).line])
                break
            evidence.vertices(old.line, old.vertices, new.vertices)
            _compare_angles(old, new, evidence)


def _compare_angles(old: _Object, new: _Object, evidence: Evidence) -> None:
    witness, has_moved = evidence.witness, old.vertices != new.vertices
    if witness.rotations and has_moved:
        (rotation,) = witness.rotations
        eastings, northings = old.vertices
        anchor = eastings[0], northings[0]
        evidence.angle(old.line, rotation, anchor, number_in(old.angle), number_in(new.angle), angle_slack(rotation))
    elif old.angle != new.angle:
        witness.fault(Message("common.verbatim", text="the angle should have stayed"), [old.line])


def _objects(lines: Iterable[str]) -> Iterator[_Object]:
    """The file's last END counts as an object too, and so does anything after it."""
    first_line, texts = 1, []
    for text in lines:
        texts.append(text)
        if text.strip() == "END":
            yield _Object(first_line, texts)
            first_line, texts = first_line + len(texts), []
    if texts:
        yield _Object(first_line, texts)
