"""What the formats that are only ever read through GDAL have in common."""

from ..dataset import CHUNK_BYTES, Dataset, ForGdal, probes
from ..layer import NO_SAMPLE, Layer, Sample
from .fields import NUMBERS


def read_layer(source: ForGdal, name: str, first_id: int | None = None) -> Layer:
    """Give `first_id` if features can be fetched by their ids, which count up from it. Then only some are read."""
    from .streams import open_layer

    with open_layer(source, name) as layer:
        count, sample = 0, NO_SAMPLE
        if first_id is not None:
            count = max(layer.count(exact=False), 0)
            sample = layer.pick([first_id + k for k in probes(count)]).geometries().vertices.sample()
        if not len(sample.points):
            seen = [(len(batch.ids), batch.geometries().vertices.sample()) for batch in layer.batches(())]
            count, sample = sum(size for size, _ in seen), Sample.merge(each for _, each in seen)
        return Layer(name, layer.crs, count, sample, fields={each.name: each.kind in NUMBERS for each in layer.fields})


class OgrFile(Dataset):
    @property
    def is_small(self) -> bool:
        """Enough to be read whole for a first look."""
        return sum(file.stat().st_size for file in self.files) <= CHUNK_BYTES
