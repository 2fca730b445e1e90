"""Places in text that is no row of points."""

from .cells import large_numbers
from .ranges import Ranges
from .row import Lines

_APART = 4  # lines, at most, from an X to its Y


class Sightings(Lines):
    """The lines that hold a place: whole, or with X on one and Y below it, as on a point's card."""

    def __init__(self, *ranges: Ranges) -> None:
        super().__init__()
        self._ranges = ranges
        self._half: tuple[int, list[float]] = 0, []

    def search(self, line: int, text: str) -> None:
        values = [value for value, _ in large_numbers(text) if any(each.near(value) for each in self._ranges)]
        if not values:
            return
        (earlier, half), self._half = self._half, (0, [])
        if self._have_both(values):
            self.add(line)
        elif line - earlier <= _APART and self._have_both(half + values):
            self.add(earlier)
            self.add(line)
        else:
            self._half = line, values

    def _have_both(self, values: list[float]) -> bool:
        return any(each.have_both(values) for each in self._ranges)
