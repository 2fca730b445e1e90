"""One chunk's vertices, moved, with the envelopes around them."""

from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....errors import naming
from ...layer import layer_named
from ...mover import Mover
from ..routes import Routes
from ..scan.cutting import Chunk, grouped
from ..scan.positions import Positions


class Moved(NamedTuple):
    """Coordinates are easting, then northing, along the first axis."""

    features: Bools  # for each element, whether it is in a feature that has moved
    stayed: Ints  # the features that were refused
    vertices: Ints
    places: Floats  # of those
    lows: Floats  # for each element that is a feature or an envelope, the corners of its new box
    highs: Floats


def move(chunk: Chunk, positions: Positions, routes: Routes[Mover]) -> Moved:
    elements, envelopes = chunk.elements, positions.envelopes
    chosen = elements.such_that(routes.layers.__contains__)[chunk.features] & (chunk.features >= 0)
    plain = np.flatnonzero(positions.plain & chosen[positions.elements])
    # A box turns with the grid, so all four of its corners count.
    loose = envelopes.loose & chosen[envelopes.elements]
    lower, boxes = envelopes.lower[loose], np.tile(envelopes.elements[loose], 4)
    firsts = np.concatenate([plain, lower, lower, lower + 1, lower + 1])
    seconds = np.concatenate([plain, lower, lower + 1, lower, lower + 1])
    features, names = positions.features[firsts], len(chunk.srs_names)
    places, stayed = np.empty((2, len(firsts))), np.zeros(len(elements), dtype=bool)
    in_order = np.argsort(firsts, kind="stable")
    for key, group in grouped((elements.kinds[features] * names + positions.srs[firsts])[in_order]):
        group = in_order[group]
        layer, srs = elements.names[key // names], routes.survey.srs[chunk.srs_names[key % names]]
        starts = np.flatnonzero(np.diff(features[group], prepend=-1, append=-1))
        own = features[group[starts[:-1]]]
        stored = srs.ordered(positions.values[0, firsts[group]], positions.values[1, seconds[group]])
        with naming(layer_named(layer)):
            places[0, group], places[1, group], refused = routes.of(layer, srs).move(
                *stored, starts, chunk.numbers[own]
            )
        stayed[own[refused]] = True

    lows, highs = np.full((2, len(elements)), np.inf), np.full((2, len(elements)), -np.inf)
    went = ~stayed[features]
    for axis in range(2):
        for extreme, corners in ((np.minimum, lows[axis]), (np.maximum, highs[axis])):
            extreme.at(corners, features[went], places[axis, went])
            extreme.at(corners, boxes, places[axis, len(plain) :])
    went = np.flatnonzero(went[: len(plain)])
    return Moved(chosen & ~stayed[chunk.features], np.flatnonzero(stayed), plain[went], places[:, went], lows, highs)
