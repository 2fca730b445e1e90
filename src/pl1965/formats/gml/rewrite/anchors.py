"""Where on the map an angle or a radius belongs, and so by how much it turns or scales."""

from collections.abc import Iterator

import numpy as np

from ....arrays import Ints, split
from ...angles import Turn
from ...mover import Mover
from ..routes import SrsRoutes
from ..scan import Chunk
from ..scan.groups import grouped
from ..scan.positions import ChunkVertices
from ..srs import Srs

_TYPICAL_POINTS = 9
_NO_ANCHOR = -1


def turns_at(
    chunk: Chunk, vertices: ChunkVertices, routes: SrsRoutes[Mover], layer: str, leaves: Ints
) -> Iterator[tuple[Ints, Srs, Turn]]:
    """The turns for some leaves of a layer, in groups by srsName. Each group is given as indices into `leaves`.

    Leaves that have no anchor share the layer's typical turn.
    """
    survey = routes.survey
    main_srs, anchors = survey.main_srs(layer), _anchors(chunk, vertices, leaves)
    srs_ids = np.append(vertices.srs_ids, _NO_ANCHOR)[anchors]  # the added entries answer for no anchor
    is_borrowed = np.append(vertices.features, _NO_ANCHOR)[anchors] != chunk.feature_of[leaves]
    main_srs_id = chunk.srs_names.index(main_srs.name) if main_srs.name in chunk.srs_names else _NO_ANCHOR
    is_usable = ~is_borrowed | (srs_ids == main_srs_id)  # another feature's vertex must be in this layer's system
    for srs_id, group in grouped(np.where(is_usable, srs_ids, _NO_ANCHOR)):
        if srs_id == _NO_ANCHOR:
            turn = typical_turns(routes, layer)
            yield group, main_srs, turn._replace(angle=np.median(turn.angle, keepdims=True), scale=turn.scale[:1])
        else:
            srs = survey.srs[chunk.srs_names[srs_id]]
            easting, northing = srs.ordered(*vertices.values[:, anchors[group]])
            yield group, srs, routes.of(layer, srs).turn(easting, northing)


def typical_turns(routes: SrsRoutes[Mover], layer: str) -> Turn:
    """The turn at a few points from all over a layer."""
    points = routes.survey.part(layer, routes.survey.main_srs(layer)).sample.points
    spread = np.linspace(0, len(points) - 1, _TYPICAL_POINTS).astype(int)
    return routes.layers[layer].turn(*split(points[spread]))


def _anchors(chunk: Chunk, vertices: ChunkVertices, leaves: Ints) -> Ints:
    """Each leaf's anchor: the first vertex of its parent, or else of its feature, or else the vertex before that.

    The last case is that of a symbol with no vertex. The vertex before it in the file nearly always belongs to the
    object that it shows.
    """
    elements, features = chunk.elements, chunk.feature_of[leaves]
    candidates = np.flatnonzero(vertices.locates_feature)
    lists = vertices.lists[candidates]
    chosen = np.searchsorted(lists, features) - 1
    for owners in (features, elements.parents[leaves]):  # each overrules the one before
        first_inside, first_after = np.searchsorted(lists, [owners, elements.subtree_ends[owners]])
        chosen = np.where(first_inside < first_after, first_inside, chosen)
    return np.append(candidates, _NO_ANCHOR)[chosen]
