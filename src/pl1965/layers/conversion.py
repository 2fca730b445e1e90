"""What converting one layer takes, be it in a file or a frame: a reading, a model and a mover."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Floats, Points, join
from ..errors import Error
from ..formats.angles import Turn
from ..formats.layer import Layer
from ..formats.mover import Mover
from ..geodesy.systems import MISTYPED_BY, MISTYPED_ZONE_1, ZONES_1965
from ..local.model import Model
from ..messages import ENGLISH, Message, listing
from .finish import Finish
from .identify import Reading

# A layer is well outside the control points past these metres, and this part of their spread.
_WELL_OUTSIDE = (500.0, 0.1)
_TURN_STEP = 5.0  # metres to each side of an anchor
_UNSEEN_TURN = 0.005  # degrees
_DECIMALS_OF_DEGREES = 7  # about a centimetre


@dataclass
class Conversion:
    reading: Reading
    model: Model
    finish: Finish = field(default_factory=Finish)
    of_part: Callable[[Layer], "Conversion"] | None = None  # for a part of the layer that names another CRS
    _parts: list["Conversion"] = field(default_factory=list)
    _outline: list[Points] = field(default_factory=list)  # a few vertices of each chunk, its extremes among them

    def __post_init__(self) -> None:
        system, start = self.reading.system, self.model.start
        if start != system and (system, start) != (MISTYPED_ZONE_1, ZONES_1965[1]):
            raise Error(Message("layers.model_starts_elsewhere", system=system.label, start=start.label))
        if self.finish.rotations and not self._keeps_angles:
            raise Error(Message("layers.cannot_rotate"))
        decimals = self.finish.decimals
        if self.model.end.in_degrees and decimals is not None and decimals < _DECIMALS_OF_DEGREES:
            raise Error(Message("layers.too_few_decimals", decimals=decimals, least=_DECIMALS_OF_DEGREES))

    @property
    def steps(self) -> tuple[Message, ...]:
        """As strings they are in English, because scripts match them."""
        steps = []
        if self.reading.swap:
            steps.append(Message("steps.swap"))
        if self.reading.restore_digits:
            steps.append(Message("steps.restore_digits"))
        if self._shifts:
            steps.append(Message("steps.northing_shift", km=-MISTYPED_BY / 1000))
        steps += [step.name for step in self.model.pipeline.steps]
        if self.finish.rotations:
            steps.append(Message("steps.rotate", fields=[rotation.field for rotation in self.finish.rotations]))
        if self.finish.decimals is not None:
            steps.append(Message("steps.round", count=self.finish.decimals))
        return tuple(step.worded(ENGLISH) for step in steps)

    @cached_property
    def mover(self) -> Mover:
        self.model.pipeline.prepare()
        return Mover(
            self,
            self.model.end,
            self.model.start,
            swaps=self.reading.swap,
            mirrors=self.reading.swap != self.model.mirrors,
            keep_outside=self.finish.keep_outside,
            decimals=self.finish.decimals,
            rotations=self.finish.rotations,
        )

    @property
    def outline(self) -> Points:
        """Some of the vertices moved so far, as the model took them."""
        return np.concatenate([np.empty(0, dtype=complex), *self._outline])

    def warnings(self) -> list[Message]:
        """What deserves a look, once the layer has been moved."""
        warnings = [*self._past_the_control_points(), *self._angles_left()]
        for part in self._parts:
            if (system := part.reading.system) != self.reading.system:
                warnings.append(Message("layers.part_in_other_system", system=system.label))
            warnings += part.warnings()
        return list(dict.fromkeys(warnings))

    def mend(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        """From stored coordinates to those that the model takes."""
        with np.errstate(all="ignore"):
            easting, northing = self.reading.mend(easting, northing)
        return easting, northing - MISTYPED_BY if self._shifts else northing

    def move(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        easting, northing = self.mend(easting, northing)
        moved = self.model.pipeline.apply(easting, northing)
        if count := len(easting):
            extremes = [find(values) for values in (easting, northing) for find in (np.argmin, np.argmax)]
            chosen = np.concatenate([extremes, np.arange(0, count, count // 32 + 1)])
            chosen = chosen[np.isfinite(moved[0][chosen])]
            self._outline.append(join(easting[chosen], northing[chosen]))
        return moved

    def why_refused(self, easting: float, northing: float) -> Message:
        return self.model.why_refused(*map(float, self.mend(*np.array([easting, northing]))))

    def turn(self, easting: Floats, northing: Floats) -> Turn:
        angle, scale = self._turn_at(join(*self.mend(easting, northing)))
        if self.reading.swap:  # the first axis is north, a quarter turn from east
            angle = angle - np.pi / 2 if self.model.mirrors else angle + np.pi / 2
        return Turn(angle, scale, self.reading.swap != self.model.mirrors, self.reading.swap)

    def within(self, part: Layer) -> Mover:
        assert self.of_part
        self._parts.append(self.of_part(part))
        return self._parts[-1].mover

    @property
    def _shifts(self) -> bool:
        return self.reading.system != self.model.start

    @property
    def _keeps_angles(self) -> bool:
        return not (self.model.mirrors or self.model.start.in_degrees or self.model.end.in_degrees)

    def _turn_at(self, points: Points) -> tuple[Floats, Floats]:
        """Where east now points, and the scale, by the conformal part of the map's derivative."""
        smooth = self.model.pipeline.smooth

        def image(step: complex) -> Points:
            """As easting + i·northing, so that its angle runs counter-clockwise."""
            return 1j * (smooth(points + step) - smooth(points - step)).conj() / (2 * _TURN_STEP)

        east, north = image(1j * _TURN_STEP), image(_TURN_STEP)
        factor = (east + 1j * north if self.model.mirrors else east - 1j * north) / 2
        factor = np.where(np.isfinite(factor), factor, 1)
        return np.angle(factor), np.abs(factor)

    def _past_the_control_points(self) -> list[Message]:
        points, warnings = self.outline, []
        for fit in self.model.fits if len(points) else ():
            reach, spread = fit.distance_outside(self.model.entering(fit, points)), 2 * fit.plane.radius
            if reach > max(_WELL_OUTSIDE[0], _WELL_OUTSIDE[1] * spread):
                warnings.append(Message("layers.past_control_points", km=reach / 1000))
        return warnings

    def _angles_left(self) -> list[Message]:
        if not self.finish.unturned or not self._keeps_angles or not len(points := self.outline):
            return []
        degrees = float(np.degrees(np.median(self._turn_at(points)[0])))
        if abs(degrees) < _UNSEEN_TURN:
            return []
        names = self.finish.unturned
        example = f"{names[0]}:deg:ccw"
        return [Message("layers.angles_left", count=len(names), names=listing(names), degrees=degrees, example=example)]
