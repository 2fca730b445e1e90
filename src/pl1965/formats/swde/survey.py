"""The first pass over an SWDE file, for what must be known before any of it is moved."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...arrays import run_starts
from ..angles import ColumnSummary
from ..layer import NO_SAMPLE, Sample
from ..text.attributes import Attributes
from ..text.chunks import map_chunks
from ..text.keywords import key
from .checksums import RunningSums
from .header import crs_of, system_names
from .scan import ATTRIBUTE_NAME, ATTRIBUTE_VALUE, LABEL_ANGLE, Chunk, chunks

_LEAST_DECIMALS, _MOST_DECIMALS = 2, 9


@dataclass
class Survey:
    records: int = 0  # those that have a position
    sample: Sample = NO_SAMPLE
    point_decimals: int = _LEAST_DECIMALS  # the most that any has, as some programs drop trailing zeros
    label_decimals: int = _LEAST_DECIMALS
    label_angles: ColumnSummary = field(default_factory=ColumnSummary)
    system_names: dict[str, str] = field(default_factory=dict)  # what the header says under UX and OS
    attributes: Attributes = field(default_factory=Attributes)
    declared_decimals: dict[int, int] = field(default_factory=dict)  # of attributes, by the keys of their names

    @property
    def crs(self) -> str | None:
        return crs_of(self.system_names.get("UX", ""), self.system_names.get("OS", ""))


def survey(path: Path) -> Survey:
    """Survey a file, and refuse it if a checksum is wrong."""
    whole, samples = Survey(), []
    for part in map_chunks(_survey_chunk, RunningSums().confirmed(chunks(path))):
        samples.append(part.sample)
        whole.records += part.records
        whole.point_decimals = max(whole.point_decimals, part.point_decimals)
        whole.label_decimals = max(whole.label_decimals, part.label_decimals)
        whole.label_angles = whole.label_angles.joined(part.label_angles)
        whole.system_names |= part.system_names
        whole.attributes.add(part.attributes)
        whole.declared_decimals |= part.declared_decimals
    whole.sample = Sample.merge(samples)
    return whole


def _survey_chunk(chunk: Chunk) -> Survey:
    lines, northing, easting, decimals, is_label = chunk.positions
    decimals = np.minimum(decimals, _MOST_DECIMALS)
    angles, angle_decimals = chunk.numbers(lines[chunk.addresses()], LABEL_ANGLE)
    attributes = chunk.lines_of("D")
    names, values = chunk.field(attributes, ATTRIBUTE_NAME), chunk.rest(attributes, ATTRIBUTE_VALUE)
    return Survey(
        records=len(run_starts(chunk.records[lines])),
        sample=Sample.of(easting, northing, np.arange(len(lines) + 1), chunk.first_line + lines),
        point_decimals=int(decimals[~is_label].max(initial=0)),
        label_decimals=int(decimals[is_label].max(initial=0)),
        label_angles=ColumnSummary.of(angles, decimals=int(angle_decimals.max(initial=0))),
        system_names=system_names(chunk),
        attributes=Attributes.of(chunk.buffer, names, values, chunk.first_line + attributes),
        declared_decimals=_declared_decimals(chunk),
    )


def _declared_decimals(chunk: Chunk) -> dict[int, int]:
    """From the declarations `B,name,NO,width;` of a whole number and `B,name,FL,width,decimals;` of a fraction."""
    lines = chunk.lines_of("B")
    types, (given, _) = chunk.words(lines, 2), chunk.numbers(lines, 4)
    decimals = np.select([types == key("NO"), types == key("FL")], [0, given], np.nan)
    is_known = decimals >= 0
    names = chunk.words(lines[is_known], ATTRIBUTE_NAME)
    return dict(zip(names.tolist(), decimals[is_known].astype(int).tolist(), strict=True))
