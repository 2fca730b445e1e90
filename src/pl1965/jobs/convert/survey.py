"""A look into one file: its layers, their systems, and whether each is to be converted."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...arrays import Box
from ...errors import Error, explain
from ...formats import catalog
from ...formats.dataset import NotAMap
from ...formats.layer import Layer
from ...geodesy.systems import System
from ...layers.finish import Finish
from ...layers.identify import Reading, Unknown, identify
from ...layers.target_zone import extent_in_degrees
from ...messages import Message
from ..results import READY, REFUSED, SKIPPED, LayerResult
from ..settings import Settings
from .discovery import Source


class Found(NamedTuple):
    result: LayerResult  # so far
    reading: Reading | None = None
    extent: Box | None = None  # in degrees
    finish: Finish = Finish()
    mixed: bool = False  # part of it is in another system

    def is_already_in(self, target: System) -> bool:
        return self.reading == Reading(target) and not self.mixed


@dataclass(frozen=True)
class Survey:
    source: Source
    layers: list[Found]
    names: tuple[str, ...] = ()  # of its feature layers, whether or not --layer chose them
    fields: frozenset[str] = frozenset()  # of all of them


@contextmanager
def contained() -> Iterator[list[Message]]:
    """Whatever goes wrong with one file must not stop the others. Yields a list that gets the cause."""
    causes: list[Message] = []
    try:
        yield causes
    except Error as error:
        causes.append(error.message)
    except OSError as error:
        causes.append(explain(error))
    except MemoryError:
        causes.append(Message("convert.no_memory"))
    except Exception as error:
        logging.getLogger("pl1965").debug(Message("convert.traceback"), exc_info=True)
        causes.append(Message("convert.unexpected", said=repr(error)))


def survey(source: Source, settings: Settings) -> Survey:
    status = REFUSED
    with contained() as causes:
        try:
            return _survey(source, settings)
        except NotAMap as error:
            status = REFUSED if source.named else SKIPPED
            if not catalog.format_of(source.path):  # it was only tried as a point list
                raise NotAMap(Message("convert.unknown_kind", as_list=error.message)) from None
            raise
    return Survey(source, [Found(LayerResult(source=source.label, status=status, reason=causes[0]))])


def _survey(source: Source, settings: Settings) -> Survey:
    if not (layers := source.open(settings).layers()):
        raise NotAMap(Message("convert.no_geometry"))
    chosen = [layer for layer in layers if not settings.layers or layer.name.casefold() in settings.layers]
    found = [_judge(source, layer, settings, alone=len(layers) == 1) for layer in chosen]
    if chosen and len(chosen) < len(layers):
        left = Message("convert.not_chosen")
        found += [
            Found(
                LayerResult(source=source.label, layer=layer.name, status=SKIPPED, reason=left, features=layer.features)
            )
            for layer in layers
            if layer.name.casefold() not in settings.layers
        ]
    names = tuple(layer.name for layer in layers if not layer.tiles)
    return Survey(source, found, names, frozenset(name for layer in layers for name in layer.fields))


def require_rotated_fields(surveys: Iterable[Survey], settings: Settings) -> None:
    """Unless a file that could not be read may be the one that has them."""
    surveys = list(surveys)
    if surveys and not any(survey.layers[0].result.is_bad for survey in surveys if survey.layers and not survey.names):
        settings.finish.require_fields(name for survey in surveys for name in survey.fields)


def _judge(source: Source, layer: Layer, settings: Settings, *, alone: bool) -> Found:
    result = LayerResult(source=source.label, layer=layer.name, status=SKIPPED, features=layer.features)
    if layer.tiles:
        return Found(replace(result, features=None, reason=Message("convert.tiles")))
    try:
        identity, finish = identify(layer, settings.hints), settings.finish.for_layer(layer)
    except Error as error:
        harmless = isinstance(error, Unknown) and not alone
        return Found(replace(result, status=SKIPPED if harmless else REFUSED, reason=error.message))
    if not (reading := identity.reading):
        return Found(replace(result, reason=Message("convert.system_unknown", evidence=identity.evidence)))
    result = replace(result, source_system=reading.system.name, evidence=identity.evidence, warnings=identity.warnings)
    if not settings.wants(reading.system):
        code = "convert.already_2000" if reading.system.is_2000 else "convert.not_1965"
        return Found(replace(result, reason=Message(code, system=reading.system.label)), reading)
    return Found(
        replace(result, status=READY), reading, extent_in_degrees(reading, layer.sample.points), finish, layer.mixed
    )
