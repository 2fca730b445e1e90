"""The survey of a shapefile: its CRS, its fields, its count of features and a sample of its vertices."""

from collections.abc import Iterable

from ...errors import Error
from ...messages import Message
from ..binary.dbf import DbfTable
from ..dataset import CHUNK_BYTES, Dataset, probes
from ..layer import Layer, Sample
from .companions import crs_of, named_columns
from .scan import Chunk, ShpReader, opened


def survey(dataset: Dataset) -> Layer:
    with opened(dataset) as shp:
        count, sample = shp.index.count, _sample(shp)
    fields = {}
    if dbf := dataset.companion(".dbf"):
        table = DbfTable.of(dbf)
        if table.records != count:
            raise Error(Message("shapefile.rows_differ", shapes=count, name=dbf.name, rows=table.records))
        fields = {name: column.is_numeric for name, column in named_columns(dataset, dbf, table).items()}
    return Layer(dataset.path.stem, crs_of(dataset), count, sample, fields=fields)


def _sample(shp: ShpReader) -> Sample:
    """A large file is only probed, unless all the probes meet null shapes."""

    def sample_of(chunks: Iterable[Chunk]) -> Sample:
        return Sample.merge(shp.records(chunk).vertices.sample() for chunk in chunks)

    if shp.size > CHUNK_BYTES:
        probed = sample_of(map(shp.chunk_of, probes(shp.index.count)))
        if len(probed.points):
            return probed
    return sample_of(shp.chunks())
