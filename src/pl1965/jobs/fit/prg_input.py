"""A county's PRG boundary, brought into the target zone by our own formulas."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Points
from ...errors import Error, naming
from ...formats import crs
from ...formats.layer import Layer, Sample
from ...formats.prg import Outline, read_outline
from ...geodesy.chain import chain
from ...geodesy.systems import DEGREES_GRS80, SYSTEM_1992, System
from ...layers.identify import Hints, Reading, identify
from ...local.boundary import MAX_VERTICES


class Prg(NamedTuple):
    path: Path
    outline: Outline
    reading: Reading
    warnings: tuple[str, ...]

    @classmethod
    def read(cls, path: Path, county: str | None, encoding: str | None) -> "Prg":
        with naming(path):
            outline = read_outline(path, county, encoding)
            points = np.concatenate(outline.lines)
            if len(points) > MAX_VERTICES:
                raise Error(
                    f"the boundary has {len(points):,} vertices, past the limit of {MAX_VERTICES:,}. Give one county."
                )
            return cls(path, outline, *_reading(outline.crs, points))

    @property
    def county(self) -> str | None:
        return " ".join(filter(None, (self.outline.teryt, self.outline.name))) or None

    def lines_in(self, target: System, correction: str, height: float) -> tuple[Points, ...]:
        step = chain(self.reading.system, target, correction, height)
        lines = tuple(step(self.reading.mended(line)) for line in self.outline.lines)
        if not all(np.isfinite(line).all() for line in lines):
            raise Error(
                f"{self.path}: part of the boundary is outside {self.reading.system} or {target}. Check its CRS."
            )
        return lines


def _reading(text: str | None, points: Points) -> tuple[Reading, tuple[str, ...]]:
    declared = crs.recognise(text)
    if declared.geographic or not declared.name:
        # The PRG comes in degrees or in 1992, and latitude cannot be mistaken for longitude in Poland.
        degrees = declared.system or DEGREES_GRS80
        usual = [Reading(degrees), Reading(degrees, swap=True), *[Reading(SYSTEM_1992)] * (not declared.name)]
        for reading in usual:
            if reading.usual_share(points) == 1:
                said = f"its CRS is {declared.name}" if declared.name else "it has no CRS"
                return reading, () if declared.system else (f"the PRG was read as {reading.system}, though {said}",)
    identity = identify(Layer("PRG", text, 1, Sample(points, np.zeros(len(points), dtype=np.int64))), Hints())
    if not identity.reading:
        raise Error(f"{identity.evidence}. Give the PRG in 1992, in degrees (EPSG:4258), in 2000 or in 1965.")
    return identity.reading, identity.warnings
