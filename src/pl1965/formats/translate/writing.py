"""A change of format: layers are read, moved and written by the column, and whatever changes is named."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from ...arrays import Floats, Ints
from ...compute.threads import thread_count
from ...errors import Error, at, naming
from ...messages import Message
from ..angles import Rotation, Turn
from ..binary.geometry_types import ANY, NO_GEOMETRY
from ..dataset import Dataset, ForGdal, RewrittenFirst, beside
from ..format import Format
from ..gdal.batch import FeatureBatch
from ..gdal.driver import Driver
from ..gdal.fields import FieldKind, LayerField
from ..gdal.findings import FeatureFindings
from ..gdal.output import LayerDesign, new_layer, readable
from ..gdal.streams import LayerStream, open_layer
from ..layer import Layer, Unit, layer_named
from ..listings import Listings
from ..mover import Mover
from . import schema, shapes, values
from .loose_numbers import DbaseLayer
from .loose_types import LooseLayer
from .profile import Profile, SourceLayer

Item = TypeVar("Item")
_NUMBER = LayerField("pl1965_id", FieldKind.Integer)  # for a format that wants at least one field


def translate(
    dataset: Dataset, source_format: Format, path: Path, kind: Format, movers: Mapping[str, Mover]
) -> list[Message]:
    """Write the layers that `movers` names, moved, to `path` in the format `kind`. Returns warnings."""
    if not isinstance(dataset, RewrittenFirst):
        warnings = _write_layers(dataset, source_format, path, kind, movers)
        return dataset.confirm_translation(kind.reader(path, Listings().namesakes(path))) + warnings
    with dataset.rewritten_copy(movers) as (copy, warnings):
        strays = [number for mover in movers.values() for number in mover.outside]
        if strays and kind.driver and kind.driver.bounded:
            raise Error(at(Unit.FEATURE.named(strays[0]), Message("gdal.out_of_bounds")))
        in_place = {name: already_moved(mover) for name, mover in movers.items()}
        return warnings + _write_layers(copy, source_format, path, kind, in_place)


def _write_layers(
    dataset: Dataset, source_format: Format, path: Path, kind: Format, movers: Mapping[str, Mover]
) -> list[Message]:
    old, new, warnings = source_format.driver, kind.driver, []
    assert old and new
    if extras := dataset.extras():
        warnings.append(Message("gdal.not_carried", format=kind.name, things=extras))
    # GDAL chooses MapInfo's flavour, and names companions, by a lower-case extension. A GML quotes its own name.
    plain = path.with_name(readable(path.stem) + path.suffix.lower())
    with dataset.for_gdal() as source:
        if source.guessed_encoding not in (None, "utf-8"):
            warnings.append(Message("gdal.encoding_guessed", encoding=source.guessed_encoding))
        for name, mover in movers.items():
            with naming(layer_named(name)), open_layer(source, name) as stream:
                layer = _as_stored(stream, dataset, source, name, old)
                losses = [Message("gdal.lost", thing=thing) for thing in dataset.beyond_gdal(name)]
                known = dataset.shapes(name, layer.geometry_type)
                for title, geometry in _outputs(layer, name, kind).items():
                    passage = _Passage(layer, geometry, old, new, mover, source.own_ids)
                    losses += passage.write(plain, title, known)
                    if title != name:
                        losses.append(Message("gdal.geometry_apart", name=geometry, layer=title))
            warnings += [at(layer_named(name), loss) if len(movers) > 1 else loss for loss in dict.fromkeys(losses)]
    if plain.name != path.name:
        for file in list(path.parent.iterdir()):
            file.rename(beside(path, file.suffix))
    return warnings


def _as_stored(stream: LayerStream, dataset: Dataset, source: ForGdal, name: str, driver: Driver) -> SourceLayer:
    """Where a format lets values defy their field's type, those are read without GDAL."""
    if driver.numbers_as_text and (table := dataset.companion(".dbf")):
        return DbaseLayer(stream, table)
    return LooseLayer(stream, source, name) if driver.loose_types else stream


def _outputs(layer: SourceLayer, name: str, kind: Format) -> dict[str, bool | str]:
    """The new layers, and the geometry that each takes."""
    others = layer.geometry_names[1:]
    if others and not kind.many_layers:
        raise Error(Message("gdal.several_geometries", names=layer.geometry_names))
    return {name: True} | {f"{name}_{other}": other for other in others}


class _Rows(NamedTuple):
    wkb: pa.Array | None
    columns: list[pa.Array]
    ids: Ints | None


@dataclass
class _Passage:
    """One layer's way into the new file."""

    layer: SourceLayer
    geometry: bool | str
    old: Driver
    new: Driver
    mover: Mover
    own_ids: bool
    _findings: FeatureFindings = field(default_factory=FeatureFindings)
    _profile: Profile = field(default_factory=Profile)
    _offsets: set[int] = field(default_factory=set)  # of ids from positions

    def write(self, path: Path, name: str, known_shapes: set[int] | None) -> list[Message]:
        design = self._design(name, known_shapes)
        filler = [_NUMBER] if self.new.needs_a_field and not design.fields else []
        with (
            new_layer(path, self.new, design._replace(fields=[*design.fields, *filler])) as output,
            _in_background(self._rows(design, numbered=bool(filler))) as batches,
        ):
            for rows in batches:
                output.write(*rows)
        self.mover.finish()
        losses = schema.changes(self.layer.fields, self._as_written(path, design))
        losses += [*self.layer.notes(), *self._findings.messages()]
        telling = self.own_ids or self._offsets not in (set(), {0}, {1})
        if telling and not self._keeps_ids and not self._ids_are_a_field:
            losses.append(Message("gdal.ids_lost"))
        if self.new.bounded:
            losses.append(Message("gdal.whole_steps"))
        return losses

    @property
    def _ids_are_a_field(self) -> bool:
        return not self.own_ids and any(each.name == self.layer.id_name for each in self.layer.fields)

    @property
    def _keeps_ids(self) -> bool:
        """Only those that the source stores: others are just positions."""
        return self.new.keeps_ids and (self.own_ids or bool(self.layer.id_name)) and not self._ids_are_a_field

    def _design(self, name: str, known_shapes: set[int] | None) -> LayerDesign:
        layer, old, new = self.layer, self.old, self.new
        turned = {rotation.field: rotation for rotation in self.mover.rotations}
        measured = [each for each in layer.fields if each.name in turned or schema.is_measured(each, old, new)]
        looks = new.declares_shape and known_shapes is None and bool(layer.geometry_names)
        self._profile = Profile.of(layer, measured, looks and self.geometry, old, new)
        extents = self._profile.extents.copy()
        for each, rotation in turned.items():  # so that a turned angle has room
            least, most = extents[each].least, max(extents[each].most, int(rotation.full_turn))
            extents[each] = replace(extents[each], least=min(least, -most) if least < 0 else least, most=most)
        declared = ANY if layer.geometry_names else NO_GEOMETRY
        if new.declares_shape and layer.geometry_names:
            declared = shapes.layer_type(known_shapes or self._profile.shapes or {layer.geometry_type}, old, new)
        fields = schema.fields_for(new, layer.fields, extents)
        return LayerDesign(name, declared, fields, self.mover.target, self.mover.decimals)

    def _rows(self, design: LayerDesign, *, numbered: bool) -> Iterator[_Rows]:
        count, mover = 0, self.mover
        for batch in self.layer.batches(geometry=self.geometry):
            offsets = batch.ids - np.arange(count, count := count + len(batch.ids))
            self._offsets |= {int(offsets.min()), int(offsets.max())} if len(self._offsets) < 2 else set()
            wkb = self._moved(batch, design.geometry_type) if design.geometry_type != NO_GEOMETRY else None
            if mover.outside and not mover.keep_outside:
                continue  # the layer will be refused, once all such features are known
            if mover.outside and self.new.bounded:
                raise Error(at(Unit.FEATURE.named(mover.outside[0]), Message("gdal.out_of_bounds")))
            columns = [
                values.fitted(batch.columns[old.name], batch.ids, old, new, self.new, self._findings)
                for old, new in zip(self.layer.fields, design.fields, strict=True)
            ]
            if numbered:
                columns.append(pa.array(batch.ids.astype(np.int32)))
            yield _Rows(wkb, columns, batch.ids if self._keeps_ids else None)

    def _moved(self, batch: FeatureBatch, declared: int) -> pa.Array:
        """The batch's geometries. Its angles are turned in place."""
        geometries = batch.geometries()
        vertices = geometries.vertices
        easting, northing = vertices.easting, vertices.northing
        stayed = vertices.move(self.mover)
        geometries.vertices.put_back()
        if self.mover.rotations:
            anchored = (np.diff(vertices.starts) > 0) & ~stayed
            first = vertices.starts[:-1][anchored]
            turn = self.mover.turn(easting[first], northing[first])
            for rotation in self.mover.rotations:
                column = batch.columns[rotation.field]
                batch.columns[rotation.field] = self._turned(column, batch.present[anchored], rotation, turn)
        wkb = shapes.fitted(batch.with_geometries(geometries), geometries, declared, self.new, self._findings)
        if geometries.curved and self.mover.decimals is not None:  # segments have new vertices to round
            batch = batch._replace(wkb=wkb)
            (geometries := batch.geometries()).vertices.move(already_moved(self.mover))
            geometries.vertices.put_back()
            return batch.with_geometries(geometries).wkb
        return wkb

    def _turned(self, column: pa.Array, rows: Ints, rotation: Rotation, turn: Turn) -> pa.Array:
        angles, extent = values.numbers_of(column), self._profile.extents[rotation.field]
        decimals = next(each.decimals for each in self.layer.fields if each.name == rotation.field)
        angles[rows] = rotation.turned(angles[rows], turn, (extent.least, extent.most), decimals)
        return pa.array(angles, mask=column.is_null().to_numpy(zero_copy_only=False)).cast(column.type, safe=False)

    def _as_written(self, path: Path, design: LayerDesign) -> list[LayerField]:
        """The new file's own word on its fields."""
        if not self.new.has_schema:
            return [LayerField(each.name, each.kind) for each in design.fields]
        written = ForGdal(path, {"driver": self.new.name, **self.new.open_options})
        with open_layer(written, design.name) as layer:
            found = {each.name: each for each in layer.fields}
        return [found.get(each.name, each) for each in design.fields]


@contextmanager
def _in_background(items: Iterator[Item]) -> Iterator[Iterator[Item]]:
    """The next item is made while this one is used. GDAL does both without the GIL."""
    if thread_count() == 1:
        yield items
        return

    def ahead() -> Iterator[Item]:
        coming = [thread.submit(next, items, None) for _ in range(3)]
        while (item := coming.pop(0).result()) is not None:
            coming.append(thread.submit(next, items, None))
            yield item

    with ThreadPoolExecutor(1) as thread:
        yield ahead()


class _InPlace:
    def move(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        return easting.copy(), northing.copy()

    def why_refused(self, easting: float, northing: float) -> Message:
        return Message("gdal.not_a_number")

    def turn(self, easting: Floats, northing: Floats) -> Turn:
        return Turn(np.zeros_like(easting), np.ones_like(easting))

    def within(self, part: Layer) -> Mover:
        raise NotImplementedError


def already_moved(mover: Mover) -> Mover:
    """For a copy that this mover has patched, and whose format alone is left to change."""
    return Mover(_InPlace(), mover.target, decimals=mover.decimals)
