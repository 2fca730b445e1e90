"""The check of each object: its vertices or its box, its angles, and that nothing else in it has changed."""

import math

import numpy as np

from ....messages import Message
from ...text.evidence import Evidence, Vertices
from ...witness import Witness
from .. import shapes
from ..header import MifTransform
from .clauses import ObjectClause
from .regions import polygons_of
from .strokes import Anchor, Stroke, StrokeCheck

_WITH_BOX = ("text", "ellipse", "arc", "rect", "roundrect")
_WITH_BARE_VERTICES = ("point", "line", "center", "simple", "arrow")
_WITH_VERTICES = (*_WITH_BARE_VERTICES, "pline", "multiple", "region", "multipoint")
_FONT_SYMBOL_NUMBERS = 5  # the last is its angle
_USUAL_DECIMALS = 4
_STEPS_OF_BOX_ANCHOR = 3  # it is worked out from several rounded numbers
_FINEST_STEP = 1e-4  # metres


class ObjectCheck:
    """Checks the objects of one file. Its private methods raise ValueError where more has changed than may."""

    def __init__(self, witness: Witness, evidence: Evidence, transform: MifTransform) -> None:
        self._witness, self._evidence = witness, evidence
        self._transform = None if transform == MifTransform() else transform
        step = 10.0 ** -(_USUAL_DECIMALS if witness.decimals is None else witness.decimals)
        anchor_slack = _STEPS_OF_BOX_ANCHOR * max(step, _FINEST_STEP)
        self._box_anchors = Evidence(witness, lambda _: Message("mif.wrong_angle"), slack=anchor_slack)
        self._strokes = StrokeCheck(witness, step)

    def compare(self, number: int, old: list[ObjectClause], new: list[ObjectClause]) -> Anchor | None:
        """Check one object. Returns its anchor in the source, if it has one and has moved."""
        try:
            if self._witness.keep_outside and old == new and self._is_kept_outside(number, old):
                return None
            return self._compare_moved(number, old, new)
        except (ValueError, IndexError):
            self._witness.fault(Message("mif.bytes_changed"), [number])
            return None

    def finish(self) -> None:
        self._box_anchors.hand_over()
        self._strokes.judge()

    def _is_kept_outside(self, number: int, clauses: list[ObjectClause]) -> bool:
        """Whether an object that has not changed may stay, because one of its vertices is refused."""
        coordinates = []
        for clause in clauses:
            if clause.keyword in _WITH_VERTICES:
                coordinates += [value for section in _sections(clause.keyword, clause.numbers) for value in section]
        if clauses[0].keyword in _WITH_BOX:
            coordinates += clauses[0].numbers[:4]
        vertices = self._source_vertices(coordinates)
        if not coordinates or not np.isnan(self._witness.expected(*np.array(vertices))[0]).any():
            return False
        self._evidence.vertices(number, vertices, vertices)
        return True

    def _compare_moved(self, number: int, old: list[ObjectClause], new: list[ObjectClause]) -> Anchor | None:
        has_box, anchor = old[0].keyword in _WITH_BOX, None
        if has_box:
            anchor = self._compare_box(number, old, new)
            if _frame_without_blanks(old) != _frame_without_blanks(new):  # a new Angle or outline brings its own blanks
                raise ValueError
            old, new = ([clause for clause in side[1:] if clause.keyword != "angle"] for side in (old, new))
        for old_clause, new_clause in zip(old, new, strict=True):
            if old_clause.word != new_clause.word or (not has_box and old_clause.frame != new_clause.frame):
                raise ValueError
            keyword, old_numbers, new_numbers = old_clause.keyword, old_clause.numbers, new_clause.numbers
            if keyword in _WITH_VERTICES:
                first_vertex = self._compare_vertices(number, keyword, old_numbers, new_numbers)
                anchor = anchor or first_vertex
            elif keyword == "symbol" and len(old_numbers) == _FONT_SYMBOL_NUMBERS and anchor:
                self._compare_font_symbol(number, anchor, old_numbers, new_numbers)
            elif old_numbers != new_numbers:
                raise ValueError
        return anchor

    def _compare_vertices(self, number: int, keyword: str, old: list[float], new: list[float]) -> Anchor | None:
        """Add a clause's vertices to the evidence, with a region's polygons. Returns the first vertex."""
        sections = list(zip(_sections(keyword, old), _sections(keyword, new), strict=True))
        if any(len(old_section) != len(new_section) for old_section, new_section in sections):
            raise ValueError
        old_lines, indices = [], []
        for old_section, new_section in sections:
            if old_section:
                old_lines.append(self._source_vertices(old_section))
                indices.append(self._evidence.vertices(number, old_lines[-1], (new_section[::2], new_section[1::2])))
        if keyword == "region":
            for rings in polygons_of(old_lines):
                self._evidence.polygon(number, [indices[ring] for ring in rings])
        if not old_lines:
            return None
        eastings, northings = old_lines[0]
        return eastings[0], northings[0]

    def _compare_font_symbol(self, number: int, anchor: Anchor, old: list[float], new: list[float]) -> None:
        angle = _FONT_SYMBOL_NUMBERS - 1
        if old[:angle] != new[:angle]:
            raise ValueError
        self._strokes.add(Stroke(number, *anchor, self._from_first_axis(old[angle]), new[angle], 0, 0))

    def _compare_box(self, number: int, old: list[ObjectClause], new: list[ObjectClause]) -> Anchor:
        keyword, stored, new_numbers = old[0].keyword, old[0].numbers, new[0].numbers
        xs, ys = self._source_vertices(stored[:4])
        old_numbers = [xs[0], ys[0], xs[1], ys[1], *stored[4:]]
        if keyword != "text" and new[0].word != old[0].word:
            return self._compare_outline(number, keyword, old_numbers, new[0])
        if new[0].word != old[0].word or len(old_numbers) != len(new_numbers):
            raise ValueError
        (corner, size), (new_corner, new_size) = _corner_and_size(old_numbers), _corner_and_size(new_numbers)
        ground_size = self._exchanged_if_swapped(size)

        # An offset leads from the box's corner to its anchor. Each of the two directions is an old and a new angle.
        if keyword == "text":
            angle, new_angle = _text_angle(old), _text_angle(new)
            ground_offset, new_offset = _text_offsets(ground_size, angle, new_size, new_angle)
            offset = self._exchanged_if_swapped(ground_offset)
            directions = [(self._from_first_axis(angle), new_angle)] * 2
        elif keyword in ("ellipse", "arc") and not abs(size.real - size.imag) > shapes.ROUNDNESS:
            offset, new_offset = size / 2, new_size / 2
            new_arc_angles = new_numbers[4:][::-1] if self._witness.mirrors else new_numbers[4:]
            directions = list(zip(old_numbers[4:], new_arc_angles, strict=True)) or [(math.nan, math.nan)] * 2
        else:
            raise ValueError  # it should have been redrawn

        place, new_place = corner + offset, new_corner + new_offset
        anchor = place.real, place.imag
        self._box_anchors.vertices(number, ([place.real], [place.imag]), ([new_place.real], [new_place.imag]))
        self._strokes.add(Stroke(number, *anchor, *directions[0], ground_size.real, new_size.real))
        self._strokes.add(Stroke(number, *anchor, *directions[-1], ground_size.imag, new_size.imag))
        return anchor

    def _compare_outline(self, number: int, keyword: str, old_numbers: list[float], new: ObjectClause) -> Anchor:
        """Check a shape that has been redrawn as a Region or a Pline."""
        points = shapes.outline(keyword, old_numbers)
        (coordinates,) = _sections(new.keyword, new.numbers)
        if len(coordinates) != 2 * len(points) or new.keyword != ("pline" if keyword == "arc" else "region"):
            raise ValueError
        old_vertices = points.real.tolist(), points.imag.tolist()
        self._evidence.vertices(number, old_vertices, (coordinates[::2], coordinates[1::2]))
        return points[0].real, points[0].imag

    def _source_vertices(self, coordinates: list[float]) -> Vertices:
        """The source's x, y, x, y and so on as vertices, with its Transform applied."""
        xs, ys = coordinates[::2], coordinates[1::2]
        if not self._transform:
            return xs, ys
        x_factor, y_factor, x_shift, y_shift = self._transform
        return [x * x_factor + x_shift for x in xs], [y * y_factor + y_shift for y in ys]

    def _exchanged_if_swapped(self, offset: complex) -> complex:
        return complex(offset.imag, offset.real) if self._witness.swaps else offset

    def _from_first_axis(self, degrees: float) -> float:
        """The angle of a text or a symbol is from the east, however the axes are stored."""
        return 90 - degrees if self._witness.swaps else degrees


def _sections(keyword: str, numbers: list[float]) -> list[list[float]]:
    """The coordinates of each line or ring in a clause, without the counts that come before them."""
    if keyword in _WITH_BARE_VERTICES:
        return [numbers]
    sections, at = [], 1 if keyword in ("region", "multiple") else 0  # those two begin with a count of sections
    while at < len(numbers):
        sections.append(numbers[at + 1 : at + 1 + 2 * int(numbers[at])])
        at += 1 + len(sections[-1])
    return sections


def _frame_without_blanks(clauses: list[ObjectClause]) -> bytes:
    return b"".join(b"".join(clause.frame for clause in clauses).split())


def _corner_and_size(numbers: list[float]) -> tuple[complex, complex]:
    """A box's lower left corner as easting + i·northing, and its size."""
    x1, y1, x2, y2 = numbers[:4]
    return complex(min(x1, x2), min(y1, y2)), complex(abs(x2 - x1), abs(y2 - y1))


def _text_angle(clauses: list[ObjectClause]) -> float:
    """The angle of a text, which is 0 if it has no Angle clause."""
    return sum(clause.numbers[0] for clause in clauses if clause.keyword == "angle")


def _text_offsets(size: complex, angle: float, new_size: complex, new_angle: float) -> list[complex]:
    """The offset of a text's anchor in its box, in the source and in the output."""
    angles = np.array([angle, new_angle])
    by_pivot = shapes.passes_vertical(angles[:1], angles[1:])
    return shapes.text_anchor(np.array([size, new_size]), angles, by_pivot).tolist()
