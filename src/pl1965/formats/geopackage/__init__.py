"""GeoPackages."""

from ..binary.sqlite import JOURNALS
from ..format import Format
from ..gdal import drivers
from .dataset import GeoPackage

GPKG = Format("gpkg", (".gpkg",), GeoPackage, drivers.GPKG, rewritten=True, many_layers=True, journals=JOURNALS)
