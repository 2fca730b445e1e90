"""One pass over an SWDE file, for what must be known before any of it is moved."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...compute.threads import parallel_map
from ..layer import NO_SAMPLE, Sample
from ..text.fields import Columns
from ..text.lines import key, remembered, shown
from .checksums import RunningSums
from .chunks import Chunk, read_chunks
from .header import crs_of

_LEAST_DECIMALS, _MOST_DECIMALS = 2, 9


@dataclass
class Inventory:
    records: int = 0  # that have a position
    sample: Sample = NO_SAMPLE
    point_decimals: int = _LEAST_DECIMALS  # the most that any has, as some programs drop trailing zeros
    label_decimals: int = _LEAST_DECIMALS
    header: dict[int, str] = field(default_factory=dict)  # by the keys of UX and OS
    columns: Columns = field(default_factory=Columns)
    declared_decimals: dict[int, int] = field(default_factory=dict)  # of attributes, by their keys

    @property
    def crs(self) -> str | None:
        return crs_of(*(self.header.get(key(name), "") for name in ("UX", "OS")))


@remembered
def inventory_of(path: Path) -> Inventory:
    """It verifies the checksums too."""
    whole, samples = Inventory(), []
    for part in parallel_map(_inventory, RunningSums().verified(read_chunks(path))):
        whole.records += part.records
        samples.append(part.sample)
        whole.point_decimals = max(whole.point_decimals, part.point_decimals)
        whole.label_decimals = max(whole.label_decimals, part.label_decimals)
        whole.header |= part.header
        whole.columns.add(part.columns)
        whole.declared_decimals |= part.declared_decimals
    whole.sample = Sample.merge(samples)
    return whole


def system_lines(chunk: Chunk, name: str) -> Ints:
    lines = chunk.of_kind("NS")
    return lines[chunk.words(lines, 1) == key(name)]


def system_text(chunk: Chunk, line: int) -> bytes:
    """It may have commas, as in `1965, strefa 4`."""
    return chunk.text(line).partition(b";")[0].partition(b",")[2].partition(b",")[2].rstrip(b", ")


def _inventory(chunk: Chunk) -> Inventory:
    lines, northing, easting, decimals, is_label = chunk.positions
    decimals = np.minimum(decimals, _MOST_DECIMALS)
    attributes = chunk.of_kind("D")
    header = {key(name): shown(system_text(chunk, line)) for name in ("UX", "OS") for line in system_lines(chunk, name)}
    return Inventory(
        records=int(np.count_nonzero(np.diff(chunk.records[lines], prepend=-1))),
        sample=Sample.of(easting, northing, np.arange(len(lines) + 1), chunk.first_line + lines),
        point_decimals=int(decimals[~is_label].max(initial=0)),
        label_decimals=int(decimals[is_label].max(initial=0)),
        header=header,
        columns=Columns.of(chunk.buffer, chunk.field(attributes, 1), chunk.rest(attributes, 3)),
        declared_decimals=_declared_decimals(chunk),
    )


def _declared_decimals(chunk: Chunk) -> dict[int, int]:
    """From B,name,NO,width; for whole numbers, and B,name,FL,width,decimals;"""
    lines = chunk.of_kind("B")
    types = chunk.words(lines, 2)
    decimals = np.select([types == key("NO"), types == key("FL")], [0, chunk.numbers(lines, 4)[0]], np.nan)
    known = decimals >= 0
    return dict(zip(chunk.words(lines[known], 1).tolist(), decimals[known].astype(int).tolist(), strict=True))
