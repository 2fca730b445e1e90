"""The second pass over a GML file, which gathers each chunk's edits and writes the copy."""

import codecs
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ....errors import naming
from ....messages import Message
from ...culprits import Culprits
from ...layer import layer_named
from ...mover import Mover
from ...text.chunks import map_chunks
from ...text.decimals import MAX_DECIMALS
from ...text.edits import Edits
from ...text.precision import decimals_to_write
from .. import vocabulary
from ..contents import Survey
from ..routes import SrsRoutes
from ..scan import Chunk, chunks
from ..scan.positions import ChunkVertices
from .arcs import turn_centred_arcs
from .extent import NO_EXTENT, CollectionEnvelope, Corners, collection_envelopes, with_envelopes_filled
from .moving import move_vertices, write_coordinates
from .srs_names import rename_drawing_systems, write_srs_names
from .turning import FieldTurner


def rewrite(path: Path, survey: Survey, movers: Mapping[str, Mover], *, is_interim: bool = False) -> list[Message]:
    """Write the copy of the surveyed file to `path`. Returns warnings.

    An interim copy is on its way to another format. It is not rounded, and gets no warnings that only concern GML.
    """
    rewriter, source = _GmlRewriter(survey, movers, is_interim), survey.file
    if source.encoding == "utf-8" and not survey.has_envelope:
        with path.open("wb") as output:
            rewriter.write_draft(output)
    else:
        with tempfile.TemporaryFile(dir=path.parent) as draft:
            rewriter.write_draft(draft)
            if not rewriter.extent.is_empty:
                rewriter.finish_draft(draft, path)
    if rewriter.extent.is_empty:  # nothing has moved, so no srsName may change
        shutil.copyfile(source.path, path)
    return rewriter.warnings()


class _RefusedFeature(NamedTuple):
    layer: str
    number: int
    name: str | int  # its gml:id, or else its number


class _RewrittenFeatures(NamedTuple):
    data: memoryview
    envelopes: list[CollectionEnvelope]
    extent: Corners  # of the features that have moved
    refused: list[_RefusedFeature]
    turned_an_arc: bool
    renamed_a_drawing: bool


class _GmlRewriter:
    """Rewrites one file. Its draft is the whole copy, but in UTF-8 and with the collections' old envelopes."""

    def __init__(self, survey: Survey, movers: Mapping[str, Mover], is_interim: bool) -> None:
        self._survey, self._routes, self._is_interim = survey, SrsRoutes(survey, movers), is_interim
        source_decimals = MAX_DECIMALS if is_interim else survey.decimals
        self._decimals = decimals_to_write(movers[self._routes.first_layer], source_decimals)
        self._new_srs = {name: srs.in_system(self._routes.target) for name, srs in survey.srs.items()}
        self._field_turner = FieldTurner(self._routes)

        # What writing the draft finds.
        self.extent = NO_EXTENT
        self._envelopes: list[CollectionEnvelope] = []
        self._refused_names: dict[str, dict[int, str | int]] = defaultdict(dict)  # by layer and number
        self._turned_an_arc = self._renamed_a_drawing = False

    def write_draft(self, draft: IO[bytes]) -> None:
        for rewritten in map_chunks(self._rewrite_chunk, chunks(self._survey.file)):
            self._envelopes += [each._replace(starts=each.starts + draft.tell()) for each in rewritten.envelopes]
            self.extent = self.extent.joined(rewritten.extent)
            for layer, number, name in rewritten.refused:
                self._refused_names[layer][number] = name
            self._turned_an_arc |= rewritten.turned_an_arc
            self._renamed_a_drawing |= rewritten.renamed_a_drawing
            draft.write(rewritten.data)
        for layer, mover in self._routes.layers.items():
            with naming(layer_named(layer)):
                mover.finish(labels=self._refused_names[layer])

    def finish_draft(self, draft: IO[bytes], path: Path) -> None:
        """Copy the draft to `path`, with the collections' new envelopes and in the source's encoding."""
        blocks = with_envelopes_filled(draft, self._envelopes, self.extent, self._routes, self._decimals)
        with path.open("wb") as output:
            output.writelines(codecs.iterencode(codecs.iterdecode(blocks, "utf-8"), self._survey.file.encoding))

    def warnings(self) -> list[Message]:
        warnings = self._field_turner.warnings()
        if self._turned_an_arc:
            warnings.append(Message("gml.arcs_as_gdal"))
        warnings += self._warnings_of_axis_order()
        if not self._is_interim:
            warnings += self._warnings_of_gml_output()
        return list(dict.fromkeys(warnings))

    def _rewrite_chunk(self, chunk: Chunk) -> _RewrittenFeatures:
        edits, vertices = Edits(chunk.elements.data), ChunkVertices.of(chunk)
        new_srs = [self._new_srs[name] for name in chunk.srs_names]
        moved = move_vertices(chunk, vertices, self._routes)
        write_coordinates(edits, chunk, vertices, moved, new_srs, self._decimals)
        write_srs_names(edits, chunk, vertices, moved.has_moved, new_srs)
        renamed_a_drawing = rename_drawing_systems(edits, chunk, moved.has_moved, self._routes.target)
        self._field_turner.turn(edits, chunk, vertices, moved.has_moved)
        turned_an_arc = turn_centred_arcs(edits, chunk, vertices, moved.has_moved, self._routes, self._decimals)

        is_feature = chunk.feature_numbers > 0
        extent = Corners(
            moved.lows[:, is_feature].min(axis=1, initial=np.inf),
            moved.highs[:, is_feature].max(axis=1, initial=-np.inf),
        )
        refused = [
            _RefusedFeature(chunk.elements.name(feature), int(chunk.feature_numbers[feature]), name)
            for feature, name in zip(moved.refused, chunk.feature_names(moved.refused), strict=True)
        ]
        data, envelopes = edits.applied()[chunk.context_size :], collection_envelopes(chunk, vertices, edits)
        return _RewrittenFeatures(data, envelopes, extent, refused, turned_an_arc, renamed_a_drawing)

    def _warnings_of_axis_order(self) -> list[Message]:
        warnings = []
        for layer in self._routes.layers:
            for srs_name in self._survey.feature_type(layer).parts:
                if self._survey.srs[srs_name].is_doubtful:
                    warnings.append(Message("gml.order_assumed"))
                elif self._new_srs[srs_name].misleads and not self._is_interim:
                    warnings.append(Message("gml.order_against_name", name=srs_name))
        return warnings

    def _warnings_of_gml_output(self) -> list[Message]:
        warnings, kept_ids = [], Culprits()
        for names in self._refused_names.values():
            kept_ids.add(name for name in names.values() if isinstance(name, str))
        if kept_ids.count:
            warnings.append(Message("gml.kept_outside", names=kept_ids.named))
        if self._renamed_a_drawing:
            warnings.append(Message("gml.drawing_named_anew", name=vocabulary.DRAWING_SYSTEM))
        if self._survey.is_signed:
            warnings.append(Message("gml.signature_void"))
        return warnings
