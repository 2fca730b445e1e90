"""The judge of a layer's vertices, which every way of reading a layer reports to."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints, Points, join, owners, split
from ...formats.angles import Turn
from ...formats.layer import Layer
from ...formats.witness import Coordinates
from ...geodesy.systems import METRES_IN_A_DEGREE
from ...layers.conversion import Conversion
from ...messages import Message
from .findings import Findings
from .prg_gauge import PrgGauge
from .places.recomputation import Recomputation

TOLERANCE = 0.0001  # metres
_TURN_STEP = 10.0  # metres to each side of an anchor
_OUTLINE = 4000  # vertices kept for the figures, at most
_LEAST_AREA = 0.01  # square metres; the change of a smaller one is all rounding


class FormulaWitness:
    """A `Witness`. `step` is the metres to which the output's format rounds."""

    def __init__(self, conversion: Conversion, findings: Findings, step: float, gauge: PrgGauge | None = None) -> None:
        self.conversion, self.findings = conversion, findings
        reading, model, finish = conversion.reading, conversion.model, conversion.finish
        self.source, self.target = reading.system, model.end
        self.swaps, self.mirrors = reading.swap, reading.swap != model.mirrors
        self.keep_outside, self.decimals, self.rotations = finish.keep_outside, finish.decimals, finish.rotations
        self._step, self._gauge = step, gauge
        self._metres = METRES_IN_A_DEGREE if model.end.in_degrees else 1.0
        self._recompute = Recomputation(model.pipeline)

    def places(self, old: Coordinates, new: Coordinates, starts: Ints, ids: Ints, slack: float = 0.0) -> None:
        stored, found = join(*old), join(*new)
        points = join(*self.conversion.mend(*old))
        expected = self._recompute(points)
        moved = ~self._stayed(np.isnan(expected), starts, ids)
        expected = np.where(moved, expected, stored)
        self.findings.vertices += len(stored)
        wrong = self._too_far(expected, found, slack)
        self.findings.misplace(ids[np.unique(owners(starts, np.flatnonzero(wrong)))].tolist())
        self._remember(points[moved])
        if self._gauge:
            self._gauge.measure(points[moved], found[moved], self.findings)

    def shapes(self, old: np.ndarray, new: np.ndarray, ids: Ints) -> None:
        invalid = np.flatnonzero(~shapely.is_valid(new))
        self.findings.became_invalid += ids[invalid[shapely.is_valid(old[invalid])]].tolist()
        self.areas(shapely.area(old), shapely.area(new))

    def areas(self, old: Floats, new: Floats) -> None:
        old, new = np.nan_to_num(old, posinf=0), np.nan_to_num(new, posinf=0)
        self.findings.areas += old.sum(), new.sum()
        measurable = old > _LEAST_AREA
        change = float(np.abs(new[measurable] / old[measurable] - 1).max(initial=0))
        self.findings.largest_area_change = max(self.findings.largest_area_change, change)

    def expected(self, easting: Floats, northing: Floats) -> Coordinates:
        return split(self._recompute(join(*self.conversion.mend(easting, northing))))

    def turn(self, easting: Floats, northing: Floats) -> Turn:
        """By the images of two short strokes along the file's own axes."""
        smooth = self.conversion.model.pipeline.smooth

        def image(first: float, second: float) -> Points:
            ahead, behind = (
                smooth.formula(join(*self.conversion.mend(easting + way * first, northing + way * second)))
                for way in (1, -1)
            )
            return join(*split(ahead - behind)[::-1]) / (2 * _TURN_STEP)  # as easting + i·northing

        first, second = image(_TURN_STEP, 0), image(0, _TURN_STEP)
        factor = (first + 1j * second if self.mirrors else first - 1j * second) / 2
        unturned = np.exp(1j * np.pi / 2 * (-1 if self.conversion.model.mirrors else 1)) if self.swaps else 1
        factor = np.where(np.isfinite(factor), factor, unturned)
        return Turn(np.angle(factor), np.abs(factor), self.mirrors, self.swaps)

    def within(self, part: Layer) -> "FormulaWitness":
        assert self.conversion.of_part
        conversion = self.conversion.of_part(part)
        witness = FormulaWitness(conversion, self.findings, self._step)
        if conversion.model.start != self.conversion.model.start:
            witness._remember = lambda points: None  # type: ignore[method-assign]
        return witness

    def fault(self, what: Message, features: Sequence[object] = ()) -> None:
        self.findings.fault(what, features)

    def note(self, warning: Message) -> None:
        self.findings.note(warning)

    def _stayed(self, refused: Bools, starts: Ints, ids: Ints) -> Bools:
        """The vertices of the features that have a refused one."""
        features = np.zeros(len(ids), dtype=bool)
        features[owners(starts, np.flatnonzero(refused))] = True
        if features.any() and not self.keep_outside:
            self.fault(Message("check.outside"), ids[features].tolist())
        return np.repeat(features, np.diff(starts))

    def _too_far(self, expected: Points, found: Points, slack: float) -> Bools:
        with np.errstate(invalid="ignore"):
            gaps = found - expected
            rounding = 0.0 if self.decimals is None else 0.5 * 10.0**-self.decimals
            excess = np.hypot(*(np.maximum(np.abs(axis) - rounding, 0) for axis in (gaps.real, gaps.imag)))
            sizes = np.abs(gaps)
        self.findings.deviation = max(self.findings.deviation, self._metres * sizes[np.isfinite(sizes)].max(initial=0))
        close = excess * self._metres <= max(TOLERANCE, self._step) + slack
        return np.asarray(~np.where(np.isfinite(expected), close, ~np.isfinite(found)))

    def _remember(self, points: Points) -> None:
        outline = self.findings.outline
        outline.append(points[:: len(points) // 200 + 1].copy())
        if len(outline) > _OUTLINE // 100:
            kept = np.concatenate(outline)
            outline[:] = [kept[:: len(kept) // _OUTLINE + 1]]
