"""Writing the copy of an SWDE file, with new positions, angles, radii, header and checksums."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, MapPoints, map_points, median_point, run_starts, split, split_map_points
from ...errors import Error
from ...messages import Message, listing
from ..angles import AngleColumn, Rotation
from ..layer import Unit
from ..mover import Mover
from ..text.attributes import turn_angles
from ..text.chunks import map_chunks
from ..text.edits import Edits
from .arcs import ReferredPoints, new_radii
from .checksums import RunningSums, SumPlaces, with_record_sums_renewed
from .header import rename_system
from .leftovers import attribute_warnings, lines_with_unread_positions
from .scan import ATTRIBUTE_NAME, ATTRIBUTE_VALUE, EASTING, LABEL_ANGLE, NORTHING, Chunk, chunks
from .survey import Survey

_LABEL_ROTATION = Rotation("", "grad", clockwise=True)
_LEAST_LABEL_DECIMALS = 2  # a label's angle is WorkEWID's own field, so the file's decimals count as declared


def rewrite(source: Path, path: Path, survey: Survey, mover: Mover, encoding: str | None) -> list[Message]:
    """Write the copy of `source` to `path`. Returns warnings."""
    if mover.target.in_degrees:
        raise Error(Message("swde.degrees"))
    rewriter, sums = _SwdeRewriter(source, survey, mover, encoding), RunningSums()
    unread_lines, unturned_labels = [], 0
    with path.open("wb") as output:
        for rewritten in map_chunks(rewriter.rewrite_chunk, chunks(source)):
            output.write(sums.renewed(rewritten.data, rewritten.sum_places))
            unread_lines += rewritten.unread_lines
            unturned_labels += rewritten.unturned_labels
    mover.finish(Unit.LINE)
    warnings = rewriter.warnings()
    if unread_lines:
        warnings.append(Message("swde.unread_positions", count=len(unread_lines), lines=listing(unread_lines)))
    if unturned_labels:
        warnings.append(Message("swde.labels_unturned", count=unturned_labels))
    return warnings


class _RewrittenRecords(NamedTuple):
    data: bytes  # the sums of its sections and of the file are still the old ones
    sum_places: SumPlaces
    unread_lines: list[int]
    unturned_labels: int


class _SwdeRewriter:
    def __init__(self, source: Path, survey: Survey, mover: Mover, encoding: str | None) -> None:
        self.survey, self.mover = survey, mover
        self.referred_points = ReferredPoints(source)
        self.point_decimals = survey.point_decimals if mover.decimals is None else mover.decimals
        self.label_decimals = survey.label_decimals if mover.decimals is None else mover.decimals
        self.middle = _middle(survey, mover)
        self.name_keys = survey.attributes.keys_by_name(encoding)
        self.angle_columns = [self._angle_column(rotation) for rotation in mover.rotations]

    def rewrite_chunk(self, chunk: Chunk) -> _RewrittenRecords:
        edits = Edits(chunk.data)
        is_moved, anchors = self._move_positions(chunk, edits)
        self._turn_attributes(chunk, anchors, edits)
        self._renew_radii(chunk, anchors, edits)
        unturned_labels = self._turn_labels(chunk, is_moved, edits)
        rename_system(chunk, self.mover.target, edits)
        data, sum_places = with_record_sums_renewed(bytes(edits.applied()), SumPlaces.of(chunk).after(edits))
        return _RewrittenRecords(data, sum_places, lines_with_unread_positions(chunk, self.mover), unturned_labels)

    def warnings(self) -> list[Message]:
        turned = {rotation.field for rotation in self.mover.rotations}
        summaries = self.survey.attributes.summaries
        unturned = {name: summaries[name_key] for name, name_key in self.name_keys.items() if name not in turned}
        turn = self.mover.turn(np.array([self.middle.real]), np.array([self.middle.imag]))
        warnings = attribute_warnings(unturned, self.survey.sample, float(np.degrees(turn.of_grid[0])))
        return warnings + [warning for column in self.angle_columns for warning in column.warnings(Unit.LINE)]

    def _angle_column(self, rotation: Rotation) -> AngleColumn:
        name_key = self.name_keys[rotation.field]
        summary, declared = self.survey.attributes.summaries[name_key], self.survey.declared_decimals.get(name_key)
        return AngleColumn.of_text(rotation, summary, declared)

    def _move_positions(self, chunk: Chunk, edits: Edits) -> tuple[Bools, MapPoints]:
        """Returns which positions have moved, and for each line the anchor at which its record turns.

        The anchor is the record's first position, or the middle of the map if it has none. It is NaN if it stays.
        """
        lines, northing, easting, _, is_label = chunk.positions
        record_of_position = chunk.records[lines]
        first_positions = run_starts(record_of_position)
        records, starts = record_of_position[first_positions], np.append(first_positions, len(lines))
        new_easting, new_northing, stayed = self.mover.move(easting, northing, starts, chunk.first_line + records)

        is_moved = ~np.repeat(stayed, np.diff(starts))
        decimals = np.where(is_label[is_moved], self.label_decimals, self.point_decimals)
        for field, values in ((NORTHING, new_northing), (EASTING, new_easting)):
            edits.numbers(*chunk.trimmed(chunk.field(lines[is_moved], field)), values[is_moved], decimals)

        anchor_of_record = np.full(len(chunk.keywords), self.middle)
        anchor_of_record[records] = np.where(stayed, np.nan, map_points(easting, northing)[first_positions])
        return is_moved, MapPoints(anchor_of_record[chunk.records])

    def _turn_attributes(self, chunk: Chunk, anchors: MapPoints, edits: Edits) -> None:
        for column in self.angle_columns:
            lines = chunk.lines_of("D")
            is_of_column = chunk.words(lines, ATTRIBUTE_NAME) == self.name_keys[column.rotation.field]
            lines = lines[is_of_column & np.isfinite(anchors[lines])]
            turn = self.mover.turn(*split_map_points(MapPoints(anchors[lines])))
            turn_angles(edits, chunk.buffer, chunk.trimmed(chunk.rest(lines, ATTRIBUTE_VALUE)), column, turn)

    def _renew_radii(self, chunk: Chunk, anchors: MapPoints, edits: Edits) -> None:
        radii = new_radii(chunk, self.mover, self.referred_points, self.point_decimals)
        lines = np.array([line for line in radii if np.isfinite(anchors[line])], dtype=np.int64)
        edits.replace(*chunk.trimmed(chunk.field(lines, 1)), [radii[line] for line in lines])

    def _turn_labels(self, chunk: Chunk, is_moved: Bools, edits: Edits) -> int:
        """Returns how many could not be turned. Under a mirror their zero direction would matter, and it is unknown."""
        lines, northing, easting, *_ = chunk.positions
        addresses = is_moved & chunk.addresses()
        if self.mover.mirrors != self.mover.swaps:
            return int(addresses.sum())
        summary = self.survey.label_angles
        column = AngleColumn.of_text(_LABEL_ROTATION, summary, max(summary.decimals, _LEAST_LABEL_DECIMALS))
        angles = chunk.trimmed(chunk.field(lines[addresses], LABEL_ANGLE))
        turn_angles(edits, chunk.buffer, angles, column, self.mover.turn(easting[addresses], northing[addresses]))
        return 0


def _middle(survey: Survey, mover: Mover) -> complex:
    """The median of the positions that can be moved, as easting + i·northing."""
    easting, northing = split(survey.sample.points)
    is_valid = np.isfinite(mover.way.move(easting, northing)[0])
    return median_point(map_points(easting, northing)[is_valid]) if is_valid.any() else 0j
