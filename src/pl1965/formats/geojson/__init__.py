"""GeoJSON."""

from ..format import Format
from .dataset import GeoJson
from .driver import DRIVER

GEOJSON = Format("geojson", (".geojson", ".json"), GeoJson, DRIVER)
