"""The envelope of a collection. It comes before all that it bounds, so it is filled in while the draft is copied."""

from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....errors import Error
from ...mover import Mover
from ...text.chunks import BLOCK_BYTES
from ...text.decimals import render
from ...text.edits import Edits
from ..routes import SrsRoutes
from ..scan import Chunk
from ..scan.positions import ChunkVertices


class Corners(NamedTuple):
    """The two corners of a box. Each is an array of an easting and a northing."""

    low: Floats
    high: Floats

    @property
    def is_empty(self) -> bool:
        return not np.isfinite(self).all()

    def joined(self, other: "Corners") -> "Corners":
        return Corners(np.minimum(self.low, other.low), np.maximum(self.high, other.high))


NO_EXTENT = Corners(np.full(2, np.inf), np.full(2, -np.inf))


class CollectionEnvelope(NamedTuple):
    """An envelope that still has its old numbers in the draft."""

    starts: Ints  # the offsets of its four numbers
    lengths: Ints
    stored: Floats  # a row of its two first numbers, and a row of its two second ones
    srs_name: str
    has_comma: bool
    is_outermost: bool  # it bounds the whole file, and not a collection inside another


def collection_envelopes(chunk: Chunk, vertices: ChunkVertices, edits: Edits) -> list[CollectionEnvelope]:
    """The envelopes of collections in a chunk. The offsets count from the start of the chunk's own edited bytes."""
    envelopes = vertices.envelopes
    is_of_collection = chunk.feature_of[envelopes.elements] < 0
    if not is_of_collection.any():
        return []
    corners = envelopes.lower_corners[is_of_collection, None] + np.arange(2)

    def in_written_order(offsets: Ints) -> Ints:
        """A row for each envelope, with the lower corner's two numbers and then the upper corner's."""
        return offsets.T[corners].reshape(-1, 4)

    old_starts, old_ends = in_written_order(vertices.starts), in_written_order(vertices.ends)
    new_starts = edits.shifted(old_starts) - chunk.context_size
    is_outermost = chunk.elements.parents[chunk.record_of[envelopes.elements[is_of_collection]]] == 0
    return [
        CollectionEnvelope(
            starts=new_starts[k],
            lengths=old_ends[k] - old_starts[k],
            stored=vertices.values[:, [lower, upper]],
            srs_name=chunk.srs_names[vertices.srs_ids[lower]],
            has_comma=vertices.has_comma[lower],
            is_outermost=is_outermost[k],
        )
        for k, (lower, upper) in enumerate(corners.tolist())
    ]


def with_envelopes_filled(
    draft: IO[bytes], envelopes: Iterable[CollectionEnvelope], extent: Corners, routes: SrsRoutes[Mover], decimals: int
) -> Iterator[bytes]:
    """The draft's bytes in blocks, with new numbers in these envelopes. `extent` is that of all that has moved."""
    draft.seek(0)
    for envelope in envelopes:
        new_srs = routes.survey.srs[envelope.srs_name].in_system(routes.target)
        low, high = _new_corners(envelope, extent, routes)
        numbers = np.array([*new_srs.ordered(*low), *new_srs.ordered(*high)])
        texts, bounds = render(numbers, decimals, comma=envelope.has_comma)
        for k, (start, length) in enumerate(zip(envelope.starts, envelope.lengths, strict=True)):
            while block := draft.read(min(start - draft.tell(), BLOCK_BYTES)):
                yield block
            draft.read(length)  # the old number
            yield texts[bounds[k] : bounds[k + 1]].tobytes()
    while block := draft.read(BLOCK_BYTES):
        yield block


def _new_corners(envelope: CollectionEnvelope, extent: Corners, routes: SrsRoutes[Mover]) -> Corners:
    """The extent of the moved vertices, if they are all that the envelope holds. Otherwise its old corners count."""
    survey = routes.survey
    some_layer_stays = any(each.parts for layer, each in survey.types.items() if layer not in routes.layers)
    if envelope.is_outermost and not some_layer_stays and not survey.has_arcs:
        return extent
    if not (moved_box := _box_of_moved_corners(envelope, routes)):
        return extent
    return moved_box.joined(extent) if envelope.is_outermost else moved_box


def _box_of_moved_corners(envelope: CollectionEnvelope, routes: SrsRoutes[Mover]) -> Corners | None:
    """The box around all four corners, or None if the envelope is in a foreign system or holds nonsense."""
    srs, (firsts, seconds) = routes.survey.srs[envelope.srs_name], envelope.stored
    four_corners = srs.ordered(np.repeat(firsts, 2), np.tile(seconds, 2))
    try:
        moved = np.array(routes.of(routes.first_layer, srs).way.move(*four_corners))
    except Error:
        return None
    return None if np.isnan(moved).any() else Corners(moved.min(axis=1), moved.max(axis=1))
