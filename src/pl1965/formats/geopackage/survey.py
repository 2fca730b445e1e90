"""The survey of a GeoPackage: its layers, with their CRS, their fields and a sample of their vertices."""

import sqlite3
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from ...errors import naming
from ..binary import sqlite
from ..layer import Layer, Sample, layer_named
from .scan import rows
from .schema import FeatureTable, GeometryColumn, has_more_rows, row_count
from .tables import crs_of, geometry_columns, rasters

_PROBES = 256
_MOST_READ_WHOLE = 8 * _PROBES  # rows


def survey(database: sqlite3.Connection, path: Path) -> list[Layer]:
    """The tables of features, and then those of tiles. `database` is open on `path`."""
    # Counting rows reads every page, so another connection does it while the kernels for the sample load.
    with closing(sqlite.connect(path, immutable=True)) as counter, ThreadPoolExecutor(1) as background:
        columns = [column for column in geometry_columns(database) if not column.is_view]
        counts = [background.submit(row_count, counter, column.table) for column in columns]
        layers = [_layer(database, column, count) for column, count in zip(columns, counts, strict=True)]
        return layers + [Layer(name, None, 0, tiles=True) for name in rasters(database)]


def _layer(database: sqlite3.Connection, column: GeometryColumn, count: Future[int]) -> Layer:
    with naming(layer_named(column.table)), sqlite.explained_errors():
        table = FeatureTable(database, column)
        sample = _sample(database, table)
        return Layer(
            column.table,
            crs_of(database, column.srs_id),
            count.result(),
            sample,
            fields={field.name: field.is_numeric for field in table.attributes},
            own_angles=frozenset(field.name for field in table.attributes if field.generated),
            computed=frozenset(table.computed),
        )


def _sample(database: sqlite3.Connection, table: FeatureTable) -> Sample:
    is_large = table.key and has_more_rows(database, table.name, _MOST_READ_WHOLE)
    chosen = _probes(database, table) if is_large else rows.read(database, table)
    return Sample.merge(chunk.vertices.sample() for chunk in rows.chunks(chosen))


def _probes(database: sqlite3.Connection, table: FeatureTable) -> Iterator[rows.GeometryRow]:
    """The first row at or after each of some evenly spaced ids."""

    def extreme_id(function: str) -> int:
        query = f"SELECT CAST({function}({table.key}) AS INTEGER) FROM {sqlite.quote(table.name)}"
        return int(database.execute(query).fetchone()[0] or 0)

    lowest, highest = extreme_id("min"), extreme_id("max")
    probe = rows.select_statement(table, f"{table.key} >= ?") + " LIMIT 1"
    last_id = lowest - 1
    for step in range(_PROBES + 1):
        wanted_id = lowest + (highest - lowest) * step // _PROBES
        if wanted_id > last_id:
            if not (row := database.execute(probe, [wanted_id]).fetchone()):
                return
            yield row
            last_id, _ = row
