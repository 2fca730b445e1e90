"""GeoPackages."""

from ..binary.sqlite import JOURNALS
from ..format import Format, Storage
from .dataset import GeoPackage
from .driver import DRIVER

GPKG = Format(
    "gpkg", (".gpkg",), GeoPackage, DRIVER, rewritten=True, storage=Storage.SQLITE, many_layers=True, journals=JOURNALS
)
