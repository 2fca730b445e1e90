"""Moving the vertices of one chunk, and writing them with the new envelopes of their features."""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....errors import naming
from ...layer import layer_named
from ...mover import Mover
from ...text.edits import Edits
from ..routes import SrsRoutes
from ..scan import Chunk
from ..scan.positions import ChunkVertices, by_layer_and_srs
from ..srs import Srs


class MovedVertices(NamedTuple):
    """The outcome of moving a chunk. Arrays of coordinates have two rows, the eastings and the northings."""

    has_moved: Bools  # for each element, whether it is a feature that has moved, or is in one
    refused: Ints  # the features that stay because a vertex was refused
    vertices: Ints  # those that have moved, without the corners of envelopes
    coordinates: Floats  # of those vertices
    lows: Floats  # for each element that is a feature or a loose envelope, the lower corner of its new box
    highs: Floats  # and the upper corner


def move_vertices(chunk: Chunk, vertices: ChunkVertices, routes: SrsRoutes[Mover]) -> MovedVertices:
    """Move the features of the layers that have a mover."""
    elements, envelopes = chunk.elements, vertices.envelopes
    is_to_move = elements.name_passes(lambda name: name in routes.layers)[chunk.feature_of] & (chunk.feature_of >= 0)
    of_geometries = np.flatnonzero(~vertices.is_corner & is_to_move[vertices.lists])

    # A box turns with the grid, so all four corners of a loose envelope are moved. They follow the other points, and
    # each takes its first number from one stored corner and its second from the same or the other.
    is_loose = envelopes.is_loose & is_to_move[envelopes.elements]
    lower, upper = envelopes.lower_corners[is_loose], envelopes.lower_corners[is_loose] + 1
    first_from = np.concatenate([of_geometries, lower, lower, upper, upper])
    second_from = np.concatenate([of_geometries, lower, upper, lower, upper])
    envelope_of_corner, corners = np.tile(envelopes.elements[is_loose], 4), slice(len(of_geometries), None)
    coordinates, is_refused = _move_points(chunk, vertices, routes, first_from, second_from)

    features = vertices.features[first_from]
    is_moved = ~is_refused[features]
    lows, highs = np.full((2, len(elements)), np.inf), np.full((2, len(elements)), -np.inf)
    for axis in range(2):
        for extreme, limits in ((np.minimum, lows[axis]), (np.maximum, highs[axis])):
            extreme.at(limits, features[is_moved], coordinates[axis, is_moved])
            extreme.at(limits, envelope_of_corner, coordinates[axis, corners])

    moved = np.flatnonzero(is_moved[: len(of_geometries)])
    has_moved = is_to_move & ~is_refused[chunk.feature_of]
    return MovedVertices(
        has_moved, np.flatnonzero(is_refused), of_geometries[moved], coordinates[:, moved], lows, highs
    )


def _move_points(
    chunk: Chunk, vertices: ChunkVertices, routes: SrsRoutes[Mover], first_from: Ints, second_from: Ints
) -> tuple[Floats, Bools]:
    """Move points, each by the mover of its layer and srsName. They take their two numbers from the given vertices.

    Returns their new coordinates, and for each element whether it is a feature that was refused.
    """
    coordinates, is_refused = np.empty((2, len(first_from))), np.zeros(len(chunk.elements), dtype=bool)
    in_file_order = np.argsort(first_from, kind="stable")  # a mover wants each feature's points together
    for layer, srs_name, group in by_layer_and_srs(chunk, vertices, first_from[in_file_order]):
        points, srs = in_file_order[group], routes.survey.srs[srs_name]
        feature_of_point = vertices.features[first_from[points]]
        starts = np.flatnonzero(np.diff(feature_of_point, prepend=-1, append=-1))
        features = feature_of_point[starts[:-1]]
        old = srs.ordered(vertices.values[0, first_from[points]], vertices.values[1, second_from[points]])
        with naming(layer_named(layer)):
            easting, northing, stayed = routes.of(layer, srs).move(*old, starts, chunk.feature_numbers[features])
        coordinates[0, points], coordinates[1, points] = easting, northing
        is_refused[features[stayed]] = True
    return coordinates, is_refused


def write_coordinates(
    edits: Edits, chunk: Chunk, vertices: ChunkVertices, moved: MovedVertices, new_srs: list[Srs], decimals: int
) -> None:
    """Add the edits for the moved vertices and the envelopes in features. `new_srs` follows `Chunk.srs_names`."""
    envelopes = vertices.envelopes
    is_renewed = moved.has_moved[envelopes.elements]
    lower_corners = envelopes.lower_corners[is_renewed]
    # A boundedBy gets the box of its whole feature, and any other envelope gets that of its own corners.
    bounded = np.where(envelopes.bounds_feature, chunk.feature_of[envelopes.elements], envelopes.elements)[is_renewed]
    written = np.concatenate([moved.vertices, lower_corners, lower_corners + 1])
    coordinates = np.hstack([moved.coordinates, moved.lows[:, bounded], moved.highs[:, bounded]])

    is_northing_first = np.array([srs.northing_first for srs in new_srs])[vertices.srs_ids[written]]
    in_stored_order = np.where(is_northing_first, coordinates[::-1], coordinates)
    for axis, values in enumerate(in_stored_order):
        starts, ends = vertices.starts[axis, written], vertices.ends[axis, written]
        edits.numbers(starts, ends, values, decimals, vertices.has_comma[written])
