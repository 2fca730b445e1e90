"""The edits that make a chunk name its new system."""

import numpy as np

from ....arrays import Bools
from ....geodesy.systems import System
from ...text.edits import Edits
from .. import vocabulary
from ..scan import Chunk
from ..scan.positions import ChunkVertices
from ..srs import Srs, crs_of, with_code


def write_srs_names(edits: Edits, chunk: Chunk, vertices: ChunkVertices, has_moved: Bools, new_srs: list[Srs]) -> None:
    """Replace the srsNames of the collection and of the features that have moved, and add those that are missing.

    `has_moved` has an entry for each element, and `new_srs` has one for each of `Chunk.srs_names`.
    """
    new_names = [srs.name.encode() for srs in new_srs]
    owners, starts, ends = chunk.elements.attributes("srsName")
    is_of_collection, is_in_context = chunk.feature_of[owners] < 0, starts < chunk.context_size
    is_replaced = (has_moved[owners] | is_of_collection) & ~is_in_context
    replaced_ids = chunk.srs_ids[owners[is_replaced]].tolist()
    edits.replace(starts[is_replaced], ends[is_replaced], [new_names[srs_id] for srs_id in replaced_ids])
    _add_srs_names(edits, chunk, vertices, has_moved, new_names)


def _add_srs_names(
    edits: Edits, chunk: Chunk, vertices: ChunkVertices, has_moved: Bools, new_names: list[bytes]
) -> None:
    """Give two kinds of geometry an srsName of their own.

    One that has moved, and is under no srsName, gets the new name. One that stays, and inherits its srsName from the
    collection, gets the old name, because the collection's changes.
    """
    is_moved = has_moved[vertices.lists] | (vertices.features < 0)
    has_no_name = vertices.srs_holders < 0
    inherits_from_collection = ~has_no_name & (chunk.feature_of[vertices.srs_holders] < 0)
    vertices_in_need = np.flatnonzero(np.where(is_moved, has_no_name, inherits_from_collection))

    # The first such vertex of each geometry decides the name, unless the geometry has the attribute already.
    geometries, first_of_each = np.unique(vertices.geometries[vertices_in_need], return_index=True)
    lacks_attribute = ~chunk.elements.has_attribute("srsName")[geometries]
    geometries, deciding = geometries[lacks_attribute], vertices_in_need[first_of_each[lacks_attribute]]

    old_names = [name.replace('"', "&quot;").encode() for name in chunk.srs_names]
    attributes = [
        b' srsName="%b"' % (new_names if is_moved[vertex] else old_names)[vertices.srs_ids[vertex]]
        for vertex in deciding.tolist()
    ]
    after_tag_names = chunk.elements.name_ends[geometries]
    edits.replace(after_tag_names, after_tag_names, attributes)


def rename_drawing_systems(edits: Edits, chunk: Chunk, has_moved: Bools, target: System) -> bool:
    """Name the target where a spatial plan says that its drawing is in the old system. Returns whether any did."""
    elements, renamed_any = chunk.elements, False
    old_systems = {crs_of(name) for name in chunk.srs_names} - {f"EPSG:{target.epsg}"}
    for leaf in np.flatnonzero(elements.named(vocabulary.DRAWING_SYSTEM) & elements.is_leaf & has_moved):
        start, end = elements.content_starts[leaf], elements.content_ends[leaf]
        old_name = elements.text(start, end)
        if crs_of(old_name) in old_systems and (new_name := with_code(old_name, target)):
            edits.replace([start], [end], [new_name.encode()])
            renamed_any = True
    return renamed_any
