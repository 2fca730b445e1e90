"""Which system a layer is in, judged from its CRS, its coordinates and the user's word."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Points, join, split
from ..errors import Error, UsageError
from ..formats import crs
from ..formats.dataset import Layer
from ..geodesy.global_correction import GlobalCorrection
from ..geodesy.systems import (
    DEGREES_GRS80,
    GUGIK_80,
    LOCAL,
    MISTYPED_ZONE_1,
    SYSTEM_1992,
    UTM,
    ZONES_1965,
    ZONES_2000,
    System,
)

# 1942 is never guessed: its ranges overlap those of 1965 and 2000.
_GUESSABLE = (*ZONES_1965.values(), *ZONES_2000.values(), SYSTEM_1992, GUGIK_80, *UTM, DEGREES_GRS80)
_DROP_DIGITS = tuple(ZONES_1965[zone] for zone in range(1, 5))  # their paper maps omit the millions
MOST = 0.5  # of a layer's vertices; the rest may be strays
_RIVAL = 0.9  # of the best reading's share


class Unknown(Error):
    """A layer has no CRS, and its coordinates fit no Polish system."""


@dataclass(frozen=True)
class Reading:
    """One way to read stored coordinates."""

    system: System
    swap: bool = False
    restore_digits: bool = False

    def mend(self, easting: Floats, northing: Floats) -> tuple[Floats, Floats]:
        if self.swap:
            easting, northing = northing, easting
        if self.restore_digits and (box := self.system.nominal):
            # Paper maps drop the millions: take those that bring a point nearest to the zone's centre.
            easting, northing = (
                np.where(values < 1e6, values + 1e6 * np.round((centre - values) / 1e6), values)
                for values, centre in ((easting, box.centre.imag), (northing, box.centre.real))
            )
        return easting, northing

    def mended(self, points: Points) -> Points:
        with np.errstate(invalid="ignore"):
            return join(*self.mend(*split(points)))

    def usual_share(self, points: Points) -> float:
        return float(np.mean(self.system.is_usual(self.mended(points)) & (points != 0)))

    def valid_share(self, points: Points, correction: str) -> float:
        mended, system = self.mended(points), self.system
        valid = system.valid.contains(mended)
        if system.is_1965 and system.zone and correction == "global" and system is not MISTYPED_ZONE_1:
            valid &= np.isfinite(GlobalCorrection(system.zone)(mended))
        return float(valid.mean())

    def __str__(self) -> str:
        name = "degrees" if self.system is DEGREES_GRS80 else self.system.name
        return name + " stored northing first" * self.swap + " without first digits" * self.restore_digits

    @property
    def options(self) -> str:
        return f"--from {self.system}" + " --swap-xy" * self.swap + " --restore-digits" * self.restore_digits


_ALL_READINGS = [
    Reading(system, swap, restore_digits)
    for swap in (False, True)
    for systems, restore_digits in ((_GUESSABLE, False), (_DROP_DIGITS, True))
    for system in systems
]


@dataclass(frozen=True)
class Hints:
    """What the user has said about the input."""

    source: System | None = None
    swap_xy: bool = False
    restore_digits: bool = False
    correction: str = "global"
    expected: System | None = None  # a model's source: it settles a doubt, but overrules nothing

    def __post_init__(self) -> None:
        if self.restore_digits and self.source not in _DROP_DIGITS:
            raise UsageError("--restore-digits needs --from with a zone from 1965/1 to 1965/4.")

    def wants(self, system: System) -> bool:
        """Whether a layer in this system is converted when no target is named."""
        return system.is_1965 or system in (self.source, self.expected)


@dataclass(frozen=True)
class Identity:
    reading: Reading | None  # None for a system that is not ours
    evidence: str
    warnings: tuple[str, ...] = ()


def identify(layer: Layer, hints: Hints) -> Identity:
    declared, points = crs.recognise(layer.crs), layer.sample.points
    if hints.source:
        return _as_told(layer, declared, hints.source, hints)
    if hints.expected is LOCAL and not declared.name:
        return Identity(Reading(LOCAL, hints.swap_xy), "it has no CRS, and the model starts in a local system")
    if declared.system:
        return _as_declared(layer, declared.system, hints)
    if declared.name and not (declared.geographic and len(points) and np.median(np.abs(points)) > 1000):
        return Identity(None, f"its CRS is {declared.name}")
    if declared.name:
        raise Error(f"its CRS is {declared.name}, in degrees, but {_looks(layer)}")
    return _inferred(layer, hints) if len(points) else Identity(None, "it has no CRS and no vertices")


def _as_told(layer: Layer, declared: crs.Declared, source: System, hints: Hints) -> Identity:
    reading, points = _reading(layer, source, hints), layer.sample.points
    if declared.system and declared.system != source and not declared.system.is_1965:
        # A batch may hold layers that are already converted, and --from is not meant for those.
        trusted = not len(points) or Reading(declared.system).usual_share(points) > MOST
        if trusted and (source is LOCAL or not len(points) or reading.usual_share(points) < MOST):
            return Identity(Reading(declared.system), "its CRS, which the coordinates fit better than --from")
    foreign = declared.name and not declared.system and len(points) and source is not LOCAL
    if foreign and not reading.valid_share(points, "none") and not _fitting(points, _ALL_READINGS):
        return Identity(None, f"its CRS is {declared.name}")
    warnings = () if source is LOCAL else _require_fit(layer, reading, "--from says", hints)
    if declared.name and declared.system != source and {declared.system, source} != {MISTYPED_ZONE_1, ZONES_1965[1]}:
        warnings += (f"read as {source} because of --from, although its CRS is {declared.system or declared.name}",)
    open_order = layer.any_order and source is not LOCAL and not hints.swap_xy and len(points)
    if open_order and min(replace(reading, swap=swap).usual_share(points) for swap in (False, True)) > MOST:
        warnings += (f"either order fits {source}, so X was taken as the northing; if it is not, give --swap-xy",)
    return Identity(reading, "--from", warnings)


def _as_declared(layer: Layer, system: System, hints: Hints) -> Identity:
    reading, points = _reading(layer, system, hints), layer.sample.points
    if (
        hints.swap_xy
        and len(points)
        and not system.is_1965
        and Reading(system).usual_share(points) > reading.usual_share(points)
    ):
        reading = Reading(system)  # as with --from: it is not meant for a batch's converted layers
    if system in (MISTYPED_ZONE_1, ZONES_1965[1]) and (identity := _which_zone_1(layer, system, hints)):
        return identity
    return Identity(reading, "the parameters of its CRS", _require_fit(layer, reading, "its CRS says", hints))


def _which_zone_1(layer: Layer, declared: System, hints: Hints) -> Identity | None:
    """EPSG:2171 and zone 1 are 180 km apart, and libraries write either name for the other."""
    true, mistyped = (_reading(layer, system, hints) for system in (ZONES_1965[1], MISTYPED_ZONE_1))
    points, story = (
        layer.sample.points,
        "EPSG:2171, a withdrawn definition of zone 1 whose northings are 180 km too large",
    )
    if not len(points):
        return Identity(true, "the parameters of its CRS")
    fitting = _fitting(points, (true, mistyped))
    if declared is MISTYPED_ZONE_1 and len(fitting) == 2:
        raise Error(
            f"its CRS is {story}, and the coordinates fit both readings. Give --from 1965/1 if they are true "
            "1965 coordinates (the usual case), or --from EPSG:2171 if they were computed with that definition."
        )
    if declared is MISTYPED_ZONE_1 and fitting:
        warning = f"its CRS is {story}; the coordinates fit only {fitting[0]}, so they are read as that"
        return Identity(fitting[0], "its coordinates, of the two readings of EPSG:2171", (warning,))
    if fitting == [mistyped] and not true.valid_share(points, hints.correction) >= MOST:
        if _reading(layer, ZONES_1965[2], hints).usual_share(points) > MOST:
            raise Error(
                f"its CRS says 1965/1, but the coordinates look like 1965/2, or like {story}. "
                "Give --from 1965/2 or --from EPSG:2171."
            )
        warning = f"its CRS says 1965/1, but the coordinates fit only {story}, so they are read as that"
        return Identity(mistyped, "its coordinates, of the two readings of zone 1", (warning,))
    return None


def _inferred(layer: Layer, hints: Hints) -> Identity:
    points = layer.sample.points
    readings = [_reading(layer, system, hints) for system in _GUESSABLE]
    found = _fitting(points, readings)
    if not found:  # past the nominal extents, the global correction still knows its zone
        found = [r for r in readings if r.system.is_1965 and r.valid_share(points, "global") > MOST]
    # These overlap other readings that only the user can rule out.
    certain = len(found) == 1 and (found[0].system.is_1965 or found[0].system.is_2000)
    if expected := [reading for reading in found if reading.system == hints.expected]:
        found, certain = expected, True
    if certain:
        order = ", easting first" if layer.any_order and found[0].swap else ""
        evidence = (
            f"its coordinates, which fit only {found[0].system}{order}"
            if not expected
            else "its coordinates and the model"
        )
        notice = () if layer.any_order else (f"it has no CRS; {found[0].system} was inferred from its coordinates",)
        return Identity(found[0], evidence, notice)
    if not found and not _fitting(points, _ALL_READINGS):
        raise Unknown(f"it has no CRS, and {_looks(layer)}")
    raise Error(f"it has no CRS, and {_looks(layer, found)}")


def _reading(layer: Layer, system: System, hints: Hints) -> Reading:
    reading = Reading(system, hints.swap_xy, hints.restore_digits and system == hints.source)
    if layer.any_order and system is not LOCAL and len(points := layer.sample.points):
        other = replace(reading, swap=not reading.swap)
        if other.usual_share(points) > MOST > reading.usual_share(points):
            return other
    return reading


def _require_fit(layer: Layer, reading: Reading, claim: str, hints: Hints) -> tuple[str, ...]:
    """Refuse a reading that the coordinates contradict. A few strays are refused later, by name."""
    if not len(points := layer.sample.points):
        return ()
    share = reading.valid_share(points, hints.correction)
    if share < MOST and (rivals := _fitting(points, _ALL_READINGS)) and reading not in rivals:
        raise Error(f"{claim} {reading}, but {_looks(layer)}")
    if reading.system.is_1965 and share >= MOST > reading.usual_share(points):
        alike = "".join(f"; they look like {rival}" for rival in _fitting(points, _ALL_READINGS)[:1])
        return (f"its coordinates lie past the usual extent of {reading.system}{alike}",)
    return ()


def _fitting(points: Points, readings: Iterable[Reading]) -> list[Reading]:
    small = np.median(np.abs(points.real)) < 1e6 or np.median(np.abs(points.imag)) < 1e6
    shares = {reading: reading.usual_share(points) for reading in readings if small or not reading.restore_digits}
    best = max(shares.values(), default=0)
    return [reading for reading, share in shares.items() if share >= max(MOST, _RIVAL * best)]


def _looks(layer: Layer, found: list[Reading] | None = None) -> str:
    """What the coordinates could be, with the options that would say so."""
    points, features = layer.sample
    middle = np.argsort(np.abs(points))[len(points) // 2]
    first, second = (points[middle].real, points[middle].imag)[:: 1 if layer.any_order else -1]
    example = f"its coordinates ({layer.unit} {features[middle]}: {first:.10g}, {second:.10g})"
    readings = list(dict.fromkeys([*(found or ()), *_fitting(points, _ALL_READINGS)]))
    # Swapped readings are long shots, worth a mention only when nothing plainer fits.
    readings = [
        r for r in readings if not r.swap or r.system.is_1965 > r.restore_digits or r in (found or ())
    ] or readings
    if not readings:
        return (
            f"{example} fit no Polish system. Give --from if you know it; a city's own system takes "
            "--from local with a fit on common points."
        )
    if len(readings) == 1:
        return f"{example} look like {readings[0]}. If they are, give {readings[0].options}."
    return f"{example} could be any of several. Choose one: " + "; ".join(r.options for r in readings) + "."
