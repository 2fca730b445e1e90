"""Arcs and circles that are given by their centre. The radius scales with the grid, and the angles turn."""

import math

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....messages import Message
from ...angles import ANGLE_DECIMALS
from ...mover import Mover
from ...text.edits import Edits
from ...text.precision import is_plane
from .. import vocabulary
from ..routes import SrsRoutes
from ..scan import Chunk
from ..scan.groups import grouped
from ..scan.positions import ChunkVertices
from ..scan.values import LeafValues
from ..srs import Srs
from .anchors import turns_at

_LEAST_RADIUS_DECIMALS = 4  # of metres
_MORE_IN_KILOMETRES = 3


def turn_centred_arcs(
    edits: Edits, chunk: Chunk, vertices: ChunkVertices, has_moved: Bools, routes: SrsRoutes[Mover], decimals: int
) -> bool:
    """Add the edits for the arcs that have moved. `decimals` are those of coordinates. Returns if any has angles."""
    elements = chunk.elements
    is_arc = elements.named_in_gml(*vocabulary.CENTRED_ARCS) & has_moved
    leaves = np.flatnonzero(elements.named_in_gml("radius", *vocabulary.ARC_ANGLES) & is_arc[elements.parents])
    if not len(leaves):
        return False
    values, is_radius = LeafValues.of(chunk, leaves), elements.named("radius")[leaves]
    _refuse_incomplete_arcs(chunk, vertices, leaves, values)

    unit_ids, units = elements.attribute_values(leaves, "uom")
    units_per_radian = np.array([vocabulary.full_turn(unit) / math.tau for unit in units])[unit_ids]
    is_in_kilometres = np.array([unit.lower() in vocabulary.KILOMETRES for unit in units])[unit_ids]
    radius_decimals = max(decimals, _LEAST_RADIUS_DECIMALS) + np.where(is_in_kilometres, _MORE_IN_KILOMETRES, 0)
    new_decimals = np.where(is_radius, radius_decimals, ANGLE_DECIMALS["rad"])

    # The sense of the angles depends on whether the srsName stands on the geometry. One that has none gets one there.
    srs_holders = elements.nearest(chunk.srs_ids > 0)[leaves]
    was_on_geometry = (srs_holders >= 0) & elements.in_gml[srs_holders] & (chunk.record_of[srs_holders] >= 0)
    will_be_on_geometry = was_on_geometry | (srs_holders < 0)

    for name_id, of_layer in grouped(elements.name_ids[chunk.feature_of[leaves]]):
        layer = elements.names[name_id]
        for group, srs, turn in turns_at(chunk, vertices, routes, layer, leaves[of_layer]):
            own = of_layer[group]
            if not is_plane(routes.of(layer, srs)):
                raise elements.error_at_tag(leaves[own[0]], Message("gml.arc_in_degrees"))
            old, new_srs = values.numbers[own], srs.in_system(routes.layers[layer].target)
            from_east = _switch_sense(old / units_per_radian[own], srs, was_on_geometry[own])
            new_radians = _switch_sense(turn.direction(from_east), new_srs, will_be_on_geometry[own])
            new = np.where(is_radius[own], old * turn.scale, new_radians * units_per_radian[own])
            edits.numbers(values.starts[own], values.ends[own], new, new_decimals[own])
    return not is_radius.all()


def _refuse_incomplete_arcs(chunk: Chunk, vertices: ChunkVertices, leaves: Ints, values: LeafValues) -> None:
    elements = chunk.elements
    arcs = elements.parents[leaves]
    first_vertex_inside, first_vertex_after = np.searchsorted(vertices.lists, [arcs, elements.subtree_ends[arcs]])
    lacks_centre = first_vertex_inside == first_vertex_after
    if len(damaged := leaves[np.isnan(values.numbers) | lacks_centre]):
        raise elements.error_at_tag(damaged[0], Message("gml.bad_arc"))


def _switch_sense(radians: Floats, srs: Srs, is_on_geometry: Bools) -> Floats:
    """Change angles from the sense in which they are written to counter-clockwise from the east, or back."""
    is_from_north = np.where(
        is_on_geometry, srs.measures_from_north(on_geometry=True), srs.measures_from_north(on_geometry=False)
    )
    return np.where(is_from_north, math.pi / 2 - radians, radians)
