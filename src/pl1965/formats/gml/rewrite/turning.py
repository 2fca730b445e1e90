"""Angles and radii, which turn and scale with the grid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....messages import Message, listing
from ...angles import ANGLE_DECIMALS, Turn
from ...mover import Mover
from ...text.edits import Edits
from ...text.precision import is_plane, keeps_angles
from .. import vocabulary
from ..fields import ANGLE, Values, by_field, is_angle, leaves_of, rotations_of
from ..routes import Routes
from ..scan.cutting import Chunk, grouped
from ..scan.positions import Positions
from ..schema import FieldType
from ..srs import Srs

_UNSEEN = 0.005  # degrees
_MOST_DECIMALS = 12


@dataclass
class Turner:
    routes: Routes[Mover]
    types: dict[str, dict[str, FieldType]]
    decimals: int  # of coordinates

    def __post_init__(self) -> None:
        survey, movers = self.routes.survey, self.routes.layers
        self._turned_arcs = False
        self._rotations = {
            layer: rotations_of(survey.types[layer].columns, mover.rotations) for layer, mover in movers.items()
        }
        self._wanted = {name.rpartition("/")[2] for rotations in self._rotations.values() for name in rotations}

    def fields(self, chunk: Chunk, positions: Positions, moved: Bools, edits: Edits) -> None:
        if not self._wanted:
            return
        leaves = leaves_of(chunk)
        leaves = leaves[(chunk.elements.named(*self._wanted) & moved)[leaves]]
        values = Values.of(chunk, leaves)
        for layer, name, places in by_field(chunk, leaves):
            if not (rotation := self._rotations[layer].get(name)):
                continue
            places = places[~np.isnan(values.numbers[places])]
            column = self.routes.survey.types[layer].columns[name]
            held = self.types.get(layer, {}).get(name.rpartition("/")[2], FieldType()).decimals
            finest = max(ANGLE_DECIMALS[rotation.unit], column.decimals)
            decimals = min(finest if held is None else held, _MOST_DECIMALS)
            for group, srs, turn in self._turns(chunk, positions, layer, leaves[places]):
                group = places[group]
                if keeps_angles(self.routes.of(layer, srs)):
                    turned = rotation.turned(values.numbers[group], turn, (column.least, column.most), decimals)
                    edits.numbers(values.starts[group], values.ends[group], turned, decimals)

    def arcs(self, chunk: Chunk, positions: Positions, moved: Bools, edits: Edits) -> None:
        """Those given by a centre."""
        elements = chunk.elements
        centred = elements.gml(*vocabulary.CENTRED) & moved
        leaves = np.flatnonzero(elements.gml("radius", *vocabulary.ARC_ANGLES) & centred[elements.parents])
        if not len(leaves):
            return
        values, is_radius = Values.of(chunk, leaves), elements.named("radius")[leaves]
        own_centres = np.searchsorted(
            positions.elements, [elements.parents[leaves], elements.after[elements.parents[leaves]]]
        )
        for bad in leaves[np.isnan(values.numbers) | (own_centres[0] == own_centres[1])][:1]:
            raise elements.refusal(elements.tags[bad], Message("gml.bad_arc"))
        places, units = elements.attribute(leaves, "uom")
        per_radian = np.array([vocabulary.full_turn(unit) / math.tau for unit in units])[places]
        in_kilometres = np.array([unit.lower() in vocabulary.KILOMETRES for unit in units])[places]
        holders = elements.nearest(chunk.srs > 0)[leaves]
        own = (holders >= 0) & elements.in_gml[holders] & (chunk.records[holders] >= 0)
        if not is_radius.all():
            self._turned_arcs = True
        for kind, of_layer in grouped(elements.kinds[chunk.features[leaves]]):
            layer = elements.names[kind]
            for group, srs, turn in self._turns(chunk, positions, layer, leaves[of_layer]):
                group = of_layer[group]
                if not is_plane(self.routes.of(layer, srs)):
                    raise elements.refusal(elements.tags[leaves[group[0]]], Message("gml.arc_in_degrees"))
                old, written = values.numbers[group], srs.in_system(self.routes.layers[layer].target)
                angles = turn.direction(_from_east(srs, own[group], old / per_radian[group]))
                angles = _from_east(written, own[group] | (holders[group] < 0), angles)  # it gets a name if it has none
                new = np.where(is_radius[group], old * turn.scale, angles * per_radian[group])
                of_radius = max(self.decimals, 4) + np.where(in_kilometres[group], 3, 0)
                decimals = np.where(is_radius[group], of_radius, ANGLE_DECIMALS["rad"])
                edits.numbers(values.starts[group], values.ends[group], new, decimals)

    def warnings(self) -> list[Message]:
        return self._of_labels() + ([Message("gml.arcs_as_gdal")] if self._turned_arcs else [])

    def _of_labels(self) -> list[Message]:
        """Of every katObrotu that is not turned as its reader may think."""
        survey, left, overruled, unread, turn = self.routes.survey, [], [], 0, None
        for layer, mover in self.routes.layers.items():
            asked = next((rotation for rotation in mover.rotations if rotation.field == ANGLE), None)
            named = {rotation.field for rotation in mover.rotations}
            for name, column in survey.types[layer].columns.items():
                if not is_angle(name):
                    continue
                if not keeps_angles(mover):
                    return [Message("gml.angles_not_kept")]
                turn, rotation = turn or self._typical_turn(layer), self._rotations[layer].get(name)
                unread += column.texts
                if column.numbers and not rotation:
                    left.append(name)
                elif rotation and asked and name not in named and rotation != replace(asked, field=name):
                    overruled.append(name)
        if not turn or abs(degrees := float(np.degrees(np.median(turn.of_grid)))) < _UNSEEN:
            return []
        warnings = []
        if left:
            names, example = listing(sorted(set(left))), f"{ANGLE}:deg:cw"
            warnings.append(Message("gml.angles_left", names=names, degrees=degrees, example=example))
        if overruled:
            example = f"{overruled[0]}:rad:cw"
            warnings.append(Message("gml.angles_defined", names=listing(sorted(set(overruled))), example=example))
        if unread:
            warnings.append(Message("gml.angles_unread", count=unread, degrees=degrees))
        if survey.bare_labels:
            warnings.append(Message("gml.labels_without_angle", count=survey.bare_labels, degrees=degrees))
        return warnings

    def _typical_turn(self, layer: str, count: int = 9) -> Turn:
        survey = self.routes.survey
        points = survey.part(layer, survey.main_srs(layer)).sample.points
        points = points[np.linspace(0, len(points) - 1, count).astype(int)]
        return self.routes.layers[layer].turn(points.imag.copy(), points.real.copy())

    def _turns(self, chunk: Chunk, positions: Positions, layer: str, leaves: Ints) -> Iterator[tuple[Ints, Srs, Turn]]:
        """At the first vertex of the object that has the leaf, or else of its feature.

        A symbol may have no vertex. The one before it in the file is nearly always that of the object which it shows.
        """
        elements, survey = chunk.elements, self.routes.survey
        usable = np.flatnonzero(positions.counted)
        anchors = np.searchsorted(positions.elements[usable], chunk.features[leaves]) - 1
        for owners in (chunk.features[leaves], elements.parents[leaves]):
            first, last = np.searchsorted(positions.elements[usable], [owners, elements.after[owners]])
            anchors = np.where(first < last, first, anchors)
        main = survey.main_srs(layer)
        anchors = np.append(usable, -1)[anchors]
        names = np.append(positions.srs, -1)[anchors]
        # Another feature's vertex will do only if it is in this layer's system.
        borrowed = np.append(positions.features, -1)[anchors] != chunk.features[leaves]
        if main.name in chunk.srs_names:
            borrowed &= names != chunk.srs_names.index(main.name)
        for name, group in grouped(np.where(borrowed, -1, names)):
            if name < 0:
                turn = self._typical_turn(layer)
                yield group, main, turn._replace(angle=np.median(turn.angle, keepdims=True), scale=turn.scale[:1])
            else:
                srs = survey.srs[chunk.srs_names[name]]
                yield group, srs, self.routes.of(layer, srs).turn(*srs.ordered(*positions.values[:, anchors[group]]))


def _from_east(srs: Srs, own: Bools, radians: Floats) -> Floats:
    """Between an arc's angles as they are written and as they run from the east, either way."""
    from_north = np.where(own, srs.measures_from_north(own=True), srs.measures_from_north(own=False))
    return np.where(from_north, math.pi / 2 - radians, radians)
