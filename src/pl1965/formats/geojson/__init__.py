"""GeoJSON."""

from ..format import Format
from ..gdal import drivers
from .dataset import GeoJson

GEOJSON = Format("geojson", (".geojson", ".json"), GeoJson, drivers.GEOJSON)
