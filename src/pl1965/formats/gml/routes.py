"""Which mover, or which witness, answers for the positions of a layer under an srsName."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Protocol, Self, TypeVar

from ...geodesy.systems import System
from ..layer import Layer
from .contents import Survey
from .srs import Srs


class _MoverOrWitness(Protocol):
    target: System

    def within(self, part: Layer) -> Self: ...


MoverOrWitness = TypeVar("MoverOrWitness", bound=_MoverOrWitness)


@dataclass
class SrsRoutes(Generic[MoverOrWitness]):
    """The movers, or the witnesses, of a file.

    A job hands over one for each layer, which serves the layer's main srsName. A layer may have geometries in other
    systems too. Each such part gets one of its own when it is first asked for, from any thread.
    """

    survey: Survey
    layers: Mapping[str, MoverOrWitness]
    _by_layer_and_crs: dict[tuple[str, str | None], MoverOrWitness] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def first_layer(self) -> str:
        """The layer that answers for what belongs to the whole file, such as the collection's envelope."""
        return next(iter(self.layers))

    @property
    def target(self) -> System:
        return self.layers[self.first_layer].target

    def of(self, layer: str, srs: Srs) -> MoverOrWitness:
        key = layer, srs.crs
        with self._lock:
            if key not in self._by_layer_and_crs:
                main, is_main = self.layers[layer], srs.crs == self.survey.main_srs(layer).crs
                self._by_layer_and_crs[key] = main if is_main else main.within(self.survey.part(layer, srs))
            return self._by_layer_and_crs[key]
