"""Paragraphs and tables fit their width, and lose nothing."""

import io
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pl1965.cli.layout import TextColumn, paragraph, table, width_of

NAMES = TextColumn("layer", ["a.shp", "obręb Łąki/działki.shp"])
COUNTS = TextColumn("all features", ["7", "12\u00a0345"], holds_figures=True)
SIZES = TextColumn("size", ["0.022", "-"], holds_figures=True)


@pytest.mark.parametrize(
    ("width", "lines"),
    [
        (
            43,
            [
                "layer                   all features   size",
                "a.shp                              7  0.022",
                "obręb Łąki/działki.shp        12\u00a0345      -",
            ],
        ),
        (
            42,
            [
                "                                all",
                "layer                      features   size",
                "a.shp                             7  0.022",
                "obręb Łąki/działki.shp       12\u00a0345      -",
            ],
        ),
        (
            29,
            [
                "                   all",
                "layer         features   size",
                "a.shp                7  0.022",
                "obręb Łąki/działki.shp",
                "                12\u00a0345      -",
            ],
        ),
        (
            28,
            [
                "                         all",
                "layer               features",
                "a.shp                      7",
                "obręb Łąki/działki.shp",
                "                      12\u00a0345",
                "",
                "layer                   size",
                "a.shp                  0.022",
                "obręb Łąki/działki.shp",
                "                           -",
            ],
        ),
    ],
    ids=["as it is", "headings wrapped", "a name on its own line", "two tables"],
)
def test_a_table_gives_way_step_by_step(width, lines):
    assert list(table([NAMES, COUNTS, SIZES], width)) == lines


def test_text_is_wrapped_in_its_column():
    columns = [TextColumn("", ["P1"]), TextColumn("", ["disagrees with its neighbours by 0.3 m"])]
    assert list(table(columns, 30)) == ["P1  disagrees with its", "    neighbours by 0.3 m"]


WORDS = st.text("abł.-0", min_size=1, max_size=12)
PHRASES = st.lists(WORDS, min_size=1, max_size=3).map(" ".join)
COLUMNS = st.builds(TextColumn, PHRASES, st.tuples(PHRASES, PHRASES)) | st.builds(
    TextColumn, PHRASES, st.tuples(WORDS, WORDS), st.just(True)
)


@given(st.tuples(PHRASES, PHRASES), st.lists(COLUMNS, max_size=10), st.integers(40, 200))
def test_any_table_fits_and_keeps_every_word(names, columns, width):
    lines = list(table([TextColumn("name", names), *columns], width))
    assert max(map(len, lines)) <= width
    assert all(any(name in line for line in lines) for name in names)
    printed = " ".join(lines).split()
    words = " ".join(text for column in columns for text in (column.heading, *column.cells)).split()
    assert all(printed.count(word) >= words.count(word) for word in words)


def test_a_paragraph_breaks_only_at_spaces():
    text = "give --skip-existing for a/very/long/path/to/a-file.shp\n  point 12 is off by 10\u00a0000 m"
    assert paragraph(text, None) == text
    assert paragraph(text, 24).splitlines() == [
        "give --skip-existing for",
        "    a/very/long/path/to/a-file.shp",
        "  point 12 is off by",
        "      10\u00a0000 m",
    ]


@pytest.mark.parametrize(("columns", "width"), [("132", 132), ("0", None), ("wide", None), ("", None)])
def test_a_file_has_a_width_only_if_columns_gives_one(monkeypatch, columns, width):
    monkeypatch.setenv("COLUMNS", columns)
    assert width_of(io.StringIO()) == width


@pytest.mark.parametrize(("columns", "width"), [(100, 99), (0, None)])
def test_a_terminal_is_asked_for_its_width(columns, width):
    termios = pytest.importorskip("termios")
    controller, terminal = os.openpty()
    with os.fdopen(controller, "rb"), os.fdopen(terminal, "w", encoding="utf-8") as stream:
        termios.tcsetwinsize(stream, (24, columns))
        assert width_of(stream) == width
