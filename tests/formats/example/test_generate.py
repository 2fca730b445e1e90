"""The tests of the example format, and the template for those of a new text format. The files are synthetic."""

import random

import pytest
from formats.example.generate import GENERATE

import pl1965
from pl1965.formats import catalog
from pl1965.formats.text import chunks

from support import EAST, NORTH, OFFICIAL, refusal
from support.text_mutations import mutated, outcome
from support.tolerances import checked, degrees_turned, faults

MOVING = b"1, 45.5\n3832000.00, 5584000.00\n3832010.50,5584020.25\nEND\n2\n3832100.00,5584000.00\nEND\n"
STAYING = b"3,10\n3832200.00,5584000.00\n5.00,7.00\nEND\n"  # from line 8; its last vertex is outside the zone
TEXT = MOVING + STAYING + b"END\n"
OPTIONS = {"source": "1965/4", "to": "2000/6", "rotate": "ANGLE:deg:ccw", "outside": "keep"}


@pytest.fixture(autouse=True)
def in_catalog(monkeypatch):
    """A format in the package is in the catalog already."""
    monkeypatch.setattr(catalog, "FORMATS", (*catalog.FORMATS, GENERATE))


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "a.gen"
    path.write_bytes(TEXT)
    return path


def converted(source, out, options=OPTIONS):
    """Having passed the check."""
    (result,) = pl1965.convert(source, out, **options)
    assert faults(checked(source, result.output, **options)) == set()
    return result


def vertex(easting, northing, comma=b","):
    return comma.join(b"%.4f" % value for value in OFFICIAL.transform(easting, northing))


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
def test_only_coordinates_and_angles_change(source, out, ending):
    source.write_bytes(TEXT.replace(b"\n", ending))
    assert converted(source, out).output.read_bytes().split(ending) == [
        b"1, %.6f" % (45.5 + degrees_turned()),
        vertex(EAST, NORTH, b", "),
        vertex(EAST + 10.5, NORTH + 20.25),
        b"END",
        b"2",
        vertex(EAST + 100, NORTH),
        b"END",
        *STAYING.splitlines(),
        b"END",
        b"",
    ]


def test_the_zone_is_recognised_and_angles_turn_only_on_request(source, out):
    source.write_bytes(MOVING + b"END\n")
    result = converted(source, out, {})
    assert (result.source_system, result.features, result.vertices) == ("1965/4", 2, 3)
    assert result.output.read_bytes().startswith(b"1, 45.5\n")


def test_an_object_outside_the_zone_is_named_by_its_line(source, out):
    assert "line 8" in refusal(source, out, to="2000/6")
    assert "1 outside the zone kept its old coordinates: line 8" in converted(source, out).warnings


@pytest.mark.parametrize("size", [16, 17, 37, 64])  # the first block must show how lines end
def test_tiny_blocks_give_the_same_bytes(source, tmp_path, monkeypatch, size):
    expected = converted(source, tmp_path / "whole").output.read_bytes()
    monkeypatch.setattr(chunks, "BLOCK_BYTES", size)
    assert converted(source, tmp_path / "tiny").output.read_bytes() == expected


@pytest.mark.parametrize(
    ("line", "text", "fault"),
    [
        pytest.param(6, vertex(EAST + 100.001, NORTH), "check.misplaced", id="vertex 1 mm off"),
        pytest.param(1, b"1, 45.5", "check.angle", id="angle unturned"),
        pytest.param(
            8,
            b"3,%.6f" % (10 + degrees_turned(complex(EAST + 200, NORTH))),
            "common.verbatim",
            id="angle turned in an object that stayed",
        ),
        pytest.param(9, vertex(EAST + 200, NORTH), "check.misplaced", id="vertex moved in an object that stayed"),
        pytest.param(5, b"7", "common.verbatim", id="other id"),
        pytest.param(6, vertex(EAST + 100, NORTH) + b"\r", "common.verbatim", id="other line ending"),
        pytest.param(6, vertex(EAST + 100, NORTH, b", "), "common.verbatim", id="added blank"),
        pytest.param(12, b"4\n" + vertex(EAST, NORTH) + b"\nEND\nEND", "common.verbatim", id="added object"),
    ],
)
def test_the_check_names_what_was_tampered_with(source, out, line, text, fault):
    output = converted(source, out).output
    lines = output.read_bytes().split(b"\n")
    lines[line - 1] = text
    output.write_bytes(b"\n".join(lines))
    assert fault in faults(checked(source, output, **OPTIONS))


def test_the_check_fails_any_other_changed_byte(source, out):
    output = converted(source, out).output
    data = output.read_bytes()
    for position in range(len(data)):
        if not data[position : position + 1].isdigit():
            output.write_bytes(data[:position] + b"\t" + data[position + 1 :])
            assert faults(checked(source, output, **OPTIONS)), position


@pytest.mark.parametrize(
    ("data", "line"),
    [(b"", 1), (MOVING, 8), (TEXT * 2, 12), (TEXT.replace(b".25", b"x"), 3), (b"1\nEND\n" + TEXT, 2)],
    ids=["no bytes", "cut short", "two files joined", "bad vertex", "no vertex"],
)
def test_damage_is_refused_with_its_line(source, out, data, line):
    source.write_bytes(data)
    assert f"line {line}:" in refusal(source, out)


def test_rotating_a_file_without_angles_is_refused(source, out):
    source.write_bytes(MOVING.replace(b", 45.5", b"") + b"END\n")
    with pytest.raises(pl1965.UsageError, match="no fields at all") as caught:
        pl1965.convert(source, out, **OPTIONS)
    assert caught.value.code == "options.rotate_no_field"


def test_a_file_without_objects_has_no_layer(source):
    source.write_bytes(b"END\n")
    assert catalog.open_dataset(source).layers() == []


def test_a_mutated_file_is_refused_clearly_or_passes_the_check(tmp_path):
    outputs = []
    for seed in range(100):
        source = tmp_path / f"{seed}.gen"
        source.write_bytes(mutated(MOVING * 2 + b"END\n", random.Random(seed)))
        if output := outcome(source):
            assert faults(checked(source, output)) == set(), seed
        outputs.append(output)
    assert any(outputs) and not all(outputs)
