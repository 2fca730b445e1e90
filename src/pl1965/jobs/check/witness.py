"""The judge of a layer's vertices, which every way of reading a layer reports to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints, Points, join, owners, split
from ...formats.angles import Turn
from ...formats.layer import Layer
from ...formats.witness import Coordinates
from ...geodesy.systems import METRES_IN_A_DEGREE
from ...layers.conversion import Conversion
from ...local.model import Model
from ...messages import Message
from .findings import Findings
from .places.recomputation import Recomputation
from .prg_gauge import PrgGauge

TOLERANCE = 0.0001  # metres
_TURN_STEP = 5.0  # metres to each side of an anchor


class Observer(Protocol):
    """Is shown all that is checked. Points are the source's, as the model takes them."""

    def vertices(self, layer: str, model: Model, points: Points, features: Ints) -> None: ...

    def areas(self, layer: str, model: Model, before: Floats, after: Floats, ids: Ints, places: Points) -> None: ...


class Foreseen(NamedTuple):
    stored: Points
    taken: Points  # by the model
    expected: Points  # NaN where it refuses


@dataclass
class FormulaWitness:
    """A `Witness`."""

    layer: str
    conversion: Conversion
    findings: Findings
    step: float  # metres to which the output's format rounds
    gauge: PrgGauge | None = None
    observer: Observer | None = None
    outlines: bool = True  # its vertices go into the layer's figures

    def __post_init__(self) -> None:
        reading, finish, self.model = self.conversion.reading, self.conversion.finish, self.conversion.model
        self.source, self.target = reading.system, self.model.end
        self.swaps, self.mirrors = reading.swap, reading.swap != self.model.mirrors
        self.keep_outside, self.decimals, self.rotations = finish.keep_outside, finish.decimals, finish.rotations
        self.metres = METRES_IN_A_DEGREE if self.target.in_degrees else 1.0  # in a unit of the output
        self._rounding = 0.0 if self.decimals is None else 0.5 * 10.0**-self.decimals
        self._recompute = Recomputation(self.model.pipeline)

    @property
    def allowance(self) -> float:
        """The most that a vertex may be off, in the output's units."""
        return max(TOLERANCE, self.step) / self.metres + 2 * self._rounding

    def places(self, old: Coordinates, new: Coordinates, starts: Ints, ids: Ints, slack: float = 0.0) -> None:
        self.judge(self.foresee(join(*old)), join(*new), starts, ids, slack)

    def foresee(self, stored: Points) -> Foreseen:
        """The costly half of `places`, for any thread."""
        taken = self._taken(stored)
        return Foreseen(stored, taken, self._recompute(taken))

    def judge(self, foreseen: Foreseen, found: Points, starts: Ints, ids: Ints, slack: float = 0.0) -> None:
        stored, taken, expected = foreseen
        stayed = self._stayed(foreseen, found, starts, ids)
        if stayed.any():
            expected = np.where(stayed, stored, expected)
        wrong = self._too_far(expected, found, slack)
        self.findings.vertices += len(stored)
        self.findings.misplace(ids[np.unique(owners(starts, wrong))].tolist())
        moved = ~stayed if stayed.any() else slice(None)
        if self.outlines:
            self.findings.outline_with(taken[moved])
        if self.gauge:
            self.gauge.measure(taken[moved], found[moved], self.findings)
        if self.observer:
            self.observer.vertices(self.layer, self.model, taken[moved], np.repeat(ids, np.diff(starts))[moved])

    def shapes(self, old: np.ndarray, new: np.ndarray, ids: Ints) -> None:
        invalid = np.flatnonzero(~shapely.is_valid(new))
        self.findings.became_invalid += ids[invalid[shapely.is_valid(old[invalid])]].tolist()
        polygons = shapely.area(old) > 0
        old, new = old[polygons], new[polygons]
        sizes = shapely.get_num_coordinates(old)
        places = join(*shapely.get_coordinates(old)[np.cumsum(sizes) - sizes].T)
        self.areas(shapely.area(old), shapely.area(new), ids[polygons], places)

    def areas(self, old: Floats, new: Floats, ids: Ints, places: Points) -> None:
        """`places` has a stored vertex of each polygon."""
        known = np.isfinite(old) & np.isfinite(new)
        old, new = old[known], new[known]
        self.findings.add_areas(old, new)
        if self.observer and len(old):
            self.observer.areas(self.layer, self.model, old, new, ids[known], self._taken(places[known]))

    def expected(self, easting: Floats, northing: Floats) -> Coordinates:
        return split(self.foresee(join(easting, northing)).expected)

    def turn(self, easting: Floats, northing: Floats) -> Turn:
        """By the images of two short strokes along the file's own axes."""
        anchors = join(easting, northing)

        def image(stroke: complex) -> Points:
            """As first axis + i·second, so that its angle runs counter-clockwise."""
            span = self._smooth(self._taken(anchors + stroke)) - self._smooth(self._taken(anchors - stroke))
            return join(span.real, span.imag) / (2 * _TURN_STEP)

        first, second = image(1j * _TURN_STEP), image(_TURN_STEP)
        factor = (first + 1j * second if self.mirrors else first - 1j * second) / 2
        quarter = -1j if self.model.mirrors else 1j
        factor = np.where(np.isfinite(factor), factor, quarter if self.swaps else 1)
        return Turn(np.angle(factor), np.abs(factor), self.mirrors, self.swaps)

    def within(self, part: Layer) -> "FormulaWitness":
        assert self.conversion.of_part
        conversion = self.conversion.of_part(part)
        gauge = self.gauge and replace(self.gauge, model=conversion.model)
        return replace(self, conversion=conversion, gauge=gauge, outlines=conversion.model.start == self.model.start)

    def fault(self, what: Message, features: Sequence[object] = ()) -> None:
        self.findings.fault(what, features)

    def note(self, warning: Message) -> None:
        self.findings.note(warning)

    @cached_property
    def _smooth(self) -> Recomputation:
        return Recomputation(self.model.pipeline.smooth)

    def _taken(self, stored: Points) -> Points:
        return join(*self.conversion.mend(stored.imag, stored.real))

    def _stayed(self, foreseen: Foreseen, found: Points, starts: Ints, ids: Ints) -> Bools:
        """The vertices of the features that have a refused one."""
        refused = np.isnan(foreseen.expected)
        if self.keep_outside and (unmoved := found == foreseen.stored).any():
            # An interpolation may pass over a sliver that the formulas refuse.
            refused[unmoved] |= np.isnan(self.model.pipeline.smooth.formula(foreseen.taken[unmoved]))
        if not refused.any():
            return refused
        features = np.zeros(len(ids), dtype=bool)
        features[owners(starts, np.flatnonzero(refused))] = True
        if not self.keep_outside:
            self.fault(Message("check.outside"), ids[features].tolist())
        return np.repeat(features, np.diff(starts))

    def _too_far(self, expected: Points, found: Points, slack: float) -> Ints:
        # Beside rounding, the usual tolerance would let through one in a hundred vertices that are a whole step off.
        tolerance = TOLERANCE / 10 if self._rounding * self.metres > TOLERANCE else TOLERANCE
        limit = (max(tolerance, self.step) + slack) / self.metres
        with np.errstate(all="ignore"):
            gaps = found - expected
            sizes = np.abs(gaps)
            far = np.flatnonzero(~(sizes <= limit))
            excess = np.hypot(*(np.maximum(np.abs(axis[far]) - self._rounding, 0) for axis in (gaps.real, gaps.imag)))
        largest = float(sizes.max(initial=0, where=np.isfinite(sizes)))
        self.findings.deviation = max(self.findings.deviation, largest * self.metres)
        return far[~(excess <= limit) & (np.isfinite(expected[far]) | np.isfinite(found[far]))]


class StillWitness(FormulaWitness):
    """For a layer that has already been moved and judged, and now only changes format."""

    @classmethod
    def after(cls, witness: FormulaWitness) -> "StillWitness":
        still = cls(witness.layer, witness.conversion, witness.findings, witness.step)
        still.rotations = ()
        return still

    def foresee(self, stored: Points) -> Foreseen:
        return Foreseen(stored, stored, stored)

    def judge(self, foreseen: Foreseen, found: Points, starts: Ints, ids: Ints, slack: float = 0.0) -> None:
        self.findings.misplace(ids[np.unique(owners(starts, self._too_far(foreseen.stored, found, slack)))].tolist())

    def areas(self, old: Floats, new: Floats, ids: Ints, places: Points) -> None:
        pass
