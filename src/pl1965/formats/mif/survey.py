"""The first pass over a MIF, for what must be known before any of it is moved."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import join
from ..layer import Sample
from .header import MifHeader
from .scan import Chunk, chunks
from .scan.grammar import BOX, VERTEX
from .scan.tokens import KEYWORDS

_SAMPLES_KEPT = 16  # before they are merged into one
_SAMPLED_VERTICES = 2000  # of each chunk


@dataclass(frozen=True)
class Survey:
    header: MifHeader
    objects: int
    sample: Sample
    decimals: int  # the most that a coordinate has
    keywords: frozenset[str]  # those that occur among the objects
    has_tabs: bool


def survey(path: Path, encoding: str | None) -> Survey:
    """Survey a file, and refuse it if its header or an object is damaged."""
    header = MifHeader.read(path, encoding)
    objects, decimals, has_tabs = 0, 0, False
    samples: list[Sample] = []
    keywords: set[str] = set()
    for chunk in chunks(path, header):
        objects += len(chunk.objects)
        decimals = max(decimals, chunk.decimals)
        has_tabs |= b"\t" in chunk.data
        keywords |= _keywords_in(chunk)
        samples.append(_sample_of(chunk))
        if len(samples) > _SAMPLES_KEPT:
            samples = [Sample.merge(samples)]
    return Survey(header, objects, Sample.merge(samples), decimals, frozenset(keywords), has_tabs)


def _keywords_in(chunk: Chunk) -> set[str]:
    count_by_code = np.bincount(chunk.codes[chunk.codes >= 0])
    return {KEYWORDS[code] for code in np.flatnonzero(count_by_code)}


def _sample_of(chunk: Chunk) -> Sample:
    x_tokens = np.flatnonzero((chunk.roles == VERTEX) | (chunk.roles == BOX))
    x_tokens = x_tokens[:: len(x_tokens) // _SAMPLED_VERTICES + 1]
    points = join(chunk.values[x_tokens], chunk.values[x_tokens + 1])
    return Sample(points, chunk.first_object + chunk.owners(x_tokens))
