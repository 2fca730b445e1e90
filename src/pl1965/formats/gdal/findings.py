"""What was found in some features, gathered in flat memory."""

from collections import Counter

from ...arrays import Ints
from ...messages import Message, listing

_NAMED = 5


class Findings:
    def __init__(self) -> None:
        self._first: dict[Message, list[int]] = {}
        self._counts = Counter[Message]()

    def add(self, what: Message, ids: Ints) -> None:
        if len(ids):
            self._first[what] = (self._first.get(what, []) + ids[:_NAMED].tolist())[:_NAMED]
            self._counts[what] += len(ids)

    def messages(self) -> list[Message]:
        found = []
        for what, ids in self._first.items():
            more = self._counts[what] - len(ids)
            names = Message("common.list_cut_short", items=ids, count=more) if more else listing(ids)
            found.append(Message("gdal.in_features", cause=what, count=self._counts[what], names=names))
        return found
