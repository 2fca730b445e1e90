"""Writing layers through fiona. What was written is read back, so that no loss goes unmentioned."""

import math
from collections.abc import Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

from ..errors import Error, listing, naming
from ..geodesy.ellipsoids import KRASOVSKY
from ..geodesy.systems import System
from . import crs, ogr
from .catalog import GEOJSON, GML, GPKG, MIF, SHP, TAB, Format, format_of, open_dataset
from .layer import Dataset, ForGdal, Mover
from .ogr_schema import Column, Profile, as_text, columns_for

# EPSG's rounding of the datum shift. Without one, GDAL labels a MapInfo file WGS 84.
_TO_WGS84 = "TOWGS84[33.4,-146.6,-76.3,-0.359,-0.053,0.844,-0.84]"
_ID = "pl1965_id"


def translate(dataset: Dataset, path: Path, kind: Format, movers: Mapping[str, Mover]) -> list[str]:
    """Write the named layers, moved, in any format. Returns warnings."""
    warnings = [f"not carried into {kind.name}: {listing(extras)}"] if (extras := dataset.extras()) else []
    # GDAL chooses MapInfo's flavour, and names companions, by a lower-case extension.
    plain = path.with_suffix(path.suffix.lower())
    with dataset.for_gdal() as source:
        if source.guessed_encoding not in (None, "utf-8"):
            warnings.append(f"its text was read as {source.guessed_encoding}; if letters look wrong, give --encoding")
        for layer, mover in movers.items():
            with naming(f"layer {layer}"):
                losses = [f"lost: {loss}" for loss in dataset.beyond_fiona(layer)]
                with ogr.through_gdal() as skipped:
                    losses += _write_layer(source, layer, format_of(dataset.path), plain, kind, mover)
                losses += dict.fromkeys(skipped)
            warnings += [f"layer {layer}: {loss}" if len(movers) > 1 else loss for loss in losses]
    if plain.name != path.name:
        for file in list(path.parent.iterdir()):
            file.rename(file.with_suffix(file.suffix.upper()))
    return warnings


def _write_layer(source: ForGdal, layer: str, old_kind: Format | None, path: Path, kind: Format, mover: Mover) -> list[str]:
    import fiona

    profile = Profile.of(ogr.features(source, layer))
    columns = columns_for(kind, ogr.fields(source, layer), profile)
    geometry_type = profile.geometry_type(kind, promote=old_kind in (SHP, TAB, MIF))
    properties, options = {column.name: column.type for column in columns}, _options(kind, columns, mover.target)
    keeps_ids = kind is GEOJSON and old_kind is not SHP and profile.numbered_from != 0
    if keeps_ids:
        properties[_ID], options["ID_FIELD"] = "int", _ID
    if kind in (TAB, MIF) and not properties:  # MapInfo wants at least one field
        properties[_ID] = "int"
    name = layer if kind in (GPKG, GEOJSON) else None
    schema = {"geometry": geometry_type, "properties": properties}
    with fiona.open(path, "w", kind.driver, schema, layer=name, crs_wkt=_wkt(kind, mover.target), **options) as output:
        for batch in ogr.batches(ogr.features(source, layer)):
            easting, northing, _ = mover.move(*ogr.arrays_of(batch))
            new = zip(easting.tolist(), northing.tolist(), strict=True)
            output.writerecords(
                {
                    "geometry": _fitted(ogr.with_vertices(feature.geometry, new), geometry_type),
                    "properties": {column.name: column.prepare(feature.properties.get(column.old_name)) for column in columns}
                    | ({_ID: feature.id} if _ID in properties else {}),
                }
                for feature in batch
            )
    mover.finish()
    if kind is SHP:
        path.with_suffix(".prj").write_text(crs.definition(mover.target).esri, encoding="ascii")

    losses = _read_back(source, layer, path, columns)
    if profile.numbered_from not in (0, 1) and not keeps_ids:
        losses.append("its features are numbered anew: the old feature ids are lost")
    if kind is TAB:
        losses.append("TAB stores coordinates as whole numbers, here in steps of 0.5 mm")
    return losses


def _options(kind: Format, columns: list[Column], target: System) -> dict[str, Any]:
    options: dict[str, Any] = dict(kind.options)
    if kind is GPKG:
        taken = {column.name.lower() for column in columns}
        for option, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom")):
            options[option] = next(name + "_" * k for k in range(len(taken) + 1) if name + "_" * k not in taken)
    if kind in (SHP, TAB, MIF):
        options["encoding"] = "utf-8" if kind is SHP else "cp1250"
    if kind is TAB:  # two billion steps span the bounds, and GDAL's default ones make a step 1 cm
        half, centre = 500_000 if target.projection else 10, target.valid.centre
        x, y = round(centre.imag), round(centre.real)
        options["BOUNDS"] = f"{x - half},{y - half},{x + half},{y + half}"
    return options


def _wkt(kind: Format, target: System) -> str:
    wkt = crs.definition(target).wkt1
    if kind in (TAB, MIF) and target.ellipsoid == KRASOVSKY:
        return wkt.replace('AUTHORITY["EPSG","6179"]', _TO_WGS84)
    return wkt


def _fitted(geometry: dict[str, Any] | None, layer_type: str) -> dict[str, Any] | None:
    if not geometry or not ogr.paths(geometry):
        return None
    if layer_type.endswith(f"Multi{geometry['type']}"):
        return {"type": f"Multi{geometry['type']}", "coordinates": [geometry["coordinates"]]}
    return geometry


def _read_back(source: ForGdal, layer: str, path: Path, columns: list[Column]) -> list[str]:
    """How the written layer differs from its source, coordinates aside."""
    changed: dict[str, list[int]] = {}
    with open_dataset(path).for_gdal() as written:
        name = ogr.layer_names(written)[0] if format_of(path) is GML and ogr.layer_names(written) else layer
        if not any(True for _ in ogr.features(source, layer)):
            return _schema_changes(columns, {column.name: column.type for column in columns})
        new_fields = ogr.fields(written, name)
        for old, new in zip_longest(ogr.features(source, layer), ogr.features(written, name)):
            if old is None or new is None:
                raise Error("the new format does not keep every feature. Choose another, such as gpkg.")
            differences = _geometry_changes(old, new) + [
                f"values of the field {column.old_name} changed"
                for column in columns
                if not same_value(old.properties.get(column.old_name), new.properties.get(column.name))
            ]
            for difference in differences:
                changed.setdefault(difference, []).append(old.id)
    return _schema_changes(columns, new_fields) + [f"{what} (feature {listing(ids, 5)})" for what, ids in changed.items()]


def _geometry_changes(old: ogr.Feature, new: ogr.Feature) -> list[str]:
    before, after = ogr.vertices(old.geometry), ogr.vertices(new.geometry)
    if old.geometry and not before:
        return ["empty geometries became null"]
    if len(before) != len(after):
        return ["the number of vertices changed"]
    return ["lost: Z values"] * (any(len(v) > 2 for v in before) and not any(len(v) > 2 for v in after))


def _schema_changes(columns: list[Column], new_fields: dict[str, str]) -> list[str]:
    def family(field_type: str) -> str:
        return field_type.partition(":")[0].rstrip("0123456789")

    renamed = [f"{column.old_name} to {column.name}" for column in columns if column.name != column.old_name]
    retyped, unsized = [], []
    for column in columns:
        new_type = new_fields.get(column.name, column.type)
        if family(new_type) != family(column.old_type):
            retyped.append(f"{column.old_name} from {column.old_type} to {new_type}")
        elif ":" in column.old_type and new_type.partition(":")[2] != column.old_type.partition(":")[2]:
            unsized.append(column.old_name)
    found = (("fields renamed", renamed), ("field types changed", retyped), ("declared field widths not kept", unsized))
    return [f"{what}: {listing(items, 50)}" for what, items in found if items]


def same_value(old: Any, new: Any) -> bool:
    """Whether an attribute says the same after a change of format."""
    if isinstance(old, int | float) and isinstance(new, int | float):
        both_nan = old != old and new != new
        return old == new or both_nan or (isinstance(old, float) and math.isclose(old, new, rel_tol=1e-13))
    if old in (None, "") or new in (None, ""):  # shapefiles and MapInfo do not tell these apart
        return old in (None, "") and new in (None, "")
    return bool(old == new or as_text(old) == new)
