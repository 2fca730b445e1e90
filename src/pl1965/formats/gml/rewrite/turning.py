"""The fields that hold angles: the katObrotu of labels and symbols, and those that --rotate names."""

from dataclasses import replace

import numpy as np

from ....arrays import Bools
from ....messages import Message, listing
from ...angles import AngleColumn
from ...layer import Unit
from ...mover import Mover
from ...text.edits import Edits
from ...text.precision import keeps_angles
from ..fields import ANGLE, element_name, is_angle, rotations_of
from ..routes import SrsRoutes
from ..scan import Chunk
from ..scan.positions import ChunkVertices
from ..scan.values import GmlField, LeafValues, by_field, field_leaves
from ..schema import declared_decimals
from .anchors import turns_at, typical_turns

_LEAST_VISIBLE_TURN = 0.005  # degrees; a smaller turn is worth no warning


class FieldTurner:
    """Turns the fields of one file that hold angles, and warns of those that it leaves."""

    def __init__(self, routes: SrsRoutes[Mover]) -> None:
        self._routes, self._survey = routes, routes.survey
        self._columns: dict[GmlField, AngleColumn] = {}
        for layer, mover in routes.layers.items():
            summaries = self._survey.feature_type(layer).columns
            for field, rotation in rotations_of(summaries, mover.rotations).items():
                decimals = declared_decimals(self._survey.field_types, layer, element_name(field))
                self._columns[GmlField(layer, field)] = AngleColumn.of_text(rotation, summaries[field], decimals)
        self._element_names = {element_name(field) for _, field in self._columns}

    def turn(self, edits: Edits, chunk: Chunk, vertices: ChunkVertices, has_moved: Bools) -> None:
        """Add the edits for the angles of the features that have moved."""
        if not self._columns:
            return
        leaves = field_leaves(chunk)
        leaves = leaves[(chunk.elements.named(*self._element_names) & has_moved)[leaves]]
        values = LeafValues.of(chunk, leaves)
        for field, of_field in by_field(chunk, leaves):
            if not (column := self._columns.get(field)):
                continue
            assert column.decimals is not None
            with_number = of_field[~np.isnan(values.numbers[of_field])]
            for group, srs, turn in turns_at(chunk, vertices, self._routes, field.layer, leaves[with_number]):
                if keeps_angles(self._routes.of(field.layer, srs)):
                    own = with_number[group]
                    turned = column.turned(values.numbers[own], turn)
                    edits.numbers(values.starts[own], values.ends[own], turned, column.decimals)

    def warnings(self) -> list[Message]:
        warnings = self._warnings_of_labels()
        for (layer, _), column in self._columns.items():
            if keeps_angles(self._routes.layers[layer]):
                warnings += column.warnings(Unit.LINE)
        return warnings

    def _warnings_of_labels(self) -> list[Message]:
        """Warn of every katObrotu that is not turned as the user may think."""
        survey, movers = self._survey, self._routes.layers
        angles = [
            GmlField(layer, field) for layer in movers for field in filter(is_angle, survey.feature_type(layer).columns)
        ]
        if not angles:
            return []
        if not all(keeps_angles(movers[layer]) for layer, _ in angles):
            return [Message("gml.angles_not_kept")]
        degrees = float(np.degrees(np.median(typical_turns(self._routes, angles[0].layer).of_grid)))
        if abs(degrees) < _LEAST_VISIBLE_TURN:
            return []

        warnings = []
        if left := [angle.field for angle in angles if self._is_left(angle)]:
            names, example = listing(sorted(set(left))), f"{ANGLE}:deg:cw"
            warnings.append(Message("gml.angles_left", names=names, degrees=degrees, example=example))
        if overruled := [angle.field for angle in angles if self._overrules_user(angle)]:
            names, example = listing(sorted(set(overruled))), f"{overruled[0]}:rad:cw"
            warnings.append(Message("gml.angles_defined", names=names, example=example))
        if survey.labels_without_angle:
            warnings.append(Message("gml.labels_without_angle", count=survey.labels_without_angle, degrees=degrees))
        return warnings

    def _is_left(self, angle: GmlField) -> bool:
        """Whether a katObrotu has values, and nothing tells their unit and sense."""
        summary = self._survey.types[angle.layer].columns[angle.field]
        return angle not in self._columns and bool(summary.numbers or summary.words)

    def _overrules_user(self, angle: GmlField) -> bool:
        """Whether the schemas turn a katObrotu otherwise than --rotate says of the bare name."""
        asked = {rotation.field: rotation for rotation in self._routes.layers[angle.layer].rotations}
        if angle not in self._columns or ANGLE not in asked or angle.field in asked:
            return False
        return self._columns[angle].rotation != replace(asked[ANGLE], field=angle.field)
