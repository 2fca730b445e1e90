"""What was found in some features, gathered in flat memory."""

from collections import defaultdict

from ...arrays import Ints
from ...messages import Message
from ..culprits import Culprits

_MOST_NAMED = 5


class Findings:
    def __init__(self) -> None:
        self._culprits: dict[Message, Culprits] = defaultdict(lambda: Culprits(_MOST_NAMED))

    def add(self, what: Message, ids: Ints) -> None:
        if len(ids):
            self._culprits[what].add(ids.tolist())

    def messages(self) -> list[Message]:
        return [
            Message("gdal.in_features", cause=what, count=culprits.count, names=culprits.named)
            for what, culprits in self._culprits.items()
        ]
