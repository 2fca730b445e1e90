"""The first pass: what a file holds, and all that must be known of the whole before any of it is rewritten."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Box, Ints, Points, join
from ...errors import Error
from ...geodesy.systems import ZONES_1965, System
from ...messages import Message
from ..layer import Layer, Sample
from ..text.chunks import map_chunks
from . import vocabulary
from .fields import ANGLE, Column, columns_of, is_angle
from .scan.cutting import Chunk, chunks, grouped
from .scan.positions import Positions
from .source import Source, well_formed
from .srs import Srs, promises_northing_first

MAX_LAYERS = 1000
MAX_FIELDS = 50_000
_SAMPLES_KEPT = 16


@dataclass
class _Part:
    """The vertices of one layer under one srsName."""

    samples: list[Sample] = field(default_factory=list)  # with the first number as the easting
    vertices: int = 0
    in_1965: bool = False

    def add(self, sample: Sample, vertices: int) -> None:
        self.samples = [Sample.merge(self.samples)] if len(self.samples) == _SAMPLES_KEPT else self.samples
        self.samples.append(sample)
        self.vertices += vertices


@dataclass
class FeatureType:
    features: int = 0
    identified: bool = False  # or held as members: they are features even with no geometry
    columns: dict[str, Column] = field(default_factory=lambda: defaultdict(Column))
    parts: dict[str, _Part] = field(default_factory=lambda: defaultdict(_Part))


class Survey:
    def __init__(
        self,
        source: Source,
        systems: tuple[System, ...],
        area: Box | None,
        declared: Collection[str],
        *,
        trust_names: bool,
    ) -> None:
        """`declared` are the layers in the file's .xsd."""
        self.source, self._systems, self._declared = source, systems, declared
        self.types: dict[str, FeatureType] = defaultdict(FeatureType)
        self.decimals = 0
        self.lone_feature = self.has_arcs = self.has_envelope = self.has_links = self.signed = False
        self._several_geometries = False  # in one feature
        self._regular = bool(declared)  # only `is_flat` asks
        self.bare_labels = 0  # with no angle
        self._everywhere: dict[str, _Part] = defaultdict(_Part)
        names = [""]
        for chunk, positions, columns in map_chunks(_read, chunks(well_formed(source.blocks()))):
            self._take(chunk, positions, columns)
            names = chunk.srs_names
        self.srs = {
            name: Srs(name, promises_northing_first(name))
            if trust_names
            else Srs.proven(name, Sample.merge(self._everywhere[name].samples).points, systems, area)
            for name in names
        }

    def layers(self) -> list[Layer]:
        if not any(kind.parts for kind in self.types.values()):
            return [Layer(name, None, self.types[name].features) for name in self._declared]
        return [self._layer(name) for name, kind in self.types.items() if kind.parts or kind.identified]

    def is_flat(self, types: Mapping[str, Collection[str]]) -> bool:
        """Whether GDAL, given these layers and fields, reads all of the file rightly."""
        used = [self.srs[name] for kind in self.types.values() for name in kind.parts]
        return (
            self.source.encoding == "utf-8"
            and self._regular
            and not (self.has_links or self._several_geometries)
            and all(srs.northing_first == promises_northing_first(srs.name) for srs in used)
            and all(
                name in types and all(field.rpartition("/")[2] in types[name] for field in kind.columns)
                for name, kind in self.types.items()
                if kind.parts or kind.identified
            )
        )

    def main_srs(self, layer: str) -> Srs:
        """The one that makes a job take the layer. A layer without geometry goes with the rest of the file.

        So does one that a conversion has left whole, where the rest is in a system that is expected.
        """
        parts = list(self.types[layer].parts.items())
        everywhere = (item for kind in self.types.values() for item in kind.parts.items())
        if not parts:
            parts = list(everywhere)
        elif self._systems and all(self._was_left(name, part) for name, part in parts):
            parts += [item for item in everywhere if self.srs[item[0]].system in self._systems]
        name, _ = max(
            parts,
            key=lambda item: (self.srs[item[0]].system in self._systems, item[1].in_1965, item[1].vertices),
            default=("", None),
        )
        return self.srs[name]

    def part(self, layer: str, srs: Srs) -> Layer:
        """For `within`."""
        kind = self.types[layer]
        points, features = Sample.merge((kind.parts.get(srs.name) or self._everywhere[srs.name]).samples)
        return Layer(layer, srs.crs, kind.features, Sample(join(*srs.ordered(points.imag, points.real)), features))

    def _was_left(self, name: str, part: _Part) -> bool:
        crs, system = self.srs[name].crs, self.srs[name].system
        return (system.is_1965 if system else not crs) and system not in self._systems and not part.in_1965

    def _layer(self, name: str) -> Layer:
        kind, main = self.types[name], self.part(name, self.main_srs(name))
        fields = {field: not column.texts for field, column in kind.columns.items()}
        angles = set(filter(is_angle, fields))
        if angles:
            fields |= dict.fromkeys([ANGLE, *angles], True)  # a value that is no number is left, with a warning
        empty = {field for field, column in kind.columns.items() if not column.numbers}
        mixed = any(self.srs[part].crs != main.crs for part in kind.parts)
        own = frozenset({ANGLE, *angles, *empty})
        return Layer(name, main.crs, kind.features, main.sample, fields=fields, own_angles=own, mixed=mixed)

    def _take(self, chunk: Chunk, positions: Positions, columns: list[tuple[str, str, Column]]) -> None:
        elements = chunk.elements
        own = np.flatnonzero(chunk.numbers)
        true = chunk.identified[own] | elements.named(*vocabulary.MEMBERS)[elements.parents[own]]
        for _, places in sorted(grouped(elements.kinds[own]), key=lambda group: group[1][0]):
            kind = self.types[elements.name(own[places[0]])]
            kind.features += len(places)
            kind.identified |= bool(true[places].any())
        if len(self.types) > MAX_LAYERS:
            raise Error(Message("gml.too_many_layers", most=MAX_LAYERS))
        self._take_positions(chunk, positions)
        for layer, name, column in columns:
            known = self.types[layer].columns
            known[name] = known[name].merged(column)
        if sum(len(kind.columns) for kind in self.types.values()) > MAX_FIELDS:
            raise Error(Message("gml.too_many_fields", most=MAX_FIELDS))
        angled = elements.marked(elements.parents[elements.named(ANGLE)])
        self.bare_labels += int((elements.named("Etykieta") & ~elements.leaves & ~angled).sum())
        self.lone_feature |= bool(chunk.records[0] == 0)
        self.has_arcs |= bool(elements.gml(*vocabulary.ARCS).any())
        self.has_links |= len(elements.attributes("href").owners) > 0
        signatures = elements.spaces[elements.named("Signature")]
        self.signed |= any(elements.namespaces[space] == vocabulary.SIGNATURE for space in signatures)

    def _take_positions(self, chunk: Chunk, positions: Positions) -> None:
        self.decimals = max(self.decimals, positions.decimals)
        self._regular = self._regular and _is_regular(chunk, positions)
        self.has_envelope |= bool((positions.features < 0).any())
        features, geometries = positions.features[positions.plain], positions.geometries[positions.plain]
        self._several_geometries |= bool(((np.diff(features) == 0) & (np.diff(geometries) != 0)).any())
        stored, numbers = join(*positions.values), chunk.numbers[positions.features]

        def add(part: _Part, vertices: Ints) -> None:
            chosen = vertices[:: len(vertices) // 500 + 1]
            part.add(Sample(stored[chosen], numbers[chosen]), len(vertices))

        for srs, vertices in grouped(positions.srs):
            add(self._everywhere[chunk.srs_names[srs]], vertices)
        counted = np.flatnonzero(positions.counted)
        keys = chunk.elements.kinds[positions.features[counted]] * len(chunk.srs_names) + positions.srs[counted]
        for key, places in grouped(keys):
            kind, srs = divmod(key, len(chunk.srs_names))
            part, vertices = self.types[chunk.elements.names[kind]].parts[chunk.srs_names[srs]], counted[places]
            add(part, vertices)
            if not part.in_1965:
                part.in_1965 = _any_in_1965(chunk.srs_names[srs], stored[vertices], positions.features[vertices])


def _read(chunk: Chunk) -> tuple[Chunk, Positions, list[tuple[str, str, Column]]]:
    elements = chunk.elements
    for bad in np.flatnonzero(elements.gml(*vocabulary.UNSUPPORTED))[:1]:
        raise elements.refusal(elements.tags[bad], Message("gml.unsupported", name=elements.name(bad)))
    return chunk, Positions.of(chunk), columns_of(chunk)


def _is_regular(chunk: Chunk, positions: Positions) -> bool:
    """Whether its geometries need no mending for GDAL, which ignores a radius's unit and leaves rings open."""
    rings = chunk.elements.nearest(chunk.elements.gml("LinearRing"))[positions.elements]
    changes = np.diff(rings, prepend=-1, append=-1) != 0
    firsts, lasts = changes[:-1] & (rings >= 0), changes[1:] & (rings >= 0)
    closed = np.array_equal(positions.values[:, firsts], positions.values[:, lasts])
    return closed and positions.explicit and not chunk.elements.gml(*vocabulary.CENTRED).any()


def _any_in_1965(name: str, stored: Points, features: Ints) -> bool:
    """Whether some feature lies wholly in its zone. Strays that a conversion has kept do not make a layer 1965."""
    srs = Srs(name, northing_first=False)
    return any(
        not np.isin(features, features[~zone.valid.contains(points)]).all()
        for zone in ([srs.system] if srs.crs else ZONES_1965.values())
        if zone and zone.is_1965
        for points in (stored, 1j * stored.conj())
    )
