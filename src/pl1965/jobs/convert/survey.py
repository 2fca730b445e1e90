"""A look into one file: its layers, their systems, and whether each is to be converted."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...arrays import Box
from ...errors import Error, explain
from ...formats.dataset import Layer, NotAMap
from ...formats.lists.dataset import PointList
from ...layers.conversion import extent_in_degrees
from ...layers.identify import Reading, Unknown, identify
from ..results import READY, REFUSED, SKIPPED, LayerResult
from ..settings import Settings
from .discovery import Source


class Found(NamedTuple):
    result: LayerResult  # so far
    reading: Reading | None = None
    extent: Box | None = None  # in degrees


@dataclass(frozen=True)
class Survey:
    source: Source
    layers: list[Found]
    names: tuple[str, ...] = ()  # of its feature layers, whether or not --layer chose them


@contextmanager
def contained() -> Iterator[list[str]]:
    """Whatever goes wrong with one file must not stop the others. Yields a list that gets the cause."""
    causes: list[str] = []
    try:
        yield causes
    except Error as error:
        causes.append(str(error))
    except OSError as error:
        causes.append(explain(error))
    except MemoryError:
        causes.append("there is not enough memory for it. Close other programs, or lower --jobs.")
    except Exception as error:
        logging.getLogger("pl1965").debug("Unexpected error", exc_info=True)
        causes.append(f"pl1965 failed unexpectedly ({error!r}). Please report it, with the output of -v.")


def survey(source: Source, settings: Settings) -> Survey:
    status = REFUSED
    with contained() as causes:
        try:
            return _survey(source, settings)
        except NotAMap:
            status = REFUSED if source.named else SKIPPED
            raise
    return Survey(source, [Found(LayerResult(source=source.label, status=status, reason=causes[0]))])


def _survey(source: Source, settings: Settings) -> Survey:
    dataset = source.open(settings)
    if isinstance(dataset, PointList):
        dataset.require_list(named=source.named)
    if not (layers := dataset.layers()):
        raise NotAMap("has no layer with geometry, so there is nothing to convert.")
    chosen = [layer for layer in layers if not settings.layers or layer.name.casefold() in settings.layers]
    found = [_judge(source, layer, settings, alone=len(layers) == 1) for layer in chosen]
    if chosen and len(chosen) < len(layers):
        left = "it is not chosen with --layer"
        found += [
            Found(
                LayerResult(source=source.label, layer=layer.name, status=SKIPPED, reason=left, features=layer.features)
            )
            for layer in layers
            if layer.name.casefold() not in settings.layers
        ]
    return Survey(source, found, tuple(layer.name for layer in layers if not layer.tiles))


def _judge(source: Source, layer: Layer, settings: Settings, *, alone: bool) -> Found:
    result = LayerResult(source=source.label, layer=layer.name, status=SKIPPED, features=layer.features)
    if layer.tiles:
        return Found(replace(result, features=None, reason="it holds tiles, which are not converted"))
    try:
        identity = identify(layer, settings.hints)
    except Error as error:
        harmless = isinstance(error, Unknown) and not alone
        return Found(replace(result, status=SKIPPED if harmless else REFUSED, reason=str(error)))
    if not (reading := identity.reading):
        return Found(
            replace(result, reason=f"{identity.evidence}, so it is not known to be in 1965. If it is, give --from.")
        )
    result = replace(result, source_system=reading.system.name, evidence=identity.evidence, warnings=identity.warnings)
    if not settings.wants(reading.system):
        already = "already " * reading.system.is_2000
        reason = f"it is {already}in {reading.system}, not in 1965. To move it to another system, give --to."
        return Found(replace(result, reason=reason), reading)
    return Found(replace(result, status=READY), reading, extent_in_degrees(reading, layer.sample.points))
