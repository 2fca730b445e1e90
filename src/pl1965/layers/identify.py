"""Which system a layer is in, judged from its CRS, its coordinates and the user's word."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Points, join, split
from ..errors import Error, UsageError
from ..formats import crs
from ..formats.layer import Layer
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
from ..messages import Message

# 1942 is never guessed: its ranges overlap those of 1965 and 2000.
_GUESSABLE = (*ZONES_1965.values(), *ZONES_2000.values(), SYSTEM_1992, GUGIK_80, *UTM, DEGREES_GRS80)
_DROP_DIGITS = tuple(ZONES_1965[zone] for zone in range(1, 5))  # their paper maps omit the millions
MOST = 0.5  # of a layer's vertices; the rest may be strays
_RIVAL = 0.9  # of the best reading's share


class UnknownSystem(Error):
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

    @property
    def name(self) -> str:
        name = Message("identify.degrees") if self.system is DEGREES_GRS80 else self.system.label
        if self.swap:
            name = Message("identify.northing_first", reading=name)
        if self.restore_digits:
            name = Message("identify.without_digits", reading=name)
        return name

    @property
    def options(self) -> Message:
        """Those that choose this reading."""
        options = [Message("identify.from_option", system=self.system)]
        if self.swap:
            options.append(Message("common.option", option="swap-xy"))
        if self.restore_digits:
            options.append(Message("common.option", option="restore-digits"))
        return Message("identify.options", options=options)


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
    expected: tuple[System, ...] = ()  # a model's sources: they settle a doubt, but overrule nothing

    def __post_init__(self) -> None:
        if self.restore_digits and self.source not in _DROP_DIGITS:
            raise UsageError(Message("options.restore_needs_from"))

    def wants(self, system: System) -> bool:
        """Whether a layer in this system is converted when no target is named."""
        return system.is_1965 or system in (self.source, *self.expected)


@dataclass(frozen=True)
class Identity:
    reading: Reading | None  # None for a system that is not ours
    evidence: Message
    warnings: tuple[Message, ...] = ()


def identify(layer: Layer, hints: Hints) -> Identity:
    declared, points = crs.recognise(layer.crs), layer.sample.points
    if hints.source:
        return _as_told(layer, declared, hints.source, hints)
    if LOCAL in hints.expected and not declared.name:
        return Identity(Reading(LOCAL, hints.swap_xy), Message("identify.by_local_model"))
    if declared.system:
        return _as_declared(layer, declared.system, hints)
    if declared.name and not (declared.geographic and len(points) and np.median(np.abs(points)) > 1000):
        return Identity(None, Message("identify.foreign_crs", name=declared.name))
    if declared.name:
        raise Error(Message("identify.not_degrees", name=declared.name, looks=_looks(layer)))
    return _inferred(layer, hints) if len(points) else Identity(None, Message("identify.no_crs_no_vertices"))


def _as_told(layer: Layer, declared: crs.Declared, source: System, hints: Hints) -> Identity:
    reading, points = _reading(layer, source, hints), layer.sample.points
    if declared.system and declared.system != source and not declared.system.is_1965:
        # A batch may hold layers that are already converted, and --from is not meant for those.
        trusted = not len(points) or Reading(declared.system).usual_share(points) > MOST
        if trusted and (source is LOCAL or not len(points) or reading.usual_share(points) < MOST):
            return Identity(Reading(declared.system), Message("identify.by_crs_over_from"))
    foreign = declared.name and not declared.system and len(points) and source is not LOCAL
    if foreign and not reading.valid_share(points, "none") and not _fitting(points, _ALL_READINGS):
        return Identity(None, Message("identify.foreign_crs", name=declared.name))
    warnings = () if source is LOCAL else _require_fit(layer, reading, "identify.contradicts_from", hints)
    if declared.name and declared.system != source and {declared.system, source} != {MISTYPED_ZONE_1, ZONES_1965[1]}:
        warnings += (Message("identify.from_over_crs", source=source.label, declared=declared.system or declared.name),)
    open_order = layer.any_order and source is not LOCAL and not hints.swap_xy and len(points)
    if open_order and min(replace(reading, swap=swap).usual_share(points) for swap in (False, True)) > MOST:
        warnings += (Message("identify.either_order", source=source),)
    return Identity(reading, Message("common.option", option="from"), warnings)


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
    return Identity(
        reading, Message("identify.by_crs"), _require_fit(layer, reading, "identify.contradicts_crs", hints)
    )


def _which_zone_1(layer: Layer, declared: System, hints: Hints) -> Identity | None:
    """EPSG:2171 and zone 1 are 180 km apart, and libraries write either name for the other."""
    true, mistyped = (_reading(layer, system, hints) for system in (ZONES_1965[1], MISTYPED_ZONE_1))
    points = layer.sample.points
    if not len(points):
        return Identity(true, Message("identify.by_crs"))
    fitting = _fitting(points, (true, mistyped))
    if declared is MISTYPED_ZONE_1 and len(fitting) == 2:
        raise Error(Message("identify.zone_1_both"))
    if declared is MISTYPED_ZONE_1 and fitting:
        warning = Message("identify.zone_1_by_coordinates", reading=fitting[0].name)
        return Identity(fitting[0], Message("identify.by_zone_1_reading"), (warning,))
    if fitting == [mistyped] and not true.valid_share(points, hints.correction) >= MOST:
        if _reading(layer, ZONES_1965[2], hints).usual_share(points) > MOST:
            raise Error(Message("identify.zone_2_or_mistyped"))
        warning = Message("identify.mistyped_by_coordinates")
        return Identity(mistyped, Message("identify.by_zone_1_reading"), (warning,))
    return None


def _inferred(layer: Layer, hints: Hints) -> Identity:
    points = layer.sample.points
    readings = [_reading(layer, system, hints) for system in _GUESSABLE]
    found = _fitting(points, readings)
    if not found:  # past the nominal extents, the global correction still knows its zone
        found = [r for r in readings if r.system.is_1965 and r.valid_share(points, "global") > MOST]
    # These overlap other readings that only the user can rule out.
    certain = len(found) == 1 and (found[0].system.is_1965 or found[0].system.is_2000)
    expected = [reading for reading in found if reading.system in hints.expected]
    if len(expected) == 1:
        return _by_coordinates(layer, expected[0], Message("identify.by_coordinates_and_model"))
    if certain:
        code = "identify.by_coordinates_swapped" if layer.any_order and found[0].swap else "identify.by_coordinates"
        return _by_coordinates(layer, found[0], Message(code, system=found[0].system))
    if not found and not _fitting(points, _ALL_READINGS):
        raise UnknownSystem(Message("identify.no_polish_system", looks=_looks(layer)))
    raise Error(Message("identify.ambiguous", looks=_looks(layer, found)))


def _by_coordinates(layer: Layer, reading: Reading, evidence: Message) -> Identity:
    if layer.any_order:  # a list never has a CRS
        return Identity(reading, evidence)
    return Identity(reading, evidence, (Message("identify.inferred", system=reading.system.label),))


def _reading(layer: Layer, system: System, hints: Hints) -> Reading:
    reading = Reading(system, hints.swap_xy, hints.restore_digits and system == hints.source)
    if layer.any_order and system is not LOCAL and len(points := layer.sample.points):
        other = replace(reading, swap=not reading.swap)
        if other.usual_share(points) > MOST > reading.usual_share(points):
            return other
    return reading


def _require_fit(layer: Layer, reading: Reading, code: str, hints: Hints) -> tuple[Message, ...]:
    """Refuse a reading that the coordinates contradict. A few strays are refused later, by name."""
    if not len(points := layer.sample.points):
        return ()
    share = reading.valid_share(points, hints.correction)
    if share < MOST and (rivals := _fitting(points, _ALL_READINGS)) and reading not in rivals:
        raise Error(Message(code, reading=reading.name, looks=_looks(layer)))
    if reading.system.is_1965 and share >= MOST > reading.usual_share(points):
        unusual = Message("identify.past_usual_extent", system=reading.system)
        if rivals := _fitting(points, _ALL_READINGS):
            return (Message("identify.and_look_like", cause=unusual, rival=rivals[0].name),)
        return (unusual,)
    return ()


def _fitting(points: Points, readings: Iterable[Reading]) -> list[Reading]:
    small = np.median(np.abs(points.real)) < 1e6 or np.median(np.abs(points.imag)) < 1e6
    shares = {reading: reading.usual_share(points) for reading in readings if small or not reading.restore_digits}
    best = max(shares.values(), default=0)
    return [reading for reading, share in shares.items() if share >= max(MOST, _RIVAL * best)]


def _looks(layer: Layer, found: list[Reading] | None = None) -> Message:
    """What the coordinates could be, with the options that would say so."""
    points, features = layer.sample
    middle = np.argsort(np.abs(points))[len(points) // 2]
    first, second = (points[middle].real, points[middle].imag)[:: 1 if layer.any_order else -1]
    example = Message("identify.example", where=layer.unit.named(features[middle]), first=first, second=second)
    readings = list(dict.fromkeys([*(found or ()), *_fitting(points, _ALL_READINGS)]))
    # Swapped readings are long shots, worth a mention only when nothing plainer fits.
    readings = [
        r for r in readings if not r.swap or r.system.is_1965 > r.restore_digits or r in (found or ())
    ] or readings
    if not readings:
        return Message("identify.look_like_nothing", example=example)
    if len(readings) == 1:
        return Message("identify.look_like", example=example, reading=readings[0].name, options=readings[0].options)
    return Message("identify.look_like_several", example=example, choices=[reading.options for reading in readings])
