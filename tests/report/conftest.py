import pytest

from pl1965.report import pictures


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing takes most of a small report's time."""
    monkeypatch.setattr(pictures, "of_method", lambda method, words: [])
    monkeypatch.setattr(pictures, "of_fit", lambda fit, words, tolerance: [])
