"""The second pass over a MIF, which gathers each chunk's edits and writes the copy."""

import shutil
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints, join, map_points, median_point, split
from ....messages import Message
from ...angles import Turn
from ...dataset import beside
from ...mover import Mover
from ...text.chunks import map_chunks
from ...text.edits import Edits
from ...text.precision import decimals_to_write, is_plane
from ..coordsys import clause_for
from ..header import MifHeader
from ..scan import Chunk, chunks
from ..scan.grammar import SYMBOL_ANGLE, VERTEX
from ..survey import Survey
from .boxes import BoxObjects
from .style import DEGREE_DECIMALS, MifStyle, from_first_axis, turned
from .table import MidTurner, turning_table


def rewrite(source: Path, table: Path | None, path: Path, survey: Survey, mover: Mover) -> list[Message]:
    """Write the copy of `source` to `path`, and that of its table beside it. Returns warnings."""
    if table and mover.rotations:
        with turning_table(table, beside(path, ".mid"), survey.header, mover.rotations) as turner:
            return _MifRewriter(survey, mover, turner).write(source, path) + turner.warnings()
    if table:
        shutil.copyfile(table, beside(path, ".mid"))
    return _MifRewriter(survey, mover, None).write(source, path)


class _RewrittenObjects(NamedTuple):
    data: memoryview
    redrawn: Counter[str]  # how many objects of each keyword became a Region or a Pline
    has_anchor: Bools  # for each object, whether it has a position and has moved
    turn: Turn | None  # at those anchors, if the table needs it


class _MovedPoints(NamedTuple):
    easting: Floats
    northing: Floats
    has_moved: Bools  # for each point
    has_anchor: Bools  # for each object, whether it has a point and has moved
    first_points: Ints  # for each object; it means nothing for one without an anchor


class _MifRewriter:
    def __init__(self, survey: Survey, mover: Mover, table: MidTurner | None) -> None:
        self._survey, self._mover, self._table = survey, mover, table
        self._style = MifStyle(decimals_to_write(mover, survey.decimals), survey.header.line_break, is_plane(mover))

    def write(self, source: Path, path: Path) -> list[Message]:
        header = self._survey.header
        redrawn: Counter[str] = Counter()
        with path.open("wb") as output:
            output.write(_with_coordsys(header, self._new_coordsys()))
            for rewritten in map_chunks(self._rewrite_chunk, chunks(source, header)):
                output.write(rewritten.data)
                redrawn += rewritten.redrawn
                if self._table and rewritten.turn:
                    self._table.write_rows(rewritten.has_anchor, rewritten.turn)
        self._mover.finish()
        warnings = []
        if redrawn:
            keywords = [keyword.capitalize() for keyword in redrawn]
            warnings.append(Message("mif.redrawn", count=redrawn.total(), kinds=keywords))
        if self._survey.keywords & {"text", "symbol"} and not self._style.is_conformal:
            warnings.append(Message("mif.angles_not_kept"))
        return warnings

    def _new_coordsys(self) -> str:
        target, old_clause = self._mover.target, self._survey.header.clauses.get("coordsys")
        points = join(*self._mover.way.move(*split(self._survey.sample.points)))
        points = points[np.isfinite(points)]
        nominal_centre = target.valid.centre if target.projection else 0j
        centre = median_point(points) if len(points) else nominal_centre
        return clause_for(target, centre, bounded=bool(old_clause and "bounds" in old_clause.text.lower()))

    def _rewrite_chunk(self, chunk: Chunk) -> _RewrittenObjects:
        edits, boxes, x_tokens = Edits(chunk.data), BoxObjects(chunk, self._mover, self._style), chunk.tokens(VERTEX)
        # The points to move are the plain vertices, and then those that stand for boxes.
        of_vertices, of_boxes = slice(len(x_tokens)), slice(len(x_tokens), None)
        easting = np.append(chunk.values[x_tokens], boxes.points.real)
        northing = np.append(chunk.values[x_tokens + 1], boxes.points.imag)
        moved = self._move(chunk, np.append(x_tokens, boxes.tokens), easting, northing, is_sorted=not len(boxes.tokens))

        vertices = np.flatnonzero(moved.has_moved[of_vertices])
        edits.numbers(*chunk.spans(x_tokens[vertices]), moved.easting[vertices], self._style.decimals)
        edits.numbers(*chunk.spans(x_tokens[vertices] + 1), moved.northing[vertices], self._style.decimals)
        box_points = map_points(moved.easting[of_boxes], moved.northing[of_boxes])
        redrawn = boxes.write(edits, box_points, moved.has_moved[of_boxes])

        def turn_of(objects: Ints) -> Turn:
            anchors = moved.first_points[objects]
            return self._mover.turn(easting[anchors], northing[anchors])

        symbols = chunk.tokens(SYMBOL_ANGLE)
        symbols = symbols[moved.has_anchor[chunk.owners(symbols)]]
        if len(symbols) and self._style.is_conformal:
            old_angles = from_first_axis(chunk.values[symbols], self._mover.swaps)
            edits.numbers(*chunk.spans(symbols), turned(old_angles, turn_of(chunk.owners(symbols))), DEGREE_DECIMALS)
        turn_of_rows = turn_of(np.flatnonzero(moved.has_anchor)) if self._table else None
        return _RewrittenObjects(edits.applied(), redrawn, moved.has_anchor, turn_of_rows)

    def _move(self, chunk: Chunk, tokens: Ints, easting: Floats, northing: Floats, *, is_sorted: bool) -> _MovedPoints:
        """Move points that belong to the given tokens. The mover wants them in the file's order, object by object."""
        order = slice(None) if is_sorted else np.argsort(tokens, kind="stable")
        starts = np.append(np.searchsorted(tokens[order], chunk.objects), len(tokens))
        numbers, counts = chunk.first_object + np.arange(len(chunk.objects)), np.diff(starts)
        new_easting, new_northing = np.empty((2, len(tokens)))
        new_easting[order], new_northing[order], stayed = self._mover.move(
            easting[order], northing[order], starts, numbers
        )
        has_moved = np.empty(len(tokens), dtype=bool)
        has_moved[order] = np.repeat(~stayed, counts)

        has_anchor, first_points = ~stayed & (counts > 0), starts[:-1]
        if isinstance(order, np.ndarray):
            first_points[has_anchor] = order[first_points[has_anchor]]
        return _MovedPoints(new_easting, new_northing, has_moved, has_anchor, first_points)


def _with_coordsys(header: MifHeader, clause: str) -> memoryview:
    """The header's bytes with another CoordSys, and with no Transform. A new CoordSys goes before the columns."""
    edits, new_line = Edits(header.data), clause.encode() + header.line_break
    if old := header.clauses.get("coordsys"):
        edits.replace([old.start], [old.end], [new_line])
    else:
        following = header.clauses.get("columns") or header.clauses["data"]
        edits.replace([following.start], [following.start], [new_line])
    if transform := header.clauses.get("transform"):
        edits.replace([transform.start], [transform.end], [b""])
    return edits.applied()
