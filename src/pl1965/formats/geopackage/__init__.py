"""GeoPackage (OGC 12-128), an SQLite database in which each layer is a table with a column of geometry blobs.

It is converted in a copy, where only the blobs, the extents, the spatial indexes and the CRS change.
"""

from ..format import Format, Storage
from .dataset import GeoPackage
from .driver import DRIVER

GPKG = Format(
    "gpkg",
    (".gpkg",),
    GeoPackage,
    DRIVER,
    rewritten=True,
    storage=Storage.SQLITE,
    many_layers=True,
    journals=("-wal", "-shm", "-journal"),
)
