"""R. Kadaj's global correction (korekta globalna), from archival to mathematical 1965."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ..arrays import Floats, Points
from ..compute.polynomial import Polynomial
from ..messages import Message
from .steps import REFUSED, NearlyLinear, Step
from .tables import read_table

# Within Poland's part of each zone the correction stays under 1.05 m. Outside, the polynomials explode.
MAX_CORRECTION = 1.2


@cache
def _polynomial(zone: int) -> Polynomial:
    row = next(row for row in read_table("global_correction_frames") if int(row["zone"]) == zone)
    frame = {key: float(value) for key, value in row.items()}
    size = int(frame["degree"]) + 1
    terms = np.zeros((2, size, size))
    for term in read_table("global_correction_terms"):
        if int(term["zone"]) == zone:
            terms[:, int(term["i"]), int(term["j"])] = float(term["a"]), float(term["b"])
    centre = complex(frame["northing_in"], frame["easting_in"])
    return Polynomial(centre, frame["scale"], complex(frame["northing_out"], frame["easting_out"]), terms)


@dataclass(frozen=True)
class GlobalCorrection(NearlyLinear):
    """The correction of one zone. It refuses a point that it would move by more than `limit` metres."""

    zone: int
    limit: float = MAX_CORRECTION

    @property
    def name(self) -> Message:
        return Message("steps.global_correction")

    @property
    def refusal(self) -> Message:
        return Message("geodesy.outside_zone", zone=self.zone)

    @property
    def unguarded(self) -> Step:
        return replace(self, limit=np.inf)

    def formula(self, points: Points) -> Points:
        corrected = _polynomial(self.zone).formula(points)
        return np.where(np.abs(corrected - points) <= self.limit, corrected, REFUSED)

    def compute(self, easting: Floats, northing: Floats) -> None:
        _polynomial(self.zone).compute(easting, northing, self.limit)

    def first_guess(self, targets: Points) -> Points:
        return targets.copy()

    def undo_linear(self, misses: Points) -> Points:
        return misses
