"""Reading a county's boundary from the PRG, the state register of boundaries, and bringing it into a zone."""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Box, Points
from ...errors import Error, UsageError, at, naming
from ...formats import crs
from ...formats.inputs.prg import Outline, every_outline, read_outline
from ...formats.layer import Layer, Sample
from ...geodesy.chain import chain, mathematical_chain
from ...geodesy.systems import DEGREES_GRS80, LOCAL, METRES_IN_A_DEGREE, SYSTEM_1992, System
from ...layers.identify import Hints, Reading, identify
from ...local.inputs.boundary import MAX_VERTICES, encloses, is_closed
from ...messages import Message
from .orientation import Oriented

_FEW_INSIDE = 0.5  # with less than this share of the control points inside, a warning is given
_NEAR_OPEN_LINE = 20_000.0  # metres from its box: a line that is not closed has no inside


class Prg(NamedTuple):
    """A county's boundary as its file has it, with the reading of its coordinates."""

    path: Path
    encoding: str | None
    outline: Outline
    reading: Reading
    warnings: tuple[Message, ...]

    @classmethod
    def read(cls, path: Path, county: str | None, encoding: str | None) -> "Prg":
        with naming(path):
            outline = read_outline(path, county, encoding)
            points = np.concatenate(outline.lines)
            if len(points) > MAX_VERTICES:
                raise Error(Message("prg.too_many_vertices", vertices=len(points), limit=MAX_VERTICES))
            return cls(path, encoding, outline, *_recognise_system(outline.crs, points))

    def lines_in(self, target: System, correction: str, height: float) -> tuple[Points, ...]:
        """The boundary's lines in another system, by the official chain."""
        step = chain(self.reading.system, target, correction, height)
        lines = tuple(step(self.reading.mended(line)) for line in self.outline.lines)
        if not all(np.isfinite(line).all() for line in lines):
            raise Error(at(self.path, Message("prg.outside", source=self.reading.system.label, target=target.label)))
        return lines

    def require_holding(self, oriented: Oriented) -> list[Message]:
        """Refuse a boundary that holds none of the control points, as it is another county's. Returns warnings."""
        if LOCAL in oriented.sources:
            raise UsageError(Message("prg.not_for_local"))
        catalogue, system, lines = oriented.catalogues[0], self.reading.system, self.outline.lines
        places = mathematical_chain(catalogue, system).formula(oriented.with_targets_in(catalogue).target)
        name, count = self.outline.county or self.path.name, len(places)
        places = self.reading.mended(places[np.isfinite(places)])  # as the file has them: a swap is its own inverse
        if is_closed(lines):
            inside = int(encloses(lines, places).sum())
        else:
            margin = _NEAR_OPEN_LINE / METRES_IN_A_DEGREE if system.in_degrees else _NEAR_OPEN_LINE
            near = Box.around(np.concatenate(lines)).grown(margin)
            inside = count if near.contains(places).any() else 0
        if not inside:
            raise Error(self._with_holder(Message("prg.holds_none", county=name), places))
        if inside < _FEW_INSIDE * count:
            few = Message("prg.holds_few", county=name, inside=inside, all=count)
            return [self._with_holder(few, places), *self.warnings]
        return list(self.warnings)

    def _with_holder(self, message: Message, places: Points) -> Message:
        """Add to a message the county in the file that holds the most points, if that is another one."""
        holder, most = None, 0
        with suppress(Error):  # another county's faults are not this fit's
            for outline in every_outline(self.path, self.encoding):
                if outline.crs == self.outline.crs and (held := encloses(outline.lines, places).sum()) > most:
                    holder, most = outline.county, held
        if not holder or holder == self.outline.county:
            return Message("prg.check_county", cause=message)
        return Message("prg.held_by", cause=message, county=holder)


def _recognise_system(crs_text: str | None, points: Points) -> tuple[Reading, tuple[Message, ...]]:
    """The reading of a boundary's coordinates, with warnings. This is more lenient than `identify`."""
    declared = crs.recognise(crs_text)
    if declared.geographic or not declared.name:
        # The PRG comes in degrees or in 1992, and latitude cannot be mistaken for longitude in Poland.
        degrees = declared.system or DEGREES_GRS80
        usual = [Reading(degrees), Reading(degrees, swap=True)]
        if not declared.name:
            usual.append(Reading(SYSTEM_1992))
        for reading in usual:
            if reading.usual_share(points) < 1:
                continue
            if declared.system:
                return reading, ()
            if declared.name:
                return reading, (Message("prg.read_despite_crs", system=reading.system.label, crs=declared.name),)
            return reading, (Message("prg.read_without_crs", system=reading.system.label),)
    identity = identify(Layer("PRG", crs_text, 1, Sample(points, np.zeros(len(points), dtype=np.int64))), Hints())
    if not identity.reading:
        raise Error(Message("prg.unknown_system", evidence=identity.evidence))
    return identity.reading, identity.warnings
