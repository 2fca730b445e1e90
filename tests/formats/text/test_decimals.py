"""Held to Python's own reading and printing of floats."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pl1965.formats.text.decimals import parse, render
from pl1965.formats.text.spans import Texts


def parsed(*texts, **options):
    data, bounds = Texts.of([text.encode() for text in texts])
    return parse(data, bounds[:-1], bounds[1:], **options)


def listed(texts):
    return [texts.data[a:b].tobytes().decode() for a, b in zip(texts.bounds, texts.bounds[1:], strict=False)]


def test_coordinates_are_read_and_printed_as_python_does():
    values = np.random.default_rng(0).uniform(-9e6, 9e6, 5000)
    for decimals in range(8):
        texts = [f"{value:.{decimals}f}" for value in values]
        assert listed(render(values, decimals)) == texts
        found, places = parsed(*texts)
        assert found.tolist() == list(map(float, texts)) and set(places) == {decimals}
    assert (np.abs(parsed(*(f"{value:.20f}" for value in values))[0] - values) <= 2 * np.spacing(np.abs(values))).all()


@given(st.text("0123456789+-.eE ", max_size=9))
def test_what_python_refuses_is_refused(text):
    try:
        expected = float(text)
    except ValueError:
        expected = np.nan
    expected = expected if np.isfinite(expected) else np.nan
    assert parsed(text)[0][0] == pytest.approx(expected, rel=1e-14, abs=1e-300, nan_ok=True)


def test_marks_exponents_and_widths():
    values, decimals = parsed(" 5,25\r", "5.584E+06", "1.2345678e3", "1,2.3", "nan", comma=True)
    assert values[:3].tolist() == [5.25, 5_584_000, 1234.5678] and np.isnan(values[3:]).all()
    assert decimals[:3].tolist() == [2, 0, 4] and np.isnan(parsed("5,25")[0][0])
    texts = render(np.array([-0.0004, 9.9996, -12.5]), [3, 3, 1], comma=[False, True, False], width=[0, 0, 7])
    assert listed(texts) == ["0.000", "10,000", "  -12.5"]
