"""Where a table has its coordinates."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ...messages import Message
from .headings import Pair, attribute_columns, column_name, column_names, id_column, is_plainly_headed
from .pairing import Candidate, Wish
from .ranges import Ranges
from .row import Cells


@dataclass(frozen=True)
class Layout:
    wish: Wish
    main: Candidate  # the first pair
    pairs: tuple[Pair, ...]  # those to be read. In a list that is converted, all have the first one's order of axes
    others: tuple[Candidate, ...]  # pairs that stay
    ranges: Ranges
    header: Cells
    example: Cells  # a row of points
    all_placed: bool  # every pair is a place in some system
    width: int  # the usual number of cells
    fields: dict[str, tuple[int, bool]]  # each other headed column, and whether it holds numbers
    by_spaces: bool
    doubt: Message | None  # why the table cannot be read without the user's word

    @property
    def placed(self) -> bool:
        """Whether the numbers are places in Poland, or in the expected area."""
        return self.main.system is not None

    @property
    def named(self) -> bool:
        """Whether the header or the user says which columns they are."""
        return bool(self.wish.columns) or is_plainly_headed(self.header, self.main.pair)

    @property
    def first_row(self) -> int:
        """Its index among the rows that the layout was found from."""
        return int(self.main.rows.argmax())

    @property
    def merit(self) -> tuple[int, ...]:
        """Of this way to split the lines, against others."""
        rows = int(self.main.rows.sum())
        return rows if self.placed else 0, self.named, self.main.decimal, len(self.pairs), rows

    @property
    def is_control(self) -> bool:
        systems = [each.system for each in (self.main, *self.others) if each.system]
        return any(system.is_1965 for system in systems) and any(system.is_2000 for system in systems)

    @cached_property
    def columns(self) -> list[int]:
        return [column for pair in self.pairs for column in pair]

    @cached_property
    def id_column(self) -> int | None:
        """−1 is the last."""
        taken = [*self.columns, *(column for each in self.others for column in each.pair)]
        return id_column(self.header, taken, self.example)

    @cached_property
    def usual_id_column(self) -> int | None:
        """In a row of the usual width."""
        return self.width - 1 if self.id_column == -1 else self.id_column

    @cached_property
    def attributes(self) -> set[int]:
        return attribute_columns(self.header)

    def names(self, columns: Iterable[int]) -> Message:
        return column_names(self.header, columns)

    @property
    def as_option(self) -> str:
        return ",".join(column_name(self.header, column) for column in self.pairs[0])
