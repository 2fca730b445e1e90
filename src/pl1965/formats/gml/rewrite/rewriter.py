"""The second pass: a copy with new coordinates, envelopes, angles and names of the system."""

import codecs
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ....arrays import Bools, Floats
from ....errors import naming
from ....messages import Message, listing
from ...layer import layer_named
from ...mover import Mover
from ...text.chunks import map_chunks
from ...text.decimals import MAX_DECIMALS
from ...text.edits import Edits
from ...text.precision import decimals_to_write
from .. import vocabulary
from ..routes import Routes
from ..scan.cutting import Chunk, chunks
from ..scan.positions import Positions
from ..schema import FieldType
from ..srs import Srs, crs_of, with_code
from ..survey import Survey
from .extent import Extent, extents_in, filled
from .moving import Moved, move
from .turning import Turner


class _Patched(NamedTuple):
    data: memoryview
    extents: list[Extent]
    low: Floats  # the least easting and northing that moved
    high: Floats
    stayed: list[tuple[str, int, str | int]]  # each refused feature's layer, number and name


class Patcher:
    def __init__(
        self, survey: Survey, movers: Mapping[str, Mover], types: dict[str, dict[str, FieldType]], *, interim: bool
    ) -> None:
        """An `interim` copy is on its way to another format, so it is not rounded."""
        self._interim = interim
        self.survey, self.routes = survey, Routes(survey, movers)
        mover = next(iter(movers.values()))
        self.target, self.decimals = (
            mover.target,
            decimals_to_write(mover, MAX_DECIMALS if interim else survey.decimals),
        )
        self.turner = Turner(self.routes, types, self.decimals)
        self._stayed: dict[str, dict[int, str | int]] = defaultdict(dict)
        self._renamed_a_drawing = False

    def write(self, path: Path) -> list[Message]:
        """Returns warnings."""
        source = self.survey.source
        direct = source.encoding == "utf-8" and not self.survey.has_envelope
        with path.open("wb") if direct else tempfile.TemporaryFile(dir=path.parent) as draft:
            extents, box = self._write_draft(draft)
            if not direct and np.isfinite(box).all():
                texts = codecs.iterdecode(filled(draft, extents, box, self.routes, self.decimals), "utf-8")
                with path.open("wb") as output:
                    output.writelines(codecs.iterencode(texts, source.encoding))
        if not np.isfinite(box).all():  # nothing has moved, so no name may change
            shutil.copyfile(source.path, path)
        return self._warnings()

    def _write_draft(self, draft: IO[bytes]) -> tuple[list[Extent], Floats]:
        extents, low, high = [], np.full(2, np.inf), np.full(2, -np.inf)
        for patched in map_chunks(self._patched, chunks(self.survey.source.blocks())):
            extents += [extent._replace(starts=extent.starts + draft.tell()) for extent in patched.extents]
            low, high = np.minimum(low, patched.low), np.maximum(high, patched.high)
            for layer, number, name in patched.stayed:
                self._stayed[layer][number] = name
            draft.write(patched.data)
        for layer, mover in self.routes.layers.items():
            with naming(layer_named(layer)):
                mover.finish(labels=self._stayed[layer])
        return extents, np.column_stack([low, high])

    def _patched(self, chunk: Chunk) -> _Patched:
        edits, positions, features = Edits(chunk.elements.data), Positions.of(chunk), chunk.numbers > 0
        moved = move(chunk, positions, self.routes)
        self._put_coordinates(chunk, positions, moved, edits)
        self._put_names(chunk, positions, moved.features, edits)
        self.turner.fields(chunk, positions, moved.features, edits)
        self.turner.arcs(chunk, positions, moved.features, edits)
        stayed = map(chunk.elements.name, moved.stayed), chunk.numbers[moved.stayed].tolist(), chunk.id_of(moved.stayed)
        return _Patched(
            edits.applied()[chunk.start :],
            extents_in(chunk, positions, edits),
            moved.lows[:, features].min(axis=1, initial=np.inf),
            moved.highs[:, features].max(axis=1, initial=-np.inf),
            list(zip(*stayed, strict=True)),
        )

    def _put_coordinates(self, chunk: Chunk, positions: Positions, moved: Moved, edits: Edits) -> None:
        envelopes = positions.envelopes
        chosen = moved.features[envelopes.elements]
        lower = envelopes.lower[chosen]
        around = np.where(envelopes.of_feature, chunk.features[envelopes.elements], envelopes.elements)[chosen]
        vertices = np.concatenate([moved.vertices, lower, lower + 1])
        places = np.hstack([moved.places, moved.lows[:, around], moved.highs[:, around]])
        exchanged = np.array([self._new(name).northing_first for name in chunk.srs_names])[positions.srs[vertices]]
        for axis in range(2):
            values = np.where(exchanged, places[1 - axis], places[axis])
            spans = positions.starts[axis, vertices], positions.ends[axis, vertices]
            edits.numbers(*spans, values, self.decimals, positions.comma[vertices])

    def _put_names(self, chunk: Chunk, positions: Positions, moved: Bools, edits: Edits) -> None:
        elements, names = chunk.elements, chunk.srs_names
        new = [self._new(name).name.encode() for name in names]
        owners, starts, ends = elements.attributes("srsName")
        chosen = (moved[owners] | (chunk.features[owners] < 0)) & (starts >= chunk.start)
        edits.replace(starts[chosen], ends[chosen], [new[srs] for srs in chunk.srs[owners[chosen]].tolist()])

        # A geometry gets a name of its own if it has none, or if it stays while the one that it inherits changes.
        went = moved[positions.elements] | (positions.features < 0)
        inherits = (positions.holders >= 0) & (chunk.features[positions.holders] < 0)
        lacking = np.flatnonzero(np.where(went, positions.holders < 0, inherits))
        lacking = lacking[np.unique(positions.geometries[lacking], return_index=True)[1]]
        lacking = lacking[~elements.marked(owners)[positions.geometries[lacking]]]
        old = [name.replace('"', "&quot;").encode() for name in names]
        texts = [b' srsName="%b"' % (new if went[k] else old)[positions.srs[k]] for k in lacking.tolist()]
        places = elements.name_ends[positions.geometries[lacking]]
        edits.replace(places, places, texts)

        left = {crs_of(name) for name in names} - {f"EPSG:{self.target.epsg}"}
        for leaf in np.flatnonzero(elements.named(vocabulary.NAMES_THE_SYSTEM) & elements.leaves & moved):
            text = elements.text(elements.inner[leaf], elements.close[leaf])
            if crs_of(text) in left and (name := with_code(text, self.target)):
                edits.replace([elements.inner[leaf]], [elements.close[leaf]], [name.encode()])
                self._renamed_a_drawing = True

    def _new(self, name: str) -> Srs:
        return self.survey.srs[name].in_system(self.target)

    def _warnings(self) -> list[Message]:
        survey, warnings = self.survey, self.turner.warnings()
        for name in dict.fromkeys(name for layer in self.routes.layers for name in survey.types[layer].parts):
            if survey.srs[name].doubtful:
                warnings.append(Message("gml.order_assumed"))
            elif self._new(name).contradicts and not self._interim:
                warnings.append(Message("gml.order_against_name", name=name))
        if self._interim:
            return list(dict.fromkeys(warnings))
        if kept := [name for names in self._stayed.values() for name in names.values() if isinstance(name, str)]:
            warnings.append(Message("gml.kept_outside", names=listing(kept)))
        if self._renamed_a_drawing:
            warnings.append(Message("gml.drawing_named_anew", name=vocabulary.NAMES_THE_SYSTEM))
        if survey.signed:
            warnings.append(Message("gml.signature_void"))
        return list(dict.fromkeys(warnings))
