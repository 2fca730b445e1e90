"""What the formats that are read only through GDAL have in common."""

from ..dataset import CHUNK_BYTES, Dataset, ForGdal, probes
from ..layer import NO_SAMPLE, Layer, Sample
from .fields import NUMBERS


def survey_layer(source: ForGdal, name: str, first_id: int | None = None) -> Layer:
    """A layer's CRS, fields and count of features, with a sample of its vertices.

    If the features can be fetched by ids that count up from `first_id`, give that id, and only some of them are read.
    """
    from .streams import open_layer

    with open_layer(source, name) as stream:
        count, sample = 0, NO_SAMPLE
        if first_id is not None:
            count = max(stream.count(exact=False), 0)
            sample = stream.pick([first_id + index for index in probes(count)]).geometries().vertices.sample()
        if not len(sample.points):
            count, samples = 0, []
            for batch in stream.batches(fields=()):
                count += len(batch.ids)
                samples.append(batch.geometries().vertices.sample())
            sample = Sample.merge(samples)
        fields = {field.name: field.kind in NUMBERS for field in stream.fields}
        return Layer(name, stream.crs, count, sample, fields=fields)


def is_small(dataset: Dataset) -> bool:
    """Whether a survey may as well read all of it."""
    return sum(file.stat().st_size for file in dataset.files) <= CHUNK_BYTES
