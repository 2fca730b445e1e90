"""How far the output has the vertices that the official chain puts on the county's boundary."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...arrays import Points
from ...local.inputs.boundary import Boundary
from ...local.model import Model
from .findings import Findings

ON_BOUNDARY = 0.01  # metres


@dataclass
class PrgGauge:
    boundary: Boundary
    model: Model

    def measure(self, points: Points, found: Points, findings: Findings) -> None:
        on_line = self.boundary.distance(self._official.pipeline(points), 1.0) <= ON_BOUNDARY
        found = found[on_line & np.isfinite(found)]
        if len(found):
            gaps = shapely.length(shapely.shortest_line(self._line, shapely.points(found.imag, found.real)))
            findings.boundary_vertices += len(found)
            findings.boundary_distance = max(findings.boundary_distance, float(np.max(gaps)))

    @cached_property
    def _official(self) -> Model:
        return self.model.official

    @cached_property
    def _line(self) -> shapely.Geometry:
        line = shapely.multilinestrings([shapely.linestrings(part.imag, part.real) for part in self.boundary.lines])
        shapely.prepare(line)
        return line
