"""How GDAL writes each format."""

from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Driver:
    name: str
    options: dict[str, str] = field(default_factory=dict)


SHP = Driver("ESRI Shapefile")
GPKG = Driver("GPKG")
TAB = Driver("MapInfo File")
MIF = Driver("MapInfo File")
GML = Driver("GML")
GEOJSON = Driver("GeoJSON")
# Its index would put the features in another order, and refuses those without a geometry.
FGB = Driver("FlatGeobuf", {"SPATIAL_INDEX": "NO"})
