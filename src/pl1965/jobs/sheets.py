"""A layer of the 2000 map sheets that cover a given layer."""

from pathlib import Path

import numpy as np
import shapely
from shapely.geometry import mapping, shape

from ..arrays import Box
from ..errors import Error, UsageError, naming
from ..files import staging
from ..formats import catalog
from ..formats.gdal import reading as ogr
from ..formats.gdal.writing import create
from ..geodesy.sheets import Sheet, grid_2000, sheet_at
from ..geodesy.systems import System
from ..layers.identify import Hints, identify

MAX_SHEETS = 500_000


def sheets_covering(path: Path, scale: int) -> tuple[list[Sheet], System]:
    with naming(path):
        dataset = catalog.open_dataset(path)
        layers = [layer for layer in dataset.layers() if len(layer.sample.points)]
        readings = {identify(layer, Hints()).reading for layer in layers}
        reading = readings.pop() if len(readings) == 1 else None
        if not reading or not reading.system.is_2000:
            raise Error("sheets are found for features in one zone of 2000. Convert the layer first.")
        first, cells = grid_2000(reading.system, scale), set[tuple[int, int]]()
        with dataset.for_gdal() as source, ogr.through_gdal():
            for layer in layers:
                for feature in ogr.features(source, layer.name):
                    if ogr.paths(feature.geometry):
                        with naming(f"feature {feature.id}"):
                            cells |= _cells(shape(feature.geometry), first, reading.system)
                    _require_few(len(cells))
        width, height = first.east - first.west, first.north - first.south
        sheets = [sheet_at(first.west + column * width, first.south + row * height, scale) for column, row in cells]
    return sorted(sheets, key=lambda sheet: sheet.code), reading.system


def _require_few(count: int) -> None:
    if count > MAX_SHEETS:
        raise Error(f"it spans more than the limit of {MAX_SHEETS:,} sheets. Choose a smaller scale.")


def _cells(geometry: shapely.Geometry, first: Box, system: System) -> set[tuple[int, int]]:
    """The columns and rows of the sheets that hold part of a geometry."""
    bounds = Box(*geometry.bounds)
    if not system.valid.contains(bounds.corners).all():
        raise Error(f"it has a vertex outside {system}. Mend or remove it.")
    origin, size = np.array(first[:2]), np.array(first[2:]) - first[:2]
    low, high = (((np.array(corner) - origin) // size).astype(int) for corner in (bounds[:2], bounds[2:]))
    if (low == high).all():
        return {(int(low[0]), int(low[1]))}
    _require_few(np.prod(high - low + 1))
    cells = np.stack(np.meshgrid(*map(np.arange, low, high + 1)), axis=-1).reshape(-1, 2)
    # A sheet owns its south and west edges, but an area that only touches it is not on it.
    inset = 1e-6 if geometry.area else 0
    boxes = shapely.box(*(origin + cells * size + inset).T, *(origin + (cells + 1) * size - 1e-6).T)
    shapely.prepare(geometry)
    return {(column, row) for column, row in cells[shapely.intersects(geometry, boxes)].tolist()}


def write_sheets(sheets: list[Sheet], system: System, source: Path, output: Path, overwrite: bool) -> None:
    kind = catalog.format_of(output)
    if not kind or not kind.driver:
        raise UsageError(f"{output} must end in .gpkg, .shp or another layer format's extension.")
    sources = {staging.identity(file) for file in catalog.open_dataset(source).files}
    touched = [output, *kind.companions_of(output)]
    if any(staging.identity(file) in sources for file in touched):
        raise Error(f"{output} would replace part of the source, and sources are never changed. Choose another output.")
    for file in touched:
        staging.require_free(file, overwrite)
    with (
        naming(output),
        staging.staged(output, kind.companions_of(output)) as path,
        ogr.through_gdal(),
        create(path, kind, output.stem, "Polygon", {"code": "str:20", "scale": "int32"}, system) as layer,
    ):
        layer.writerecords(
            {"geometry": mapping(shapely.box(*sheet.bounds)), "properties": {"code": sheet.code, "scale": sheet.scale}}
            for sheet in sheets
        )
