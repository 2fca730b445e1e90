"""Turning what has a direction: vectors, angles, the angles that were left out as 0, and attributes."""

import math

import numpy as np

from ....arrays import Ints
from ...angles import AngleColumn
from ...text.attributes import turn_angles
from ..placement import image
from ..roles import DIMENSIONS, TEXTS, UNDERLAYS, Role, turned_over
from ..survey import attribute_tags
from .positions import Move
from .tag_edits import DECIMALS, FINE_DECIMALS, wrapped

_VECTOR_DECIMALS = 15  # a pattern repeats its offset millions of times
_NOISE = 1e-13  # in a vector that points straight up


def turn_directions(move: Move) -> None:
    _vectors(move)
    _angles(move)
    _omitted(move)
    _origins(move)
    chunk, edits = move.chunk, move.edits
    lengths = move.moving(move.roles.tags(Role.LENGTH))
    edits.numbers(lengths, chunk.numbers(lengths) * np.abs(move.factors[chunk.record[lengths]]))
    if move.mover.mirrors:
        bulges = move.moving(move.roles.tags(Role.BULGE))
        edits.numbers(bulges, -chunk.numbers(bulges), FINE_DECIMALS)


def turn_attributes(move: Move, name: int, column: AngleColumn) -> None:
    chunk = move.chunk
    names, tags = attribute_tags(chunk, move.roles.records("ATTRIB"))
    tags = move.moving(tags[chunk.keys(names) == name])
    if len(tags):
        anchors = move.anchors[chunk.leaders[chunk.record[tags]]]
        texts = chunk.starts[tags], chunk.ends[tags]
        turn_angles(move.edits.spans, chunk.buffer, texts, column, move.mover.turn(anchors.real, anchors.imag))


def end_of_point(move: Move, tags: Ints) -> Ints:
    """The last tag of each point. A tag put after it is in the right subclass, wherever the markers are."""
    codes, last = move.chunk.codes, move.chunk.partners(tags)
    return last + (codes[np.minimum(last + 1, len(codes) - 1)] == codes[tags] + 20)


def _vectors(move: Move) -> None:
    roles = move.roles
    tags = move.moving(roles.tags(Role.DIRECTION, Role.AXIS))
    vectors = roles.points(tags)
    level = np.abs(vectors) > _NOISE
    tags, vectors = tags[level], vectors[level]
    records = move.chunk.record[tags]
    scales = np.where(roles.of_tag[tags] == Role.AXIS, 1, np.abs(move.factors[records]))
    turned = turned_over(move.carried(vectors, records) / scales, roles.reversed(tags))
    move.edits.pairs(tags, turned, _VECTOR_DECIMALS)


def _angles(move: Move) -> None:
    chunk = move.chunk
    for role, full_turn, decimals in ((Role.DEGREES, 360.0, DECIMALS), (Role.RADIANS, math.tau, FINE_DECIMALS)):
        tags = move.moving(move.roles.tags(role))
        angles, turn = chunk.numbers(tags), move.degrees(chunk.record[tags]) * full_turn / 360
        turned = turn - angles if move.mover.mirrors else turn + angles
        turned = np.where(angles < -(10.0**-decimals), np.fmod(turned, full_turn), wrapped(turned, full_turn))
        move.edits.numbers(tags, turned, np.where(chunk.codes[tags] == 53, FINE_DECIMALS, decimals))  # a pattern's


def _omitted(move: Move) -> None:
    chunk, roles = move.chunk, move.roles

    def lacking(records: Ints, codes: tuple[int, ...], after: int) -> tuple[Ints, Ints]:
        for code in codes:
            records = records[chunk.first(code, records) < 0]
        records = records[(move.degrees(records) != 0) & (chunk.first(after, records) >= 0)]
        return records, end_of_point(move, chunk.first(after, records))

    dimensions = roles.records(*DIMENSIONS)
    inserts, mtexts = roles.records("INSERT"), roles.records("MTEXT")
    for records, after in (
        lacking(roles.records("SHAPE", *TEXTS, *UNDERLAYS), (50,), 10),
        lacking(inserts[roles.of_tag[chunk.first(10, inserts)] == Role.POSITION], (50,), 10),
        lacking(mtexts[~roles.flipped[mtexts]], (11, 50), 10),
        lacking(dimensions[chunk.flags(70, dimensions) & 15 == 0], (50,), 14),  # horizontal or rotated
    ):
        move.edits.insert(after, 50, wrapped(move.degrees(records)))

    # With no direction these run east, whichever way their plane faces.
    texts = np.append(roles.records("TOLERANCE", "<text of attribute>"), mtexts[roles.flipped[mtexts]])
    texts, after_texts = lacking(texts, (11, 50), 10)
    leaders, _ = lacking(roles.records("LEADER"), (211,), 10)
    vertices = np.flatnonzero(chunk.codes == 10)
    last_vertices = vertices[np.searchsorted(chunk.record[vertices], leaders, "right") - 1]
    for records, after, code in ((texts, after_texts, 11), (leaders, end_of_point(move, last_vertices), 211)):
        turned = move.factors[records] / np.abs(move.factors[records])
        for step, values in ((0, turned.real), (10, turned.imag), (20, np.zeros(len(records)))):
            move.edits.insert(after, code + step, values, FINE_DECIMALS)


def _origins(move: Move) -> None:
    """One far from its hatch swings round it, so that the pattern keeps its place in the boundary."""
    tags = move.moving(move.roles.tags(Role.ORIGIN))
    records = move.chunk.record[tags]
    origins, anchors = move.roles.points(tags), move.anchors[records]
    arms = move.carried(origins - move.frames(records).back(anchors), records) / np.abs(move.factors[records])
    swung = move.in_block(image(move.mover, anchors), records) + arms
    moved = move.in_block(image(move.mover, move.on_ground(origins, records)), records)
    move.edits.pairs(tags, turned_over(np.where(np.isnan(moved), swung, moved), move.roles.reversed(tags)))
