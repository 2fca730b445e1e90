"""The geometries that other parts of a file refer to, by xlink:href."""

import numpy as np

from ....arrays import Ints
from .. import vocabulary
from ..contents import Survey
from ..scan import chunks
from ..scan.elements import Elements
from ..trees.nodes import XmlNode, records


def is_geometry(node: XmlNode) -> bool:
    """Whether a node is a geometry, or a bare position that can stand for one."""
    if not node.in_gml:
        return bool(node.own_srs_name) and not node.children
    if node.name in vocabulary.POSITIONS:
        return True
    return vocabulary.is_object(node.name) and not node.name.startswith("Time")


def linked_geometries(survey: Survey) -> dict[str, XmlNode]:
    """The geometries that some link leads to, by their ids."""
    linked_hashes = _hashes_of_linked_ids(survey) if survey.has_links else set()
    if not linked_hashes:
        return {}
    return {
        node.id: node
        for record in records(survey.file, is_lone_feature=survey.is_lone_feature)
        if record.node
        for node in record.node.walk()
        if node.id and hash(node.id) in linked_hashes and is_geometry(node)
    }


def _hashes_of_linked_ids(survey: Survey) -> set[int]:
    """The ids of GML's own elements that are linked to. There may be millions of links, so only hashes are kept."""
    of_links, of_ids = [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
    for chunk in chunks(survey.file):
        elements = chunk.elements
        links, ids = elements.attributes("href"), elements.attributes("id")
        in_gml = elements.in_gml[ids.owners]
        of_links.append(_hashes(elements, links.starts, links.ends))
        of_ids.append(_hashes(elements, ids.starts[in_gml], ids.ends[in_gml]))
    return set(np.intersect1d(np.concatenate(of_links), np.concatenate(of_ids)).tolist())


def _hashes(elements: Elements, starts: Ints, ends: Ints) -> Ints:
    texts = map(elements.text, starts.tolist(), ends.tolist())
    return np.array([hash(text.removeprefix("#")) for text in texts], dtype=np.int64)
