"""The formats, by name and by file extension."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import UsageError
from .dataset import Dataset, beside
from .flatgeobuf.dataset import FlatGeobuf
from .geojson.dataset import GeoJson
from .geopackage import sqlite
from .geopackage.dataset import GeoPackage
from .gml.dataset import Gml
from .lists.dataset import PointList
from .shapefile import dataset as shapefile
from .tab.dataset import MapInfo


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    reader: type[Dataset]
    driver: str | None = None
    companions: tuple[str, ...] = ()
    options: dict[str, str] = field(default_factory=dict, compare=False)  # GDAL's, for writing

    def __reduce__(self) -> str:
        return self.name.upper()  # pickled by its name in this module, so that `is` holds in a worker

    @property
    def many_layers(self) -> bool:
        return self is GPKG

    def companions_of(self, path: Path) -> list[Path]:
        """Every file that would be taken for part of a dataset at this path."""
        if self is GPKG:
            return [path.with_name(path.name + suffix) for suffix in sqlite.JOURNALS]
        either_case = (path.with_suffix(path.suffix.lower()), path.with_suffix(path.suffix.upper()))
        return [beside(main, suffix) for main in either_case for suffix in self.companions]


SHP = Format("shp", (".shp",), shapefile.Shapefile, "ESRI Shapefile", shapefile.COMPANIONS)
GPKG = Format("gpkg", (".gpkg",), GeoPackage, "GPKG")
TAB = Format("tab", (".tab",), MapInfo, "MapInfo File", (".dat", ".map", ".id", ".ind"))
MIF = Format("mif", (".mif",), MapInfo, "MapInfo File", (".mid",))
GML = Format("gml", (".gml",), Gml, "GML", (".xsd", ".gfs"))
GEOJSON = Format("geojson", (".geojson", ".json"), GeoJson, "GeoJSON")
# Its index would put the features in another order, and refuses those without a geometry.
FGB = Format("fgb", (".fgb",), FlatGeobuf, "FlatGeobuf", options={"SPATIAL_INDEX": "NO"})
LIST = Format("list", (".txt", ".csv", ".tsv", ".xyz", ".pkt", ".wsp", ".asc", ".lst", ".dat"), PointList)

FORMATS = (SHP, GPKG, TAB, MIF, GML, GEOJSON, FGB, LIST)
PATCHED = (SHP, GPKG, LIST)  # rewritten in a copy when the format stays; all else goes through fiona
MAPINFO = (TAB, MIF)
LAYER_FORMATS = tuple(kind for kind in FORMATS if kind.driver)
# Maps that an archive may hold and that we cannot convert. They are named, so that none is overlooked.
OTHER_MAPS = (
    ".dxf",
    ".dwg",
    ".dgn",
    ".kml",
    ".kmz",
    ".swde",
    ".swd",
    ".mdb",
    ".gdb",
    ".sqlite",
    ".tif",
    ".tiff",
    ".ecw",
    ".7z",
    ".rar",
)


def format_of(path: Path) -> Format | None:
    return next((kind for kind in FORMATS if path.suffix.lower() in kind.suffixes), None)


def format_named(name: str) -> Format:
    wanted = name.lower().lstrip(".")
    for kind in LAYER_FORMATS:
        if wanted in (kind.name, str(kind.driver).lower()):
            return kind
    raise UsageError(f"--format cannot be {name!r}. Use one of: {', '.join(kind.name for kind in LAYER_FORMATS)}.")


def _stem(path: Path) -> str:
    """What all the files of one dataset have in common."""
    return unicodedata.normalize("NFC", path.name).casefold().removesuffix(".xml").rpartition(".")[0]


class Listings:
    """Each folder is listed once, however many of its layers are opened."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Path]]] = {}

    def namesakes(self, path: Path) -> tuple[Path, ...]:
        folder = path.absolute().parent
        if folder not in self._folders:
            self._folders[folder] = defaultdict(list)
            with suppress(OSError):  # opening the file itself will say what is wrong
                for file in folder.iterdir():
                    self._folders[folder][_stem(file)].append(file)
        return tuple(self._folders[folder].get(_stem(path), ()))


def open_dataset(path: Path, encoding: str | None = None, namesakes: Sequence[Path] | None = None) -> Dataset:
    """A file with an unknown extension is taken for a point list."""
    found = Listings().namesakes(path) if namesakes is None else tuple(namesakes)
    return (format_of(path) or LIST).reader(path, found, encoding)
