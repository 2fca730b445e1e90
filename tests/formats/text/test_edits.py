import numpy as np
import pytest

from pl1965.formats.text.edits import Edits

TEXT = b"one two three"


def test_edits_come_in_any_order_and_insertions_keep_theirs():
    edits = Edits(TEXT)
    edits.replace([8, 0, 4, 4], [13, 3, 4, 4], [b"3", b"", b"<", b"["])
    edits.numbers(np.array([4]), np.array([7]), np.array([2.0]), 1)
    assert bytes(edits.applied()) == b" <[2.0 3"
    assert edits.shifted(np.array([3, 7, 13])).tolist() == [0, 6, 8]


def test_no_edits():
    assert bytes(Edits(TEXT).applied()) == TEXT


@pytest.mark.parametrize(("starts", "ends"), [([0, 2], [3, 4]), ([0, 12], [1, 14])], ids=["overlapping", "outside"])
def test_bad_spans(starts, ends):
    edits = Edits(TEXT)
    edits.replace(starts, ends, [b"a", b"b"])
    with pytest.raises(ValueError):
        edits.applied()
