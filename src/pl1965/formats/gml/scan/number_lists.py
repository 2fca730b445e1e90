"""The numbers in GML's lists of positions, and how they are parted into vertices.

A list is any element that holds coordinates: `pos`, `posList`, `coordinates`, an envelope's corner, or the `X` or `Y`
of a `coord`. Files often leave out or misstate the dimension and the separators, so the numbers themselves count too.
"""

from html import unescape

import numpy as np

from ....arrays import Bools, Ints
from ....errors import Error
from ....messages import Message
from ...text.decimals import parse
from .. import vocabulary
from .elements import Elements

_SPACE, _COMMA = b" ,"
_LONGEST_SHOWN = 40  # characters of a bad number, in a message
_TALLEST = 100_000  # metres: a third number that is larger, and as close as this to one of the first two, is no height


class NumberLists:
    """The numbers in some lists. The public arrays have an entry for each number, in the file's order."""

    def __init__(self, elements: Elements, lists: Ints) -> None:
        self._elements, self._lists = elements, lists
        if len(with_children := lists[~elements.is_leaf[lists]]):
            raise elements.error_at_tag(with_children[0] + 1, Message("gml.not_a_number", text="<"))
        has_decimal_comma = self._declared_byte("decimal", 0) == _COMMA
        within_position, between_positions = self._declared_byte("cs", _COMMA), self._declared_byte("ts", _SPACE)
        within_position[has_decimal_comma & (within_position == _COMMA)] = _SPACE
        words = elements.words(lists, within_position, between_positions)
        self.starts, self.ends, self.list_indices, self._separators = words

        self.has_comma = has_decimal_comma[self.list_indices]
        self.values, self.decimals = parse(elements.without_noise, self.starts, self.ends)
        if self.has_comma.any():
            spans = self.starts[self.has_comma], self.ends[self.has_comma]
            self.values[self.has_comma], self.decimals[self.has_comma] = parse(
                elements.without_noise, *spans, comma=True
            )
        self._refuse_undeclared_decimal_comma()
        self._list_lengths = np.bincount(self.list_indices, minlength=len(lists))
        self._first_of_list = np.cumsum(self._list_lengths) - self._list_lengths

    def vertex_starts(self) -> Ints:
        """The first number of each vertex. A list that is not made of whole positions is refused."""
        list_of = self.list_indices
        index_in_list, dimensions = np.arange(len(list_of)) - self._first_of_list[list_of], self._dimensions()
        is_first = index_in_list % dimensions[list_of] == 0
        has_tuples = np.zeros(len(self._lists), dtype=bool)  # the list's separators tell where its positions begin
        if self._separators.any():
            # Whatever cs and ts claim, the separator that comes first in a list is the one within a position.
            first_separators = np.append(self._separators, [0, 0])[self._first_of_list + 1]
            begins_tuple = (self._separators != first_separators[list_of]) & (index_in_list > 0)
            has_tuples[list_of[begins_tuple]] = True
            is_first = np.where(has_tuples[list_of], begins_tuple | (index_in_list == 0), is_first)
        is_x, is_y = self._lists_named("X")[list_of], self._lists_named("Y")[list_of]
        is_first = (is_first | is_x) & ~is_y
        self._refuse_words(is_first)

        # A vertex needs its second number, in the same list or in the Y after its X.
        next_belongs = np.where(is_x[:-1], is_y[1:], list_of[1:] == list_of[:-1]) & ~is_first[1:]
        lacks_second = is_first & ~np.append(next_belongs, False)[: len(is_first)]
        lacks_x = is_y & ~np.roll(is_x, 1)
        has_left_over = (self._list_lengths % dimensions != 0) & ~has_tuples
        is_wrong = lacks_second | lacks_x | (has_left_over[list_of] & ~is_x & ~is_y)
        is_wrong[self._false_heights(is_first, has_tuples[list_of])] = True
        if is_wrong.any():
            raise self._elements.error_at_byte(self.starts[is_wrong.argmax()], Message("gml.incomplete_position"))
        return np.flatnonzero(is_first)

    def are_explicit(self, vertex_starts: Ints) -> bool:
        """Whether every list has the dimension and the separators that any reader would take it to have."""
        vertices = np.bincount(self.list_indices[vertex_starts], minlength=len(self._lists))
        shows_dimension = self._elements.has_attribute("srsDimension")[self._lists] | ~self._lists_named("posList")
        has_pairs, has_triples = self._list_lengths == 2 * vertices, self._list_lengths == 3 * vertices
        is_dimension_clear = has_pairs | (has_triples & shows_dimension) | self._lists_named("X", "Y")
        usual_separators = np.where(self._lists_named("coordinates"), _COMMA, 0)[self.list_indices]
        usual_separators[vertex_starts] = 0
        return bool(is_dimension_clear.all() and (self._separators == usual_separators).all())

    def _lists_named(self, *names: str) -> Bools:
        return self._elements.named_in_gml(*names)[self._lists]

    def _declared_byte(self, attribute: str, default: int) -> Ints:
        """The character that each list gives in an attribute such as `cs`. Any blank counts as a space."""
        ids, values = self._elements.attribute_values(self._lists, attribute)
        return np.array([max(text.encode()[0], _SPACE) if text else default for text in map(unescape, values)])[ids]

    def _dimensions(self) -> Ints:
        """How many numbers make a vertex in each list."""
        lengths, declared = self._list_lengths, self._declared_dimensions()
        dimensions = np.where(declared > 0, declared, np.where(self._seems_to_have_heights(), 3, 2))
        is_one_position = self._lists_named(*vocabulary.ONE_POSITION, "coordinates") & ((lengths == 2) | (lengths == 3))
        return np.where(is_one_position, lengths, dimensions)

    def _declared_dimensions(self) -> Ints:
        """The dimension that each list declares or inherits, or 0."""
        elements = self._elements
        declarers = elements.nearest(elements.has_attribute(*vocabulary.DIMENSIONS))[self._lists]
        ids, values = elements.attribute_values(declarers, *vocabulary.DIMENSIONS)
        dimensions = np.array([int(value) if value.strip() in vocabulary.KNOWN_DIMENSIONS else 0 for value in values])
        return np.where(declarers >= 0, dimensions[ids], 0)

    def _seems_to_have_heights(self) -> Bools:
        """Whether each list makes triples, and either makes no pairs or would leap across the country in pairs."""
        first_five = np.append(self.values, np.zeros(5))[self._first_of_list + np.arange(5)[:, None]]
        step_in_pairs = np.abs(first_five[2:4] - first_five[:2]).sum(axis=0)
        step_in_triples = np.abs(first_five[3:5] - first_five[:2]).sum(axis=0)
        pairs_leap = step_in_pairs > np.fmax(vocabulary.LONGEST_STEP, vocabulary.STEP_RATIO * step_in_triples)
        return (self._list_lengths % 3 == 0) & ((self._list_lengths % 2 == 1) | pairs_leap)

    def _false_heights(self, is_first: Bools, is_in_tuple: Bools) -> Ints:
        """The numbers that would stay as heights, though they are the coordinates of further vertices."""
        is_past_second = ~(is_first | np.roll(is_first, 1))
        thirds = np.flatnonzero(is_past_second & np.roll(is_first, 2))
        first, second, third = self.values[thirds - 2], self.values[thirds - 1], self.values[thirds]
        is_like_coordinate = np.minimum(np.abs(third - first), np.abs(third - second)) < _TALLEST
        is_past_fourth = is_past_second & np.roll(is_past_second, 1) & np.roll(is_past_second, 2) & is_in_tuple
        return np.append(thirds[(np.abs(third) > _TALLEST) & is_like_coordinate], np.flatnonzero(is_past_fourth))

    def _refuse_undeclared_decimal_comma(self) -> None:
        """Where the standard has only blanks, a comma parts two numbers only if the first already has its point."""
        after_comma = np.flatnonzero(self._separators)
        allows_commas = self._lists_named("coordinates")[self.list_indices[after_comma]]
        after_comma = after_comma[(after_comma > 0) & ~allows_commas]
        if len(fractions := after_comma[self.decimals[after_comma - 1] == 0]):
            raise self._not_a_number(fractions[0] - 1, fractions[0])

    def _refuse_words(self, is_first: Bools) -> None:
        """Only a height may be other than a number, and then only NaN."""
        is_word = np.isnan(self.values)
        for height in np.flatnonzero(is_word & ~is_first & ~np.roll(is_first, 1)):
            is_word[height] = self._elements.text(self.starts[height], self.ends[height]).lower() != "nan"
        if len(words := np.flatnonzero(is_word)):
            raise self._not_a_number(words[0], words[0])

    def _not_a_number(self, first_word: int, last_word: int) -> Error:
        text = self._elements.text(self.starts[first_word], self.ends[last_word])[:_LONGEST_SHOWN]
        return self._elements.error_at_byte(self.starts[last_word], Message("gml.not_a_number", text=text))
