"""GeoPackages."""

from ..format import Format
from ..gdal import drivers
from .dataset import GeoPackage
from .sqlite import JOURNALS

GPKG = Format("gpkg", (".gpkg",), GeoPackage, drivers.GPKG, patched=True, many_layers=True, journals=JOURNALS)
