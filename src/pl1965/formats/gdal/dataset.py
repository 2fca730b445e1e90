"""What the formats that are only ever read through fiona have in common."""

import mmap
import re
from dataclasses import replace

from ..dataset import Dataset, ForGdal
from ..layer import Layer, Sample
from . import reading as ogr


def read_layer(source: ForGdal, name: str) -> Layer:
    count, samples = 0, []
    for batch in ogr.batches(ogr.features(source, name, properties=False)):
        count += len(batch)
        samples.append(Sample.of(*ogr.arrays_of(batch)))
    with ogr.open_layer(source, name) as collection:
        return Layer(name, collection.crs_wkt or None, count, Sample.merge(samples))


class OgrFile(Dataset):
    def layers(self) -> list[Layer]:
        with self.for_gdal() as source, ogr.through_gdal():
            names = ogr.layer_names(source) if source.options["driver"] == "GML" else [self.path.stem]
            layers = [read_layer(source, name) for name in names]
        return [replace(layer, crs=self._crs(layer.crs)) for layer in layers]

    def _crs(self, reported: str | None) -> str | None:
        return reported

    def holds(self, pattern: bytes) -> bool:
        if not self.path.stat().st_size:
            return False
        with self.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return re.search(pattern, content) is not None  # type: ignore[call-overload]
