"""Which mover, or which witness, answers for the positions of a layer under an srsName."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, Protocol, Self, TypeVar

from ..layer import Layer
from .srs import Srs
from .survey import Survey


class _Divisible(Protocol):
    def within(self, part: Layer) -> Self: ...


Agent = TypeVar("Agent", bound=_Divisible)


@dataclass
class Routes(Generic[Agent]):
    survey: Survey
    layers: Mapping[str, Agent]
    _known: dict[tuple[str, str | None], Agent] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def of(self, layer: str, srs: Srs) -> Agent:
        with self._lock:
            if (layer, srs.crs) not in self._known:
                own, agent = srs.crs == self.survey.main_srs(layer).crs, self.layers[layer]
                self._known[layer, srs.crs] = agent if own else agent.within(self.survey.part(layer, srs))
            return self._known[layer, srs.crs]
