"""GeoPackages: geometry blobs, extents, spatial indexes and the CRS are patched in a copy."""

import sqlite3
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from ...errors import naming
from ...messages import Message
from ..binary import sqlite
from ..dataset import Dataset, ForGdal
from ..layer import Layer, layer_named
from ..mover import Mover
from . import rows
from .schema import FeatureTable, GeometryColumn, row_count
from .tables import crs_of, geometry_columns, rasters


class GeoPackage(Dataset):
    def layers(self) -> list[Layer]:
        with (
            self._reading() as (database, whole),
            closing(sqlite.connect(whole, immutable=True)) as counter,
            ThreadPoolExecutor(1) as background,  # counting reads every page, while the sample's code loads
        ):
            tables = [column for column in geometry_columns(database) if not column.is_view]
            counts = [background.submit(row_count, counter, column.table) for column in tables]
            layers = [_layer(database, column, count) for column, count in zip(tables, counts, strict=True)]
            return layers + [Layer(name, None, 0, tiles=True) for name in rasters(database)]

    def rewrite(self, path: Path, movers: Mapping[str, Mover]) -> list[Message]:
        from . import rewriting

        with self._reading() as (source, whole), ThreadPoolExecutor(1) as background:
            soundness = background.submit(sqlite.require_sound, whole)
            try:
                return rewriting.rewrite(source, whole, path, movers)
            finally:
                soundness.result()  # damage is the true cause of whatever else went wrong

    def beyond_gdal(self, layer: str) -> list[Message]:
        with self._reading() as (database, _):
            column = next(column for column in geometry_columns(database) if column.table == layer)
            return [Message("geopackage.formula", name=name) for name in FeatureTable(database, column).computed]

    def views(self) -> list[str]:
        """Those that show geometries."""
        with self._reading() as (database, _):
            return [column.table for column in geometry_columns(database) if column.is_view]

    def extras(self) -> list[Message]:
        from . import leftovers

        with self._reading() as (database, _):
            return leftovers.extras(database)

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        with sqlite.settled(self.path, for_others=True) as whole:
            yield ForGdal(whole, {"driver": "GPKG"})

    @contextmanager
    def _reading(self) -> Iterator[tuple[sqlite3.Connection, Path]]:
        with (
            sqlite.settled(self.path) as whole,
            sqlite.explained_errors(),
            closing(sqlite.connect(whole, immutable=True)) as database,
        ):
            yield database, whole


def _layer(database: sqlite3.Connection, column: GeometryColumn, count: Future[int]) -> Layer:
    with naming(layer_named(column.table)), sqlite.explained_errors():
        table = FeatureTable(database, column)
        sample = rows.sample(database, table)
        return Layer(
            column.table,
            crs_of(database, column.srs_id),
            count.result(),
            sample,
            fields={field.name: field.is_numeric for field in table.attributes},
            own_angles=frozenset(field.name for field in table.attributes if field.generated),
            computed=frozenset(table.computed),
        )
