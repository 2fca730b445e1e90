"""Writing layers through fiona. What was written is read back, so that no loss goes unmentioned."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...errors import Error, naming
from ...geodesy.ellipsoids import KRASOVSKY
from ...geodesy.systems import System
from ...messages import listing
from .. import crs
from ..catalog import GEOJSON, GPKG, MIF, SHP, TAB, Format, format_of
from ..dataset import Dataset, ForGdal
from ..mover import Mover
from . import reading as ogr
from .losses import read_back
from .schema import MAPINFO, Profile, columns_for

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
                losses = [f"lost: {loss}" for loss in dataset.beyond_gdal(layer)]
                with ogr.through_gdal() as notes:
                    losses += _write_layer(source, layer, format_of(dataset.path), plain, kind, mover)
                losses += [f"a value was not read as it is stored. GDAL says: {note}" for note in notes]
            warnings += [f"layer {layer}: {loss}" if len(movers) > 1 else loss for loss in losses]
    if plain.name != path.name:
        for file in list(path.parent.iterdir()):
            file.rename(file.with_suffix(file.suffix.upper()))
    return warnings


def _write_layer(
    source: ForGdal, layer: str, old_kind: Format | None, path: Path, kind: Format, mover: Mover
) -> list[str]:
    profile = Profile.of(ogr.features(source, layer))
    columns = columns_for(kind, ogr.fields(source, layer), profile)
    geometry_type = profile.geometry_type(kind, promote=old_kind in (SHP, TAB, MIF))
    properties, options = {column.name: column.type for column in columns}, {}
    keeps_ids = kind is GEOJSON and old_kind is not SHP and profile.numbered_from != 0
    if keeps_ids:
        properties[_ID], options["ID_FIELD"] = "int", _ID
    if kind in MAPINFO and not properties:  # MapInfo wants at least one field
        properties[_ID] = "int"
    with create(path, kind, layer, geometry_type, properties, mover.target, **options) as output:
        for batch in ogr.batches(ogr.features(source, layer)):
            easting, northing, _ = mover.move(*ogr.arrays_of(batch))
            if mover.outside and not mover.keep_outside:
                continue  # the layer will be refused, once all such features are known
            if mover.outside and kind is TAB:
                raise Error(f"feature {mover.outside[0]} is outside the zone, and so outside a TAB's bounds. Use mif.")
            new = zip(easting.tolist(), northing.tolist(), strict=True)
            output.writerecords(
                {
                    "geometry": _fitted(ogr.with_vertices(feature.geometry, new), geometry_type),
                    "properties": {
                        column.name: column.prepare(feature.properties.get(column.old_name)) for column in columns
                    }
                    | ({_ID: feature.id} if _ID in properties else {}),
                }
                for feature in batch
            )
    mover.finish()

    losses = read_back(source, layer, path, columns)
    if profile.numbered_from not in (0, 1) and not keeps_ids:
        losses.append("its features are numbered anew: the old feature ids are lost")
    if kind is TAB:
        losses.append("TAB stores coordinates as whole numbers, here in steps of 1 mm")
    return losses


@contextmanager
def create(
    path: Path, kind: Format, layer: str, geometry_type: str, properties: dict[str, str], system: System, **options: str
) -> Iterator[Any]:
    """A new layer, open for writing."""
    import fiona

    schema = {"geometry": geometry_type, "properties": properties}
    name = layer if kind in (GPKG, GEOJSON) else None
    options |= _options(kind, properties, system)
    with fiona.open(
        path, "w", kind.driver and kind.driver.name, schema, layer=name, crs_wkt=_wkt(kind, system), **options
    ) as output:
        yield output
    if kind is SHP:
        path.with_suffix(".prj").write_text(crs.definition(system).esri, encoding="ascii")


def _options(kind: Format, properties: dict[str, str], target: System) -> dict[str, Any]:
    options: dict[str, Any] = dict(kind.driver.options if kind.driver else {})
    if kind is GPKG:
        taken = {name.lower() for name in properties}
        for option, name in (("FID", "fid"), ("GEOMETRY_NAME", "geom")):
            options[option] = next(name + "_" * k for k in range(len(taken) + 1) if name + "_" * k not in taken)
    if kind in (SHP, TAB, MIF):
        options["encoding"] = "utf-8" if kind is SHP else "cp1250"
    if kind is TAB:  # two billion steps span the bounds, and GDAL's default ones make a step 1 cm
        half, centre = 1_000_000 if target.projection else 10, target.valid.centre
        x, y = round(centre.imag), round(centre.real)
        options["BOUNDS"] = f"{x - half},{y - half},{x + half},{y + half}"
    return options


def _wkt(kind: Format, target: System) -> str:
    wkt = crs.definition(target).wkt1
    if kind in MAPINFO and target.ellipsoid == KRASOVSKY:
        return wkt.replace('AUTHORITY["EPSG","6179"]', _TO_WGS84)
    return wkt


def _fitted(geometry: dict[str, Any] | None, layer_type: str) -> dict[str, Any] | None:
    if not geometry or not ogr.paths(geometry):
        return None
    if layer_type.endswith(f"Multi{geometry['type']}"):
        return {"type": f"Multi{geometry['type']}", "coordinates": [geometry["coordinates"]]}
    return geometry
