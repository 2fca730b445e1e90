"""The first pass over a Generate file."""

from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from pl1965.formats.angles import ColumnSummary
from pl1965.formats.layer import Sample
from pl1965.formats.text.chunks import map_chunks

from .scan import Chunk, chunks


@dataclass(frozen=True)
class Survey:
    features: int
    sample: Sample
    decimals: int  # the most that any coordinate has
    angles: ColumnSummary


def survey(path: Path) -> Survey:
    parts = list(map_chunks(_survey_chunk, chunks(path)))
    return Survey(
        features=sum(part.features for part in parts),
        sample=Sample.merge(part.sample for part in parts),
        decimals=max(part.decimals for part in parts),
        angles=reduce(ColumnSummary.joined, (part.angles for part in parts)),
    )


def _survey_chunk(chunk: Chunk) -> Survey:
    return Survey(
        features=len(chunk.ids),
        sample=Sample.of(chunk.easting, chunk.northing, chunk.starts, chunk.ids),
        decimals=int(chunk.decimals.max(initial=0)),
        angles=ColumnSummary.of(chunk.angles, decimals=int(chunk.angle_decimals.max(initial=0))),
    )
