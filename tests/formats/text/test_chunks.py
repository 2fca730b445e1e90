"""The chunk driver, with a toy format in which each object ends with a semicolon."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pl1965
from pl1965.formats.text.chunks import Scanned, SizeLimit, read_chunks
from pl1965.messages import Message

LIMIT = SizeLimit(1000, Message("common.verbatim", text="too large"))


def scan(unscanned):
    size = len(unscanned.data) if unscanned.is_last else unscanned.data.rfind(b";") + 1
    whole = unscanned.data[:size]
    return Scanned((unscanned.first_line, whole), size, whole.count(b"\n")) if size else None


@given(st.lists(st.text("a;\n", min_size=1, max_size=9).map(str.encode), max_size=20))
def test_chunks_are_the_file_cut_between_objects(blocks):
    done = b""
    chunks = list(read_chunks(blocks, scan, LIMIT))
    for first_line, data in chunks:
        assert first_line == done.count(b"\n") + 1
        done += data
    assert done == b"".join(blocks)
    assert all(data.endswith(b";") for _, data in chunks[:-1])


def test_an_object_at_the_limit_is_taken_and_a_longer_one_is_refused_at_its_line():
    assert len(list(read_chunks([b"\n\n;", *[b"a" * 10] * 100, b";", b";"], scan, LIMIT))) == 3
    with pytest.raises(pl1965.Error, match="line 3: too large"):
        list(read_chunks([b"\n\n;", *[b"a" * 10] * 100, b"a", b";"], scan, LIMIT))


def test_a_long_object_is_not_scanned_again_for_every_block():
    scanned = []
    list(read_chunks([b"a"] * 1000, lambda unscanned: scanned.append(len(unscanned.data)) or scan(unscanned), LIMIT))
    assert sum(scanned) < 3000
