"""Every vertex in a chunk: where its two numbers stand, and what it belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints
from ....messages import Message
from .. import vocabulary
from .cutting import Chunk
from .groups import grouped
from .number_lists import NumberLists


class ChunkEnvelopes(NamedTuple):
    """The envelopes in a chunk. Each array has an entry for each envelope."""

    elements: Ints
    lower_corners: Ints  # as vertices; the upper corner is the next vertex
    bounds_feature: Bools  # it is the boundedBy of a whole feature
    is_loose: Bools  # its own corners must be moved, because its feature's vertices do not give all of its extent


@dataclass(frozen=True)
class ChunkVertices:
    """The vertices in a chunk, with the corners of its envelopes, in the file's order.

    Each array has an entry for each vertex. The first three have two rows, for the first and second number as stored.
    """

    values: Floats
    starts: Ints
    ends: Ints
    has_comma: Bools  # as the decimal mark
    lists: Ints  # the element that holds the numbers
    geometries: Ints  # the outermost element of the geometry
    features: Ints  # -1 in a collection's envelope
    srs_holders: Ints  # the element whose srsName counts, or -1
    srs_ids: Ints
    is_corner: Bools
    envelopes: ChunkEnvelopes
    decimals: int  # the most that any coordinate has
    are_lists_explicit: bool  # any reader would part them into the same vertices

    @classmethod
    def of(cls, chunk: Chunk) -> "ChunkVertices":
        """Find the vertices, and refuse the file if a list or an envelope is damaged."""
        elements, is_list = chunk.elements, holds_positions(chunk)
        all_lists = np.flatnonzero(is_list)
        numbers = NumberLists(elements, all_lists)
        firsts = numbers.vertex_starts()
        pairs = np.stack([firsts, firsts + 1])
        values, lists = numbers.values[pairs], all_lists[numbers.list_indices[firsts]]
        features, srs_holders = chunk.feature_of[lists], elements.nearest(chunk.srs_ids > 0)[lists]
        envelope_of_vertex = elements.nearest(elements.named_in_gml(*vocabulary.ENVELOPES))[lists]
        return cls(
            values=values,
            starts=numbers.starts[pairs],
            ends=numbers.ends[pairs],
            has_comma=numbers.has_comma[firsts],
            lists=lists,
            geometries=_outermost_geometries(chunk, is_list)[lists],
            features=features,
            srs_holders=srs_holders,
            srs_ids=np.where(srs_holders >= 0, chunk.srs_ids[srs_holders], 0),
            is_corner=envelope_of_vertex >= 0,
            envelopes=_envelopes(chunk, envelope_of_vertex, features, values),
            decimals=int(numbers.decimals[pairs].max(initial=0)),
            are_lists_explicit=numbers.are_explicit(firsts),
        )

    @property
    def locates_feature(self) -> Bools:
        """Which vertices say where a feature is: those of its geometries, and the corners of its loose envelopes."""
        locates = ~self.is_corner
        lower_corners = self.envelopes.lower_corners[self.envelopes.is_loose]
        locates[lower_corners] = locates[lower_corners + 1] = True
        return locates & (self.features >= 0)


def holds_positions(chunk: Chunk) -> Bools:
    """Which elements are lists of positions. A schema's own element of that kind is known by its srsName."""
    elements = chunk.elements
    is_axis = elements.named_in_gml("X", "Y") & elements.named_in_gml("coord")[elements.parents]
    is_schemas_own = (chunk.srs_ids > 0) & ~elements.in_gml & elements.is_leaf
    return (elements.named_in_gml(*vocabulary.POSITIONS) | is_axis | is_schemas_own) & (chunk.record_of >= 0)


def by_layer_and_srs(chunk: Chunk, vertices: ChunkVertices, chosen: Ints) -> Iterator[tuple[str, str, Ints]]:
    """Group some vertices of features. Gives each layer and srsName, with its indices into `chosen`."""
    srs_count = len(chunk.srs_names)
    keys = chunk.elements.name_ids[vertices.features[chosen]] * srs_count + vertices.srs_ids[chosen]
    for key, group in grouped(keys):
        name_id, srs_id = divmod(key, srs_count)
        yield chunk.elements.names[name_id], chunk.srs_names[srs_id], group


def _outermost_geometries(chunk: Chunk, is_list: Bools) -> Ints:
    """For each element, the outermost geometry that it is in. A list that is in none counts as a geometry itself."""
    elements = chunk.elements
    is_geometry = elements.name_passes(vocabulary.is_object) & elements.in_gml & (chunk.record_of >= 0)
    is_nested = np.append(elements.nearest(is_geometry) >= 0, False)[elements.parents]  # the root is not
    return elements.nearest((is_geometry | is_list) & ~is_nested)


def _envelopes(chunk: Chunk, envelope_of_vertex: Ints, feature_of_vertex: Ints, values: Floats) -> ChunkEnvelopes:
    elements, corners = chunk.elements, np.flatnonzero(envelope_of_vertex >= 0)
    envelopes, first_corners, counts = np.unique(envelope_of_vertex[corners], return_index=True, return_counts=True)
    if len(damaged := envelopes[counts != 2]):
        raise elements.error_at_tag(damaged[0], Message("gml.bad_envelope"))
    lower_corners = corners[first_corners]
    features, parents = feature_of_vertex[lower_corners], elements.parents[envelopes]
    is_in_bounded_by = elements.named(vocabulary.BOUNDS)[parents]
    bounds_feature = is_in_bounded_by & (elements.parents[parents] == features) & (features >= 0)

    features_with_vertices = feature_of_vertex[(envelope_of_vertex < 0) & (feature_of_vertex >= 0)]
    features_with_arcs = chunk.feature_of[elements.named_in_gml(*vocabulary.ARCS) & (chunk.feature_of >= 0)]
    has_vertices = elements.mask_of(features_with_vertices)[features]
    has_arcs = elements.mask_of(features_with_arcs)[features]  # an arc bulges beyond its vertices
    is_tight = bounds_feature & has_vertices & ~has_arcs

    # GeoServer gives a feature with no geometry an envelope that is inside out. That one stays as it is.
    is_inside_out = (values[:, lower_corners] > values[:, lower_corners + 1]).all(axis=0) & bounds_feature
    is_loose, is_kept = ~is_tight & ~is_inside_out, ~is_inside_out | has_vertices
    return ChunkEnvelopes(envelopes[is_kept], lower_corners[is_kept], bounds_feature[is_kept], is_loose[is_kept])
