"""Warnings that are about some of a layer's features."""

from collections import defaultdict

from ...arrays import Ints
from ...messages import Message
from ..culprits import Culprits

_MOST_NAMED = 5


class FeatureFindings:
    """The features that each finding applies to. Only a count and the first few ids are kept."""

    def __init__(self) -> None:
        self._culprits: dict[Message, Culprits] = defaultdict(lambda: Culprits(_MOST_NAMED))

    def add(self, finding: Message, ids: Ints) -> None:
        if len(ids):
            self._culprits[finding].add(ids.tolist())

    def messages(self) -> list[Message]:
        return [
            Message("gdal.in_features", cause=finding, count=culprits.count, names=culprits.named)
            for finding, culprits in self._culprits.items()
        ]
