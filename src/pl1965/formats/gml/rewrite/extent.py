"""A collection's envelope. It comes before all that it bounds, so it is filled in as a draft is copied."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import IO, NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....errors import Error
from ...mover import Mover
from ...text.decimals import render
from ...text.edits import Edits
from ..routes import Routes
from ..scan.cutting import Chunk
from ..scan.positions import Positions
from ..source import BLOCK_BYTES


class Extent(NamedTuple):
    starts: Ints  # of its four numbers, in the draft
    lengths: Ints
    corners: Floats  # as stored: the first numbers, and the second ones
    srs_name: str
    comma: bool
    of_all: bool  # and not of a collection inside another


def extents_in(chunk: Chunk, positions: Positions, edits: Edits) -> list[Extent]:
    """With places in the chunk's own patched bytes."""
    envelopes = positions.envelopes
    chosen = chunk.features[envelopes.elements] < 0
    if not chosen.any():
        return []
    corners = envelopes.lower[chosen, None] + np.arange(2)
    starts, ends = (spans[:, corners].transpose(1, 2, 0).reshape(-1, 4) for spans in (positions.starts, positions.ends))
    places, outermost = edits.shifted(starts) - chunk.start, chunk.elements.parents[chunk.records] == 0
    return [
        Extent(
            places[k],
            ends[k] - starts[k],
            positions.values[:, corners[k]],
            chunk.srs_names[positions.srs[corners[k, 0]]],
            positions.comma[corners[k, 0]],
            outermost[envelope],
        )
        for k, envelope in enumerate(envelopes.elements[chosen])
    ]


def filled(
    draft: IO[bytes], extents: Iterable[Extent], tight: Floats, routes: Routes[Mover], decimals: int
) -> Iterator[bytes]:
    """`tight` is the box of all that has moved: its eastings, and its northings."""
    draft.seek(0)
    target = next(iter(routes.layers.values())).target
    for extent in extents:
        written = routes.survey.srs[extent.srs_name].in_system(target)
        numbers = np.column_stack(written.ordered(*_box(extent, tight, routes))).ravel()
        data, bounds = render(numbers, decimals, comma=extent.comma)
        for k, (start, length) in enumerate(zip(extent.starts, extent.lengths, strict=True)):
            while block := draft.read(min(start - draft.tell(), BLOCK_BYTES)):
                yield block
            yield data[bounds[k] : bounds[k + 1]].tobytes()
            draft.read(length)
    yield from iter(lambda: draft.read(BLOCK_BYTES), b"")


def _box(extent: Extent, tight: Floats, routes: Routes[Mover]) -> Floats:
    """Its old corners count where the moved vertices do not tell all that it holds."""
    survey = routes.survey
    others = any(kind.parts for name, kind in survey.types.items() if name not in routes.layers)
    if extent.of_all and not others and not survey.has_arcs:
        return tight
    srs, corners = survey.srs[extent.srs_name], np.full((2, 4), np.nan)
    with suppress(Error):  # it may be in a foreign system, or hold nonsense
        way = routes.of(next(iter(routes.layers)), srs).way
        corners = np.array(way.move(*srs.ordered(np.repeat(extent.corners[0], 2), np.tile(extent.corners[1], 2))))
    if np.isnan(corners).any():
        return tight
    corners = np.hstack([corners, tight]) if extent.of_all else corners
    return np.column_stack([corners.min(axis=1), corners.max(axis=1)])
