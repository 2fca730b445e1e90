"""The features, lines or cells that a message is about."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ..messages import Message, listing

MOST_NAMED = 10


@dataclass
class Culprits:
    """The first few culprits by their numbers or names, and a count of them all. It does not grow with the count."""

    most_named: int = MOST_NAMED
    first: list[object] = field(default_factory=list)
    count: int = 0
    _last: object = None

    def add(self, culprits: Iterable[object]) -> None:
        """Add some. One that comes several times in a row, as a feature in pieces does, is counted once."""
        for culprit in culprits:
            if culprit != self._last and culprit not in self.first:
                self.count += 1
                self._last = culprit
                if len(self.first) < self.most_named:
                    self.first.append(culprit)

    @property
    def named(self) -> Message:
        """As in "3, 8, 9 and 20 more"."""
        if more := self.count - len(self.first):
            return Message("common.list_cut_short", items=self.first, count=more)
        return listing(self.first)
