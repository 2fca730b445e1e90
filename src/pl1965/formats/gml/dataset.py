"""GML."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers import expat

from ...errors import Error
from ..dataset import CURVES, ForGdal
from ..gdal.dataset import OgrFile
from ..layer import Layer

_GEOMETRY = re.compile(
    r"http://www.opengis.net/gml\S* "
    r"(Multi|Composite|Orientable)?(Point|LineString|Curve|Polygon|Surface|Solid|Geometry)"
)
_MEMBER = re.compile(r"(\S* )?(member|featureMembers?)")


class Gml(OgrFile):
    PARTS = (".xsd", ".gfs")

    @contextmanager
    def for_gdal(self) -> Iterator[ForGdal]:
        # Left to itself, GDAL writes a .gfs beside the source and fetches schemas from the network.
        yield ForGdal(self.path, {"driver": "GML", "WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"})

    def extras(self) -> list[str]:
        own = self.holds(rb"ogr\.maptools\.org")
        return [] if own else ["its application schema (nested elements and links are flattened or dropped)"]

    def beyond_gdal(self, layer: str) -> list[str]:
        return [CURVES] * self.holds(rb"<(\w+:)?(Arc|Circle)(String|By\w+)?[\s>]")

    def layers(self) -> list[Layer]:
        self._require_single_geometries()
        return super().layers()

    def _require_single_geometries(self) -> None:
        """Of a feature's outline and its label point, say, fiona would give one and drop the other."""
        parser = expat.ParserCreate(namespace_separator=" ")
        open_tags: list[str] = []
        geometries = within = 0  # in this feature; and how deep inside one of them we are

        def start(tag: str, _: object) -> None:
            nonlocal geometries, within
            if open_tags and _MEMBER.fullmatch(open_tags[-1]):
                geometries = 0
            if within or _GEOMETRY.fullmatch(tag):
                geometries, within = geometries + (not within), within + 1
            if geometries > 1:
                raise Error(
                    f"line {parser.CurrentLineNumber}: a feature has several geometries, and only one could be "
                    "kept. Export each geometry as a layer of its own, to GPKG."
                )
            open_tags.append(tag)

        def end(_: str) -> None:
            nonlocal within
            open_tags.pop()
            within -= bool(within)

        parser.StartElementHandler, parser.EndElementHandler = start, end
        try:
            with self.path.open("rb") as file:
                parser.ParseFile(file)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise Error(f"is truncated, or is not well-formed XML ({error}). Restore it from a copy.") from None
