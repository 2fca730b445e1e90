"""GeoPackages."""

from ..binary.sqlite import JOURNALS
from ..format import Format
from .dataset import GeoPackage
from .driver import DRIVER

GPKG = Format("gpkg", (".gpkg",), GeoPackage, DRIVER, rewritten=True, many_layers=True, journals=JOURNALS)
