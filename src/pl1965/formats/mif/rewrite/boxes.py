"""Moving the objects that are given by an upright box.

A text, a circle or a circular arc keeps its box: one anchor is moved, the box is scaled around it, and its angles turn.
A rectangle or an ellipse would have to lie askew, which MapInfo cannot express. So its outline is moved, and written as
a Region or a Pline.
"""

from collections import Counter

import numpy as np

from ....arrays import Bools, Complexes, Floats, Ints, MapPoints, map_points, split_map_points
from ...mover import Mover
from ...text.edits import Edits
from .. import shapes
from ..scan import Chunk
from ..scan.grammar import BOX, EXACT_NUMBERS, LABEL_START, TEXT_ANGLE
from ..scan.tokens import ARC, ELLIPSE, KEYWORDS, TEXT
from .style import DEGREE_DECIMALS, MifStyle, from_first_axis, turned

_ARC_START, _ARC_END = 4, 5  # where an arc's angles are among its numbers


class BoxObjects:
    """All such objects in a chunk. The caller moves their `points`, and then hands the results to `write`.

    `tokens` has the first number of the box that each point belongs to.
    """

    def __init__(self, chunk: Chunk, mover: Mover, style: MifStyle) -> None:
        tokens = chunk.tokens(BOX)
        codes, (_, sizes) = _codes_of(chunk, tokens), _corners_and_sizes(chunk, tokens)
        is_circular = ((codes == ELLIPSE) | (codes == ARC)) & (np.abs(sizes.real - sizes.imag) <= shapes.ROUNDNESS)
        keeps_box = (codes == TEXT) | (is_circular & style.is_conformal)

        self._kept = _KeptBoxes(chunk, tokens[keeps_box], mover, style) if keeps_box.any() else None
        self._chunk, self._style, self._kept_count = chunk, style, int(keeps_box.sum())
        self._outlines = {token: self._outline(token) for token in tokens[~keeps_box].tolist()}
        anchors = self._kept.anchors if self._kept else np.empty(0, dtype=complex)
        self.points = MapPoints(np.concatenate([anchors, *self._outlines.values()]))
        lengths = [len(outline) for outline in self._outlines.values()]
        self.tokens = np.concatenate([tokens[keeps_box], np.repeat(tokens[~keeps_box], lengths)])

    def write(self, edits: Edits, new_points: MapPoints, has_moved: Bools) -> Counter[str]:
        """Add the edits for the points that have moved. Returns how many objects of each keyword were redrawn."""
        start = self._kept_count
        if self._kept and has_moved[:start].any():
            self._kept.write(edits, MapPoints(new_points[:start]), has_moved[:start])
        redrawn: Counter[str] = Counter()
        for token, outline in self._outlines.items():
            if has_moved[start]:
                self._redraw(edits, token, MapPoints(new_points[start : start + len(outline)]))
                redrawn[self._keyword(token)] += 1
            start += len(outline)
        return redrawn

    def _keyword(self, token: int) -> str:
        """The keyword of a shape. Unlike a text's, it comes right before the box."""
        return KEYWORDS[self._chunk.codes[token - 1]]

    def _outline(self, token: int) -> MapPoints:
        keyword = self._keyword(token)
        return shapes.outline(keyword, self._chunk.values[token : token + EXACT_NUMBERS[keyword]].tolist())

    def _redraw(self, edits: Edits, token: int, points: MapPoints) -> None:
        keyword, decimals = self._keyword(token), self._style.decimals
        lines = [f"Pline {len(points)}"] if keyword == "arc" else ["Region 1", f"  {len(points)}"]
        lines += [f"{point.real:.{decimals}f} {point.imag:.{decimals}f}" for point in points.tolist()]
        text = self._style.line_break.join(line.encode() for line in lines)
        last_number = token + EXACT_NUMBERS[keyword] - 1
        edits.replace([self._chunk.starts[token - 1]], [self._chunk.ends[last_number]], [text])


class _KeptBoxes:
    """The texts, circles and circular arcs of a chunk. Each array has an entry for each of them."""

    def __init__(self, chunk: Chunk, tokens: Ints, mover: Mover, style: MifStyle) -> None:
        self._chunk, self._tokens, self._style = chunk, tokens, style
        codes, (corners, sizes) = _codes_of(chunk, tokens), _corners_and_sizes(chunk, tokens)
        self._is_text, self._is_arc = codes == TEXT, codes == ARC
        centres = MapPoints(corners + sizes / 2)
        self._turn = mover.turn(*split_map_points(centres))

        self._angle_tokens = _angle_tokens(chunk)[chunk.owners(tokens)]
        old_angles = np.where(self._angle_tokens >= 0, chunk.values[self._angle_tokens], 0.0)
        ground_sizes = shapes.exchanged(sizes) if mover.swaps else sizes
        if style.is_conformal:
            self._new_angles = turned(from_first_axis(old_angles, mover.swaps), self._turn)
            self._new_sizes = ground_sizes * self._turn.scale
        else:
            self._new_angles, self._new_sizes = old_angles, _sizes_from_moved_corners(corners, sizes, mover)

        # An offset leads from a box's lower left corner to its anchor. A circle's anchor is its centre.
        by_pivot = shapes.passes_vertical(old_angles, self._new_angles)
        ground_offsets = shapes.text_anchor(ground_sizes, old_angles, by_pivot)
        old_offsets = shapes.exchanged(ground_offsets) if mover.swaps else ground_offsets
        new_offsets = shapes.text_anchor(self._new_sizes, self._new_angles, by_pivot)
        self._new_offsets = np.where(self._is_text, new_offsets, self._new_sizes / 2)
        self.anchors = MapPoints(np.where(self._is_text, corners + old_offsets, centres))

    def write(self, edits: Edits, new_anchors: MapPoints, has_moved: Bools) -> None:
        self._write_corners(edits, new_anchors, has_moved)
        if not self._style.is_conformal:
            return
        texts, has_angle = has_moved & self._is_text, self._angle_tokens >= 0
        replaced = texts & has_angle
        edits.numbers(*self._chunk.spans(self._angle_tokens[replaced]), self._new_angles[replaced], DEGREE_DECIMALS)
        added = texts & ~has_angle & (self._new_angles != 0)
        self._add_angle_clauses(edits, self._tokens[added], self._new_angles[added])
        self._write_arc_angles(edits, has_moved & self._is_arc)

    def _write_corners(self, edits: Edits, new_anchors: MapPoints, has_moved: Bools) -> None:
        """On each axis, the two numbers keep their order: the larger may have come first."""
        chunk, decimals = self._chunk, self._style.decimals
        corners, sizes = (new_anchors - self._new_offsets)[has_moved], self._new_sizes[has_moved]
        for axis, (low, length) in enumerate([(corners.real, sizes.real), (corners.imag, sizes.imag)]):
            firsts = self._tokens[has_moved] + axis
            seconds, high = firsts + 2, low + length
            is_high_first = chunk.values[firsts] > chunk.values[seconds]
            edits.numbers(*chunk.spans(firsts), np.where(is_high_first, high, low), decimals)
            edits.numbers(*chunk.spans(seconds), np.where(is_high_first, low, high), decimals)

    def _add_angle_clauses(self, edits: Edits, tokens: Ints, angles: Floats) -> None:
        """Give texts an Angle on a line of its own: before the Label Line, or else at the object's end."""
        chunk, line_break = self._chunk, self._style.line_break
        next_token_by_object = np.append(chunk.objects[1:], len(chunk.codes))
        labels = chunk.tokens(LABEL_START)
        next_token_by_object[chunk.owners(labels)] = labels
        next_tokens = next_token_by_object[chunk.owners(tokens)]

        # The clause goes at the end of the line before that next token, or right before it if they share a line.
        size, next_starts = len(chunk.data), np.append(chunk.starts, len(chunk.data))[next_tokens]
        all_line_ends = np.append(np.flatnonzero(np.frombuffer(chunk.data, np.uint8) == line_break[0]), size)
        line_ends = all_line_ends[np.searchsorted(all_line_ends, chunk.ends[next_tokens - 1])]
        offsets = np.minimum(line_ends, next_starts)
        edits.replace(offsets, offsets, [line_break + b"    Angle "] * len(offsets))
        edits.numbers(offsets, offsets, angles, DEGREE_DECIMALS)
        touching_next = offsets[(offsets == next_starts) & (offsets < size)]
        edits.replace(touching_next, touching_next, [b" "] * len(touching_next))

    def _write_arc_angles(self, edits: Edits, is_chosen: Bools) -> None:
        chunk, turn = self._chunk, self._turn._replace(angle=self._turn.angle[is_chosen])
        start_tokens, end_tokens = self._tokens[is_chosen] + _ARC_START, self._tokens[is_chosen] + _ARC_END
        start, end = chunk.values[start_tokens], chunk.values[end_tokens]
        if turn.mirrored:  # an arc always runs counter-clockwise
            start, end = end, start
        new_start, is_full_circle = turned(start, turn), np.abs(end - start) >= 360
        new_end = np.where(is_full_circle, new_start + 360, turned(end, turn))
        edits.numbers(*chunk.spans(start_tokens), new_start, DEGREE_DECIMALS)
        edits.numbers(*chunk.spans(end_tokens), new_end, DEGREE_DECIMALS)


def _codes_of(chunk: Chunk, tokens: Ints) -> Ints:
    """The code of the object that each token is in."""
    return chunk.codes[chunk.objects[chunk.owners(tokens)]]


def _corners_and_sizes(chunk: Chunk, tokens: Ints) -> tuple[MapPoints, Complexes]:
    """The lower left corners and the sizes of the boxes that begin at these tokens."""
    x1, y1, x2, y2 = chunk.values[tokens + np.arange(4)[:, None]]
    return map_points(np.minimum(x1, x2), np.minimum(y1, y2)), np.abs(x2 - x1) + 1j * np.abs(y2 - y1)


def _angle_tokens(chunk: Chunk) -> Ints:
    """For each object, the number in its Angle clause, or -1."""
    tokens, by_object = chunk.tokens(TEXT_ANGLE), np.full(len(chunk.objects), -1)
    by_object[chunk.owners(tokens)] = tokens
    return by_object


def _sizes_from_moved_corners(corners: MapPoints, sizes: Complexes, mover: Mover) -> Complexes:
    """The new sizes where no one scale holds for both axes, as with degrees."""
    lower_left = mover.way.move(*split_map_points(corners))
    upper_right = mover.way.move(*split_map_points(MapPoints(corners + sizes)))
    width, height = np.abs(np.subtract(lower_left, upper_right))
    return np.nan_to_num(width + 1j * height)
