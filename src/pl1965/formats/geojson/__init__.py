"""GeoJSON, with the `crs` member of the specification of 2008.

It is read and written through GDAL. We also survey it ourselves, to learn what GDAL would drop or change.
"""

from ..format import Format
from .dataset import GeoJson
from .driver import DRIVER

GEOJSON = Format("geojson", (".geojson", ".json"), GeoJson, DRIVER)
