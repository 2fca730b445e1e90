"""The compiled loops over the bytes of XML.

They never read out of bounds, whatever the bytes are. They do not judge whether the XML is well-formed: expat does.
Each fills tables that its caller has made, with a column for each item and the rows that are named below. An index is
made unsigned in the hottest loops, which spares numba's test for a negative one.
"""

import numpy as np

from ....arrays import Bools, Bytes, Ints
from ....compute.jit import inlined, kernel

# The rows of the table of elements. SUBTREE_END is the first element that is not this one or inside it.
TAG_START, NAME_END, CONTENT_START, CONTENT_END, PARENT, SUBTREE_END = range(6)
# The rows of the table of attributes.
OWNER, KEY_START, KEY_END, VALUE_START, VALUE_END = range(5)

_SPACE, _LESS, _MORE, _SLASH, _BANG, _QUERY, _DASH, _EQUALS = b" <>/!?-="
_OPEN_BRACKET, _CLOSE_BRACKET, _QUOTE, _APOSTROPHE = b"[]\"'"
_HASH_FACTOR = 1_000_003
_HASH_SCRAMBLER, _HASH_SHIFT = 6364136223846793005, 40  # the product's high bits depend on all bytes of a text


@kernel
def find_tags(data: Bytes, max_depth: int, elements: Ints, attributes: Ints) -> tuple[int, int, int]:
    """Fill the tables of elements and attributes, as far as the tags are whole.

    Returns the two counts, and the offset of the first tag that is nested too deep, or -1.
    """
    size, at, element_count, attribute_count, parent, depth = len(data), 0, 0, 0, -1, 0
    while True:
        while at < size and data[np.uint64(at)] != _LESS:
            at += 1
        if at + 3 >= size:  # too near the end for a whole tag
            return element_count, attribute_count, -1
        tag_start, first, second = at, data[at + 1], data[at + 2]
        at += 1

        if first == _SLASH:  # an end tag
            if parent >= 0:
                elements[CONTENT_END, parent], elements[SUBTREE_END, parent] = tag_start, element_count
                parent, depth = elements[PARENT, parent], depth - 1
            continue
        if first == _QUERY:  # a processing instruction
            at = _end_of_section(data, at + 2, _QUERY, 1)
            continue
        if first == _BANG and (second == _DASH or second == _OPEN_BRACKET):  # noqa: SIM109
            # A comment or a CDATA section. The shortest is <!---->.
            at = _end_of_section(data, at + 5, _DASH if second == _DASH else _CLOSE_BRACKET, 2)
            continue

        while at < size and data[np.uint64(at)] > _SPACE and data[np.uint64(at)] != _MORE and data[at] != _SLASH:
            at += 1
        name_end, new_attribute_count = at, attribute_count
        if at < size and data[at] != _MORE:
            at, new_attribute_count = _read_attributes(data, at, element_count, attributes, attribute_count)
        if at >= size:
            return element_count, attribute_count, -1
        if first == _BANG:  # a DOCTYPE
            continue
        if depth == max_depth:
            return element_count, attribute_count, tag_start

        element = element_count
        elements[TAG_START, element], elements[NAME_END, element] = tag_start, name_end
        elements[CONTENT_START, element] = elements[CONTENT_END, element] = at + 1
        elements[PARENT, element], elements[SUBTREE_END, element] = parent, element + 1
        if data[at - 1] != _SLASH:  # it has content, so it is open until its end tag
            elements[SUBTREE_END, element] = size  # more than any element's number
            parent, depth = element, depth + 1
        element_count, attribute_count = element + 1, new_attribute_count


@inlined
def _end_of_section(data: Bytes, at: int, mark: int, marks: int) -> int:
    """The offset of the next `>` after one or two marks, which ends an instruction, a comment or a CDATA section."""
    while at < len(data) and not (data[at] == _MORE and data[at - 1] == mark and data[at - marks] == mark):
        at += 1
    return at


@inlined
def _read_attributes(data: Bytes, at: int, owner: int, attributes: Ints, count: int) -> tuple[int, int]:
    """Add the attributes of one start tag to the table. Returns the offset of the tag's `>`, and the new count."""
    size, key_start, key_end = len(data), -1, -1
    while at < size and data[at] != _MORE:
        byte = data[at]
        if byte == _QUOTE or byte == _APOSTROPHE:  # noqa: SIM109
            at += 1
            value_start = at
            while at < size and data[np.uint64(at)] != byte:
                at += 1
            if key_start >= 0 and count < attributes.shape[1]:
                attributes[OWNER, count] = owner
                attributes[KEY_START, count], attributes[KEY_END, count] = key_start, key_end
                attributes[VALUE_START, count], attributes[VALUE_END, count] = value_start, at
                count += 1
            key_start = -1
        elif byte > _SPACE and byte != _EQUALS:
            if key_start < 0:
                key_start = at
            key_end = at + 1
        at += 1
    return at, count


@kernel
def number_texts(data: Bytes, starts: Ints, ends: Ints, slots: Ints, ids: Ints, first_spans: Ints) -> int:
    """Give each span the id of its text, and note the first span of each text.

    Returns the count of distinct texts, or -1 if `first_spans` is too short for them. `slots` is an empty hash table:
    it is filled with -1, and its length is a power of two above that of `first_spans`.
    """
    count, mask = 0, len(slots) - 1
    for span in range(len(starts)):
        start, length, digest = starts[span], ends[span] - starts[span], 0
        for offset in range(length):
            digest = _HASH_FACTOR * digest + int(data[np.uint64(start + offset)])
        slot = (digest * _HASH_SCRAMBLER >> _HASH_SHIFT) & mask

        # Go on to the slot that holds this text, or else to an empty one.
        while slots[slot] >= 0:
            other = first_spans[slots[slot]]
            if ends[other] - starts[other] == length:
                other_start, same = starts[other], 0
                while same < length and data[np.uint64(start + same)] == data[np.uint64(other_start + same)]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) & mask

        if slots[slot] < 0:
            if count == len(first_spans):
                return -1
            slots[slot], first_spans[count] = count, span
            count += 1
        ids[span] = slots[slot]
    return count


@kernel
def resolve_prefixes(prefixes: Ints, subtree_ends: Ints, declarations: Ints, in_force: Ints, namespaces: Ints) -> None:
    """Fill in each element's namespace, from the id of its prefix.

    `declarations` has three rows, with the element, the prefix and the namespace of each xmlns attribute. `in_force`
    has each prefix's namespace, and starts as zeros.
    """
    declarers, declared_prefixes, declared_namespaces = declarations[0], declarations[1], declarations[2]
    # The declarations in force form a stack. Each remembers the one below it, and the namespace that it hides.
    below, hidden = declarers.copy(), declarers.copy()
    top, coming = -1, 0
    for element in range(len(prefixes)):
        while top >= 0 and subtree_ends[declarers[top]] <= element:
            in_force[declared_prefixes[top]] = hidden[top]
            top = below[top]
        while coming < len(declarers) and declarers[coming] == element:
            prefix = declared_prefixes[coming]
            below[coming], hidden[coming] = top, in_force[prefix]
            in_force[prefix] = declared_namespaces[coming]
            top, coming = coming, coming + 1
        namespaces[element] = in_force[prefixes[element]]


@kernel
def find_nearest_marked(parents: Ints, is_marked: Bools, nearest: Ints) -> None:
    """Fill in each element itself if it is marked, or else its nearest marked ancestor, or -1."""
    for element in range(len(parents)):
        inherited = nearest[parents[element]] if parents[element] >= 0 else -1
        nearest[element] = element if is_marked[element] else inherited


@kernel
def find_words(data: Bytes, texts: Ints, words: Ints) -> int:
    """Split texts into words, at blanks and at each text's own two separators. Returns the count of words.

    The rows of `texts` are the start, the end and the two separators. Those of `words` are the fields of `LeafWords`.
    """
    count = 0
    for text in range(texts.shape[1]):
        at, end, one, other = texts[0, text], texts[1, text], texts[2, text], texts[3, text]
        separator = 0
        while at < end:
            start = at
            while at < end and data[np.uint64(at)] > _SPACE and data[np.uint64(at)] != one and data[at] != other:
                at += 1
            if at > start:
                words[0, count], words[1, count], words[2, count], words[3, count] = start, at, text, separator
                count, separator = count + 1, 0
            if at < end and data[at] > _SPACE:
                separator = int(data[at])
            at += 1
    return count
