"""Writing a model as an NTv2 file: choosing the spacing, writing the file, and measuring what was written."""

from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Points
from ..errors import Error, UsageError, naming
from ..files.staging import require_free, staged
from ..geodesy.ellipsoids import GRS80, KRASOVSKY
from ..geodesy.systems import ZONES_1965, System
from ..local.model import Model
from ..messages import Message
from . import ntv2, proj_strings
from .field import ShiftField
from .lattice import Lattice

GOAL = 0.001  # metres: the RMS miss that a grid is to stay within
MAX_BYTES = 250_000_000

_SPACINGS = (2000, 1500, 1000, 750, 500, 400, 300, 200, 150, 100, 80, 60, 50, 40, 30, 25, 20, 15, 12, 10, 8, 6, 5)
_SPACING_RANGE = (1.0, 10_000.0)  # metres, like the spacings
_TRIAL_PROBES = 40_000  # at which each spacing is tried
_SAFETY = 0.8  # the part of the goal that is aimed at, since the choice of a spacing rests on estimates
_ZONE_GOAL = GOAL / 8  # a zone's grid is small, so it can afford to be within the goal at every point


class GridMiss(NamedTuple):
    """How far the written grid is from the model at one set of places, in metres."""

    points: int
    rms: float
    max: float
    x: float  # of the worst point, in 1965
    y: float


@dataclass(frozen=True)
class WrittenGrid:
    """A grid file that has been written, and how well it holds its model."""

    path: Path
    source: System
    target: System
    spacing: float  # metres
    size: int  # bytes
    misses: dict[str, GridMiss]  # over the "area", and at any "control_points" and "boundary"
    warnings: list[Message]

    def document(self) -> dict[str, object]:
        """The grid as JSON shows it, with its messages not yet put into words."""
        worst = max(self.misses.values(), key=lambda miss: miss.max)
        return {
            "output": str(self.path),
            "source_system": self.source.name,
            "target_system": self.target.name,
            "spacing": self.spacing,
            "bytes": self.size,
            "rms": self.misses["area"].rms,
            "max": worst.max,
            "place": {"x": worst.x, "y": worst.y},
            "misses": {name: miss._asdict() for name, miss in self.misses.items()},
            "proj": proj_strings.crs(self.source, self.path),
            "pipeline": proj_strings.pipeline(self.source, self.path, self.target),
            "warnings": self.warnings,
        }


def write_grid(model: Model, path: Path, spacing: float | None, overwrite: bool) -> WrittenGrid:
    """Write a model as an NTv2 file, read that back, and measure it. Without a `spacing`, one is chosen."""
    model = model.inverse if model.end.is_1965 and not model.start.is_1965 else model  # a grid works both ways
    _require_possible(model, path, spacing)
    require_free(path, overwrite)
    field = ShiftField(model)
    lattice = _choose_lattice(field) if spacing is None else Lattice.over(field.extent, float(spacing))
    if lattice.bytes > MAX_BYTES:
        raise Error(Message("grid.too_large", spacing=lattice.spacing, mb=lattice.bytes / 1e6, most=MAX_BYTES // 10**6))
    with naming(path), staged(path) as temporary:
        # Past the true zone, the global correction bends sharply before it is refused.
        largest_miss = _SAFETY * GOAL if spacing is None and not model.fits else None
        ntv2.write(temporary, lattice.subgrids(field, largest_miss), KRASOVSKY, GRS80, (model.start.name, "ETRS89"))
        misses, warnings = _measure(field, ntv2.read(temporary))
    if misses["area"].rms > GOAL:
        code = "grid.coarse_at_limit" if spacing is None else "grid.coarse"
        warnings.append(Message(code, mm=1000 * misses["area"].rms))
    if others := [zone for zone in model.starts if zone != model.start]:
        warnings.append(Message("grid.other_zone", zone=model.start, other=others[0]))
    return WrittenGrid(path, model.start, model.end, lattice.spacing, path.stat().st_size, misses, warnings)


def _require_possible(model: Model, path: Path, spacing: float | None) -> None:
    if model.start not in ZONES_1965.values():
        raise UsageError(Message("grid.not_from_1965", source=model.start.label))
    if model.end.ellipsoid != GRS80 or not model.end.projection:
        raise UsageError(Message("grid.not_to_2000", target=model.end.label))
    if path.suffix.lower() != ".gsb" or "," in str(path.absolute()):
        raise UsageError(Message("grid.bad_name", path=path.absolute()))
    least, most = _SPACING_RANGE
    if spacing is not None and not (isinstance(spacing, Real) and least <= spacing <= most):
        raise UsageError(Message("grid.bad_spacing", value=spacing, least=least, most=most))


def _choose_lattice(field: ShiftField) -> Lattice:
    """The coarsest lattice that meets the goal, or else the finest whose file is small enough."""
    lattices = [Lattice.over(field.extent, float(spacing)) for spacing in _SPACINGS]
    allowed = [lattice for lattice in lattices if lattice.bytes <= MAX_BYTES] or lattices[:1]
    places = field.probes[:_TRIAL_PROBES]
    goal = _SAFETY * GOAL if field.model.fits else _ZONE_GOAL
    for lattice in allowed:
        misses = field.misses(places, lattice.would_give(field, places))
        misses = misses[np.isfinite(misses)]
        if len(misses) and np.sqrt(np.mean(misses**2)) <= goal:
            return lattice
    return allowed[-1]


def _measure(field: ShiftField, subgrids: list[ntv2.Subgrid]) -> tuple[dict[str, GridMiss], list[Message]]:
    """Measure a grid over the area, at the control points and on the boundary. Also returns warnings."""
    sets: dict[str, Points] = {"area": field.probes, "control_points": field.control, "boundary": field.boundary}
    measured, warnings = {}, []
    for name, places in sets.items():
        misses = field.misses(places, ntv2.shift_at(subgrids, places))
        covered = np.isfinite(misses)
        if name == "area" and not covered.any():
            raise Error(Message("grid.empty"))
        if name == "area" and field.model.fits and not covered.all():
            warnings.append(Message("grid.incomplete", share=100 * (1 - covered.mean())))
        if covered.any():
            worst = field.point_at(places[[np.nanargmax(misses)]])[0]
            rms, most = np.sqrt(np.nanmean(misses**2)), np.nanmax(misses)
            measured[name] = GridMiss(int(covered.sum()), float(rms), float(most), float(worst.real), float(worst.imag))
    if "boundary" in measured:
        warnings.append(Message("grid.prg_not_exact", mm=1000 * measured["boundary"].max))
    return measured, warnings
