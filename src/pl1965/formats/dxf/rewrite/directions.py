"""All that follows from how a record turns: its vectors, angles, lengths, bulges, pattern and attributes."""

import math

import numpy as np

from ....arrays import Ints, split_map_points
from ...angles import AngleColumn
from ...text.attributes import turn_angles
from .. import groups
from ..entities import DIMENSIONS, TEXT_OF_ATTRIBUTE, TEXTS, UNDERLAYS, Role
from ..roles import flipped
from ..scan import ABSENT
from ..survey import attribute_tags
from .ground import destinations
from .positions import ChunkMove
from .tag_edits import DECIMALS, FINE_DECIMALS, wrapped

_VECTOR_DECIMALS = 15  # a pattern repeats its offset millions of times
_NOISE = 1e-13  # in the x and y of a vector that points straight up
_DIMENSION_TYPE_BITS, _LINEAR_DIMENSION = 15, 0  # of a dimension's flags


def turn_directions(move: ChunkMove) -> None:
    _turn_vectors(move)
    _turn_angles(move, Role.DEGREES, 360.0, DECIMALS)
    _turn_angles(move, Role.RADIANS, math.tau, FINE_DECIMALS)
    _add_omitted_angles(move)
    _add_omitted_directions(move)
    _move_pattern_origins(move)
    _scale_lengths(move)
    if move.mover.mirrors:
        _reverse_bulges(move)


def turn_attributes(move: ChunkMove, name_key: int, column: AngleColumn) -> None:
    """Turn the values of the attributes that have one name, each as the grid turns at its insert."""
    chunk = move.chunk
    name_tags, value_tags = attribute_tags(chunk, move.roles.records("ATTRIB"))
    value_tags = move.of_moved_records(value_tags[chunk.keys(name_tags) == name_key])
    if len(value_tags):
        inserts = chunk.entity_of[chunk.record_of[value_tags]]
        turn = move.mover.turn(*split_map_points(move.anchors_of(inserts)))
        turn_angles(move.edits.byte_edits, chunk.buffer, chunk.spans(value_tags), column, turn)


def _turn_vectors(move: ChunkMove) -> None:
    roles = move.roles
    tags = move.of_moved_records(roles.tags(Role.DIRECTION, Role.AXIS))
    vectors = roles.points(tags)
    can_turn = np.abs(vectors) > _NOISE
    tags = tags[can_turn]
    records = move.chunk.record_of[tags]
    unwanted_scales = np.where(roles.of_tag[tags] == Role.AXIS, 1, move.scales(records))
    turned = move.carried(vectors[can_turn], records) / unwanted_scales
    move.edits.points(tags, flipped(turned, roles.runs_westwards(tags)), _VECTOR_DECIMALS)


def _turn_angles(move: ChunkMove, role: Role, full_turn: float, decimals: int) -> None:
    chunk = move.chunk
    tags = move.of_moved_records(move.roles.tags(role))
    angles, turns = chunk.numbers(tags), move.degrees(chunk.record_of[tags]) * full_turn / 360
    turned = turns - angles if move.mover.mirrors else turns + angles
    was_negative = angles < -(10.0**-decimals)  # such an angle may stay negative
    turned = np.where(was_negative, np.fmod(turned, full_turn), wrapped(turned, full_turn))
    move.edits.numbers(tags, turned, np.where(chunk.codes[tags] == groups.PATTERN_LINE_ANGLE, FINE_DECIMALS, decimals))


def _turning_without(move: ChunkMove, records: Ints, *codes: int, point_code: int = groups.POINT) -> Ints:
    """Those of the records that turn and have none of these codes, but have the point after which a tag is added."""
    chunk = move.chunk
    for code in codes:
        records = records[chunk.find(code, records) == ABSENT]
    return records[(move.degrees(records) != 0) & (chunk.find(point_code, records) != ABSENT)]


def _add_omitted_angles(move: ChunkMove) -> None:
    """An angle of 0 may be left out. It has to be added once its record has turned."""
    chunk, roles = move.chunk, move.roles

    def add_angles(records: Ints, *other_codes: int, point_code: int = groups.POINT) -> None:
        records = _turning_without(move, records, groups.ANGLE, *other_codes, point_code=point_code)
        move.edits.add_after_points(chunk.find(point_code, records), groups.ANGLE, wrapped(move.degrees(records)))

    add_angles(roles.records("SHAPE", *TEXTS, *UNDERLAYS))

    inserts = roles.records("INSERT")
    is_carried = roles.of_tag[chunk.find(groups.POINT, inserts)] == Role.POSITION
    add_angles(inserts[is_carried])

    mtexts = roles.records("MTEXT")
    add_angles(mtexts[~roles.is_flipped[mtexts]], groups.TEXT_DIRECTION)

    dimensions = roles.records(*DIMENSIONS)
    is_linear = chunk.integer(groups.FLAGS, dimensions) & _DIMENSION_TYPE_BITS == _LINEAR_DIMENSION
    add_angles(dimensions[is_linear], point_code=groups.SECOND_MEASURED_POINT)


def _add_omitted_directions(move: ChunkMove) -> None:
    """Without a direction these records run east, whichever way their plane faces. So they get a vector."""
    chunk, roles = move.chunk, move.roles

    def add_directions(records: Ints, point_tags: Ints, code: int) -> None:
        directions = move.factors[records] / move.scales(records)
        move.edits.add_after_points(point_tags, code, directions.real, FINE_DECIMALS)
        move.edits.add_after_points(point_tags, code + groups.TO_Y, directions.imag, FINE_DECIMALS)
        move.edits.add_after_points(point_tags, code + groups.TO_Z, np.zeros(len(records)), FINE_DECIMALS)

    mtexts = roles.records("MTEXT")
    texts = np.append(roles.records("TOLERANCE", TEXT_OF_ATTRIBUTE), mtexts[roles.is_flipped[mtexts]])
    texts = _turning_without(move, texts, groups.TEXT_DIRECTION, groups.ANGLE)
    add_directions(texts, chunk.find(groups.POINT, texts), groups.TEXT_DIRECTION)

    leaders = _turning_without(move, roles.records("LEADER"), groups.HORIZONTAL_DIRECTION)
    point_tags = np.flatnonzero(chunk.codes == groups.POINT)
    last_vertex_tags = point_tags[np.searchsorted(chunk.record_of[point_tags], leaders, "right") - 1]
    add_directions(leaders, last_vertex_tags, groups.HORIZONTAL_DIRECTION)


def _move_pattern_origins(move: ChunkMove) -> None:
    """An origin outside the zone swings round its hatch, so that the pattern keeps its place in the boundary."""
    tags = move.of_moved_records(move.roles.tags(Role.PATTERN_ORIGIN))
    records = move.chunk.record_of[tags]
    origins, anchors = move.roles.points(tags), move.anchors_of(records)
    arms = origins - move.placements(records).back(anchors)
    new_anchors = move.in_container(destinations(move.mover, anchors), records)
    swung = new_anchors + move.carried(arms, records) / move.scales(records)
    moved = move.destinations(origins, records)
    move.edits.points(tags, flipped(np.where(np.isnan(moved), swung, moved), move.roles.runs_westwards(tags)))


def _scale_lengths(move: ChunkMove) -> None:
    tags = move.of_moved_records(move.roles.tags(Role.LENGTH))
    move.edits.numbers(tags, move.chunk.numbers(tags) * move.scales(move.chunk.record_of[tags]))


def _reverse_bulges(move: ChunkMove) -> None:
    tags = move.of_moved_records(move.roles.tags(Role.BULGE))
    move.edits.numbers(tags, -move.chunk.numbers(tags), FINE_DECIMALS)
