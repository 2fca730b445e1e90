"""The compiled loops over XML's bytes. They trust nothing, but judge nothing either: expat does that."""

import numpy as np

from ....arrays import Bools, Bytes, Ints
from ....compute.jit import kernel

# The rows of the table of elements. CLOSE is where the content ends, and AFTER is the first element past this one's.
TAG, NAME_END, INNER, CLOSE, PARENT, AFTER = range(6)
# The rows of the table of attributes.
OWNER, KEY, KEY_END, VALUE, VALUE_END = range(5)

_SPACE, _LESS, _MORE, _SLASH, _BANG, _QUERY, _DASH, _OPEN, _SHUT, _EQUALS, _QUOTE, _APOSTROPHE = b" <>/!?-[]=\"'"


@kernel
def find_tags(data: Bytes, max_depth: int, elements: Ints, attributes: Ints) -> tuple[int, int, int]:
    """Fill the tables as far as the tags are whole. Returns their sizes, and where nesting gets too deep, or -1."""
    size, at, count, pairs, current, depth = len(data), 0, 0, 0, -1, 0
    while True:
        while at < size and data[np.uint64(at)] != _LESS:
            at += 1
        if at + 3 >= size:
            return count, pairs, -1
        start, kind = at, data[at + 1]
        at += 1
        if kind == _SLASH:
            if current >= 0:
                elements[CLOSE, current], elements[AFTER, current] = start, count
                current, depth = elements[PARENT, current], depth - 1
            continue
        if kind == _QUERY or (kind == _BANG and (data[at + 1] == _DASH or data[at + 1] == _OPEN)):
            mark = _QUERY if kind == _QUERY else _DASH if data[at + 1] == _DASH else _SHUT
            at += 2 if kind == _QUERY else 5
            while at < size and not (
                data[at] == _MORE and data[at - 1] == mark and (mark == _QUERY or data[at - 2] == mark)
            ):
                at += 1
            continue
        while at < size and data[np.uint64(at)] > _SPACE and data[np.uint64(at)] != _MORE and data[at] != _SLASH:
            at += 1
        name_end, key, key_end, found = at, -1, -1, pairs
        while at < size and data[at] != _MORE:
            byte = data[at]
            if byte == _QUOTE or byte == _APOSTROPHE:  # noqa: SIM109
                value = at = at + 1
                while at < size and data[np.uint64(at)] != byte:
                    at += 1
                if key >= 0 and found < attributes.shape[1]:
                    attributes[OWNER, found], attributes[KEY, found], attributes[KEY_END, found] = count, key, key_end
                    attributes[VALUE, found], attributes[VALUE_END, found] = value, at
                    found += 1
                key = -1
            elif byte > _SPACE and byte != _EQUALS:
                key, key_end = at if key < 0 else key, at + 1
            at += 1
        if at >= size:
            return count, pairs, -1
        if kind == _BANG:  # a DOCTYPE
            continue
        if depth == max_depth:
            return count, pairs, start
        elements[TAG, count], elements[NAME_END, count], elements[INNER, count] = start, name_end, at + 1
        elements[PARENT, count], elements[CLOSE, count], elements[AFTER, count] = current, at + 1, count + 1
        if data[at - 1] != _SLASH:
            current, depth, elements[AFTER, count] = count, depth + 1, size
        count, pairs = count + 1, found


@kernel
def intern(data: Bytes, starts: Ints, ends: Ints, slots: Ints, ids: Ints, firsts: Ints) -> int:
    """Number the distinct texts, and note each one's first span. Returns their count, or -1 past len(firsts).

    `slots` starts as -1, and its length is a power of two above that limit.
    """
    count, mask = 0, len(slots) - 1
    for k in range(len(starts)):
        start, length, digest = starts[k], ends[k] - starts[k], 0
        for at in range(length):
            digest = 1_000_003 * digest + int(data[np.uint64(start + at)])
        slot = (digest * 6364136223846793005 >> 40) & mask
        while slots[slot] >= 0:
            other, same = firsts[slots[slot]], 0
            if ends[other] - starts[other] == length:
                shift = starts[other] - start
                while same < length and data[np.uint64(start + same)] == data[np.uint64(start + same + shift)]:
                    same += 1
                if same == length:
                    break
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            if count == len(firsts):
                return -1
            slots[slot], firsts[count] = count, k
            count += 1
        ids[k] = slots[slot]
    return count


@kernel
def bind(prefixes: Ints, after: Ints, declarations: Ints, bound: Ints, spaces: Ints) -> None:
    """Each element's namespace. The rows of `declarations` are: element, prefix, namespace, and two for scratch."""
    top, new = -1, 0
    for element in range(len(prefixes)):
        while top >= 0 and after[declarations[0, top]] <= element:
            bound[declarations[1, top]], top = declarations[3, top], declarations[4, top]
        while new < declarations.shape[1] and declarations[0, new] == element:
            declarations[3, new], declarations[4, new] = bound[declarations[1, new]], top
            bound[declarations[1, new]], top, new = declarations[2, new], new, new + 1
        spaces[element] = bound[prefixes[element]]


@kernel
def inherit(parents: Ints, marked: Bools, nearest: Ints) -> None:
    for element in range(len(parents)):
        above = nearest[parents[element]] if parents[element] >= 0 else -1
        nearest[element] = element if marked[element] else above


@kernel
def find_words(data: Bytes, spans: Ints, words: Ints) -> int:
    """Split texts at blanks and at two separators of their own, which are the rows after their start and end.

    A word's rows are its start and end, its text, and the separator before it, or 0. Returns their count.
    """
    count = 0
    for k in range(spans.shape[1]):
        at, end, one, other, mark = spans[0, k], spans[1, k], spans[2, k], spans[3, k], 0
        while at < end:
            start = at
            while at < end and data[np.uint64(at)] > _SPACE and data[np.uint64(at)] != one and data[at] != other:
                at += 1
            if at > start:
                words[0, count], words[1, count], words[2, count], words[3, count] = start, at, k, mark
                count, mark = count + 1, 0
            if at < end and data[at] > _SPACE:
                mark = int(data[at])
            at += 1
    return count
