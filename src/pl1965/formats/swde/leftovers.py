"""What an SWDE file holds that may be a position or an angle, but is not moved. The user is warned of it."""

import re
from itertools import pairwise

import numpy as np

from ...arrays import split
from ...messages import Message, listing
from ..angles import ColumnSummary
from ..layer import Sample
from ..mover import Mover
from ..text.keywords import among
from .scan import HEIGHT, RECORDS, Chunk

_UNDERSTOOD = ("P", "D", "X", "XC", "WG", "WL", *RECORDS)
_LIKE_COORDINATE = re.compile(rb"-?(?:\d{6,}(?:\.\d+)?|\d+\.\d+)")
_SHORTEST_PAIR = 10  # bytes
_POSITION_NAME = re.compile(r"(?i)(^|_|WSP)[XY]\d?$")
_ANGLE_NAME = re.compile(r"(?i)(^|_)K[AĄ]T$")
_MARGIN = 1000.0  # metres around the map
_LEAST_TELLING = 1e5  # a smaller value could be anything


def lines_with_unread_positions(chunk: Chunk, mover: Mover) -> list[int]:
    """The lines with a pair of numbers that lies in the zone: another program's comments, or the rest of a label."""
    is_searched = ~among(chunk.keywords, *_UNDERSTOOD)
    labels = chunk.positions.lines[is_searched[chunk.positions.lines]]
    starts = chunk.starts.copy()
    starts[labels], _ = chunk.field(labels, HEIGHT)  # a label's own position is moved
    lines = np.flatnonzero(is_searched & (chunk.ends - starts >= _SHORTEST_PAIR))
    pairs = [
        (line, float(first), float(second))
        for line, start, end in zip(lines.tolist(), starts[lines].tolist(), chunk.ends[lines].tolist(), strict=True)
        for first, second in pairwise(_LIKE_COORDINATE.findall(chunk.data, start, end))
    ]
    if not pairs:
        return []
    line_of_pair, firsts, seconds = np.array(pairs).T
    in_either_order = np.append(firsts, seconds), np.append(seconds, firsts)
    is_in_zone = np.isfinite(mover.way.move(*in_either_order)[0])
    return np.unique(chunk.first_line + np.tile(line_of_pair.astype(int), 2)[is_in_zone]).tolist()


def attribute_warnings(unturned: dict[str, ColumnSummary], sample: Sample, degrees: float) -> list[Message]:
    """Warnings of the attributes that look like coordinates or angles. The grid turns by `degrees`."""
    numeric = {name: summary for name, summary in unturned.items() if summary.numbers}
    warnings = []
    if names := [name for name, summary in numeric.items() if _holds_coordinates(name, summary, sample)]:
        warnings.append(Message("swde.positions_in_attributes", count=len(names), names=listing(names)))
    if names := [name for name in numeric if _ANGLE_NAME.search(name)]:
        example = f"{names[0]}:grad:cw"
        warnings.append(
            Message("layers.angles_left", count=len(names), names=listing(names), degrees=degrees, example=example)
        )
    return warnings


def _holds_coordinates(name: str, summary: ColumnSummary, sample: Sample) -> bool:
    """By its name, or by values that all lie within the map's range on one axis."""
    if _POSITION_NAME.search(name):
        return True
    if name.upper().startswith("G5"):  # the standard's own attributes hold none
        return False
    least, most = summary.least or summary.most, summary.most  # 0 stands for a missing value
    return any(
        all(max(axis.min() - _MARGIN, _LEAST_TELLING) < value < axis.max() + _MARGIN for value in (least, most))
        for axis in split(sample.points)
    )
