"""Moving texts, circles and the other objects that are given by an upright box."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats, Ints, Points
from ...angles import ANGLE_DECIMALS, Turn
from ...mover import Mover
from ...text.edits import Edits
from .. import shapes
from ..scan import grammar as scanner
from ..scan.cutting import Chunk

_DECIMALS = ANGLE_DECIMALS["deg"]
_NUMBERS = {scanner.RECT: 4, scanner.ROUNDRECT: 5, scanner.ELLIPSE: 4, scanner.ARC: 6}


@dataclass(frozen=True)
class Style:
    """How a file is written."""

    decimals: int
    line_break: bytes
    conformal: bool  # neither end is in degrees


class Boxes:
    """`points` are what must be moved, as easting + i·northing, and `tokens` say where each belongs."""

    def __init__(self, chunk: Chunk, mover: Mover, style: Style) -> None:
        self.chunk, self.mover, self.style = chunk, mover, style
        tokens = chunk.tokens(scanner.BOX)
        kinds = chunk.codes[chunk.objects[chunk.owners(tokens)]]
        x1, y1, x2, y2 = chunk.values[tokens + np.arange(4)[:, None]]
        low, size = np.minimum(x1, x2) + 1j * np.minimum(y1, y2), np.abs(x2 - x1) + 1j * np.abs(y2 - y1)
        text = kinds == scanner.TEXT
        circle = (kinds >= scanner.ELLIPSE) & ~text & (np.abs(size.real - size.imag) <= shapes.ROUND) & style.conformal
        upright = text | circle
        self._tokens, self._kinds, self._others = tokens[upright], kinds[upright], tokens[~upright]
        self._reversed = np.stack([x1 > x2, y1 > y2])[:, upright]
        outlines = [self._outline(token, kind) for token, kind in zip(self._others, kinds[~upright], strict=True)]
        self._lengths = [len(outline) for outline in outlines]
        anchors = self._anchors(low[upright], size[upright]) if upright.any() else low[upright]
        self.points = np.concatenate([anchors, *outlines])
        self.tokens = np.concatenate([self._tokens, np.repeat(self._others, self._lengths)])

    def write(self, places: Points, went: Bools, edits: Edits) -> Counter[str]:
        """`places` and `went` follow `points`. Returns the count of each kind that became another."""
        redrawn: Counter[str] = Counter()
        chunk, count = self.chunk, len(self._tokens)
        if (chosen := went[:count]).any():
            low, size, tokens = (places[:count] - self._offsets)[chosen], self._sizes[chosen], self._tokens[chosen]
            for axis, part in enumerate((np.real, np.imag)):
                for corner in range(2):
                    values = part(low) + np.where(self._reversed[axis, chosen] != corner, part(size), 0)
                    at = tokens + axis + 2 * corner
                    edits.numbers(chunk.starts[at], chunk.ends[at], values, self.style.decimals)
            if self.style.conformal:
                self._write_angles(chosen, edits)
        for token, end, length in zip(self._others, count + np.cumsum(self._lengths), self._lengths, strict=True):
            if went[end - 1]:
                self._redraw(token, places[end - length : end], edits)
                redrawn[scanner.KEYWORDS[chunk.codes[token - 1]]] += 1
        return redrawn

    def _outline(self, token: int, kind: int) -> Points:
        return shapes.outline(scanner.KEYWORDS[kind], self.chunk.values[token : token + _NUMBERS[kind]].tolist())

    def _redraw(self, token: int, points: Points, edits: Edits) -> None:
        chunk, kind, decimals = self.chunk, self.chunk.codes[token - 1], self.style.decimals
        lines = [f"Pline {len(points)}"] if kind == scanner.ARC else ["Region 1", f"  {len(points)}"]
        lines += [f"{point.real:.{decimals}f} {point.imag:.{decimals}f}" for point in points.tolist()]
        text = self.style.line_break.join(line.encode() for line in lines)
        edits.replace([chunk.starts[token - 1]], [chunk.ends[token + _NUMBERS[kind] - 1]], [text])

    def _anchors(self, low: Points, size: Points) -> Points:
        chunk, swaps, text = self.chunk, self.mover.swaps, self._kinds == scanner.TEXT
        centres = low + size / 2
        self._turn = self.mover.turn(centres.real.copy(), centres.imag.copy())
        given, angle_tokens = chunk.tokens(scanner.TEXT_ANGLE), np.full(len(chunk.objects), -1)
        angle_tokens[chunk.owners(given)] = given
        self._angle_tokens = angle_tokens[chunk.owners(self._tokens)]
        old = np.where(self._angle_tokens >= 0, chunk.values[self._angle_tokens], 0.0)
        on_ground = _exchanged(size) if swaps else size
        if self.style.conformal:  # a text's angle is from the east, however the axes are stored
            self._angles, self._sizes = turned(90 - old if swaps else old, self._turn), on_ground * self._turn.scale
        else:
            ends = [self.mover.way.move(corner.real.copy(), corner.imag.copy()) for corner in (low, low + size)]
            width, height = np.abs(np.subtract(ends[0], ends[1]))
            self._angles, self._sizes = old, np.nan_to_num(width + 1j * height)
        by_pivot = shapes.passes_vertical(old, self._angles)
        self._offsets = np.where(text, shapes.text_anchor(self._sizes, self._angles, by_pivot), self._sizes / 2)
        offsets = shapes.text_anchor(on_ground, old, by_pivot)
        return np.where(text, low + (_exchanged(offsets) if swaps else offsets), centres)

    def _write_angles(self, went: Bools, edits: Edits) -> None:
        chunk, tokens, texts = self.chunk, self._angle_tokens, went & (self._kinds == scanner.TEXT)
        given = texts & (tokens >= 0)
        edits.numbers(chunk.starts[tokens[given]], chunk.ends[tokens[given]], self._angles[given], _DECIMALS)

        # A new Angle goes on a line of its own, before a Label Line or else at the object's end.
        lacking, labels = texts & (tokens < 0) & (self._angles != 0), chunk.tokens(scanner.LABEL_START)
        following = np.append(chunk.objects[1:], len(chunk.codes))
        following[chunk.owners(labels)] = labels
        following = following[chunk.owners(self._tokens[lacking])]
        limits = np.append(chunk.starts, len(chunk.data))[following]
        buffer = np.frombuffer(chunk.data, np.uint8)
        breaks = np.append(np.flatnonzero(buffer == self.style.line_break[0]), len(buffer))
        places = np.minimum(breaks[np.searchsorted(breaks, chunk.ends[following - 1])], limits)
        edits.replace(places, places, [self.style.line_break + b"    Angle "] * len(places))
        edits.numbers(places, places, self._angles[lacking], _DECIMALS)
        crowded = places[(places == limits) & (places < len(buffer))]
        edits.replace(crowded, crowded, [b" "] * len(crowded))

        arcs = went & (self._kinds == scanner.ARC)
        turn = self._turn._replace(angle=self._turn.angle[arcs])
        start, end = (chunk.values[self._tokens[arcs] + place] for place in (4, 5))
        new_start = turned(end if turn.mirrored else start, turn)
        new_end = np.where(np.abs(end - start) >= 360, new_start + 360, turned(start if turn.mirrored else end, turn))
        for place, angles in ((4, new_start), (5, new_end)):
            at: Ints = self._tokens[arcs] + place
            edits.numbers(chunk.starts[at], chunk.ends[at], angles, _DECIMALS)


def turned(degrees: Floats, turn: Turn) -> Floats:
    """From 0 up to 360, as MapInfo keeps them."""
    return np.asarray(np.round(np.degrees(turn.direction(np.radians(degrees))), _DECIMALS) % 360, dtype=float)


def _exchanged(points: Points) -> Points:
    return 1j * points.conj()
