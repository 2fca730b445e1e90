"""What the formats that are only ever read through GDAL have in common."""

import mmap
import re

from ..dataset import CHUNK_BYTES, Dataset, ForGdal, probes
from ..layer import NO_SAMPLE, Layer, Sample
from .fields import NUMBERS


def read_layer(source: ForGdal, name: str, first_id: int | None = None) -> Layer:
    """Give `first_id` if features can be fetched by their ids, which count up from it. Then only some are read."""
    from .streams import open_layer

    with open_layer(source, name) as layer:
        count, sample = 0, NO_SAMPLE
        if first_id is not None:
            count = layer.count()
            sample = layer.pick([first_id + k for k in probes(count)]).geometries().vertices.sample()
        if not len(sample.points):
            seen = [(len(batch.ids), batch.geometries().vertices.sample()) for batch in layer.batches(())]
            count, sample = sum(size for size, _ in seen), Sample.merge(each for _, each in seen)
        return Layer(name, layer.crs, count, sample, fields={each.name: each.kind in NUMBERS for each in layer.fields})


class OgrFile(Dataset):
    def layers(self) -> list[Layer]:
        from .streams import layer_names

        with self.for_gdal() as source:
            return [read_layer(source, name) for name in layer_names(source)]

    @property
    def is_small(self) -> bool:
        """Enough to be read whole for a first look."""
        return sum(file.stat().st_size for file in self.files) <= CHUNK_BYTES

    def holds(self, pattern: bytes) -> bool:
        if not self.path.stat().st_size:
            return False
        with self.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            return re.search(pattern, content) is not None  # type: ignore[call-overload]
